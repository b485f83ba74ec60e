"""Synthetic pools, and Monte Carlo studies."""

from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from registry.cli.options import Command, output_option
from registry.cli.output import format_option, say, warn
from registry.cli.reading_options import reading_options
from registry.cli.study_output import print_study, trial_progress
from registry.model import Pool
from registry.simulation.populations import MODELS
from registry.simulation.studies import STUDIES

_PRA = click.Choice(["uniform", "non-uniform"])
_seed_option = click.option(
    "--seed", type=int, metavar="S", help="Repeats a draw. Without it, one is drawn and shown."
)


def _given(options: dict[str, Any]) -> dict[str, Any]:
    """Leave the defaults to the model or the study."""
    return {name: value for name, value in options.items() if value is not None}


def _seed_or_drawn(seed: int | None) -> int:
    if seed is None:
        from registry.simulation.runner import draw_seed

        seed = draw_seed()
        say(f"Drew a seed; repeat this with --seed {seed}.")
    return seed


@click.command()
@click.argument("model", type=click.Choice(list(MODELS)))
@click.option(
    "--pairs",
    type=int,
    default=100,
    show_default=True,
    metavar="N",
    help="In all; for toulis-parkes, at each hospital.",
)
@_seed_option
@output_option
@click.option("--hospitals", type=int, metavar="M", help="saidman, toulis-parkes: how many.")
@click.option("--pra", type=_PRA, help="toulis-parkes: uniform unless told.")
@click.option("--non-directed", type=int, metavar="N", help="saidman: add non-directed donors.")
@click.option("--keep-compatible", is_flag=True, default=None, help="saidman: keep such pairs.")
@click.option("--willing", type=float, metavar="W", help="liver: right-lobe consent. Default 0.5.")
def generate(model: str, pairs: int, seed: int | None, output: str, **options: Any) -> None:
    """Write a synthetic pool that load and solve read.

    FILE ends in .csv, .xlsx, .json or .graphml. A .csv has its other tables beside it.

    \b
    Example:
      graft generate saidman --pairs 200 --non-directed 5 --seed 1 -o pool.csv
    """
    from registry.reports.export import export_pool
    from registry.simulation import populations

    seed = _seed_or_drawn(seed)
    pool = populations.generate(model, pairs, seed, **_given(options))
    written = ", ".join(map(str, export_pool(pool, Path(output))))
    say(f"Wrote {len(pool.pairs):,} {model} pairs, from seed {seed}, to {written}.")


@click.group()
def simulate() -> None:
    """Run a Monte Carlo study of the mechanisms.

    Each mean has its standard error, and a published figure beside it where there is one.
    The same seed gives the same result on any number of workers.

    \b
    Example:
      graft simulate liver --pairs 100 --willing 0.4 --trials 200 --seed 1 --plot liver.png
    """


def _study(name: str) -> Callable[[Callable[..., dict[str, Any]]], click.Command]:
    """Make a study's command from a function that turns its own options into the study's."""

    def decorate(to_options: Callable[..., dict[str, Any]]) -> click.Command:
        @click.option(
            "--trials",
            type=int,
            default=STUDIES[name],
            show_default=True,
            metavar="N",
            help="Of each setting.",
        )
        @_seed_option
        @click.option("--plot", type=Path, metavar="FILE", help="A chart: .png, .svg or .pdf.")
        @click.option("--workers", type=int, metavar="N", help="Processes; one a core unless told.")
        @click.option("--scheduler", metavar="ADDRESS", help="Use this Dask cluster instead.")
        @format_option
        def run(
            trials: int,
            seed: int | None,
            plot: Path | None,
            workers: int | None,
            scheduler: str | None,
            output_format: str,
            **own: Any,
        ) -> None:
            from registry.reports.files import atomic_write
            from registry.simulation import charts, runner

            if plot:
                charts.check_path(plot)
            options = _given(to_options(**own))
            seed = _seed_or_drawn(seed)
            with trial_progress(name) as progress:
                result = runner.simulate(
                    name,
                    trials,
                    seed,
                    workers=workers,
                    scheduler=scheduler,
                    progress=progress,
                    **options,
                )
            print_study(result.rows, output_format)
            if plot:
                with atomic_write(plot) as file:
                    file.write(result.chart(plot.suffix))
                say(f"Drew {plot}.")

        own_options = click.command()(to_options).params
        return simulate.command(name, help=to_options.__doc__, params=own_options)(run)

    return decorate


def _repeated(
    flag: str, kind: Any, metavar: str | None, meaning: str
) -> Callable[[Command], Command]:
    return click.option(
        flag, type=kind, multiple=True, metavar=metavar, help=f"{meaning} Repeatable."
    )


def _hospital_options(command: Command) -> Command:
    for option in (
        _repeated("--max-cycle", int, "2|3", "The most pairs in a cycle. Default 2."),
        _repeated("--pra", _PRA, None, "Uniform unless told."),
        _repeated("--pairs", int, "N", "At each hospital."),
        _repeated("--hospitals", int, "M", "How many."),
    ):
        command = option(command)
    return command


@_study("liver")
@_repeated("--pairs", int, "K", "Pool size. Default 50, 100 and 250.")
@_repeated("--willing", float, "W", "Share who would give a right lobe. Default 0 to 1 by 0.2.")
def _liver(**options: Any) -> dict[str, Any]:
    """Four ways to run a liver programme, beside the published table.

    \b
    Example:
      graft simulate liver --pairs 100 --willing 0.4 --trials 200 --seed 1
    """
    return options


@_study("pooling")
@_hospital_options
def _pooling(**options: Any) -> dict[str, Any]:
    """What hospitals gain by pooling, beside the square-root law.

    \b
    Example:
      graft simulate pooling --hospitals 6 --pairs 12 --pairs 25 --seed 1
    """
    return options


@_study("incentives")
@_hospital_options
def _incentives(**options: Any) -> dict[str, Any]:
    """Whether hiding pairs pays under rcm, xcm and bonus.

    \b
    Example:
      graft simulate incentives --hospitals 6 --pairs 12 --pra non-uniform --seed 1
    """
    return options


@_study("credit")
@_repeated("--hospitals", int, "M", "How many centres. Default 4.")
@_repeated("--arrivals", int, "N", "Mean at each centre in a period. Default 5.")
@click.option("--periods", type=int, metavar="T", help="In each trial. Default 20.")
@click.option("--max-cycle", type=int, metavar="K", help="The most pairs in a cycle. Default 3.")
@click.option("--max-chain", type=int, metavar="L", help="The most patients in a chain. Default 3.")
def _credit(**options: Any) -> dict[str, Any]:
    """Centres that may hide pairs, with credits and without.

    \b
    Example:
      graft simulate credit --hospitals 4 --arrivals 5 --periods 20 --seed 1
    """
    return options


@_study("altruistic")
@_repeated("--pairs", int, "N", "Pool size, compatible pairs included. Default 100.")
@_repeated("--share", float, "S", "Of compatible pairs who take part. Default 0 to 1 by 0.25.")
def _altruistic(**options: Any) -> dict[str, Any]:
    """What compatible pairs add when they agree to swap.

    \b
    Example:
      graft simulate altruistic --pairs 100 --seed 1
    """
    return options


@_study("programme")
@_repeated("--policy", str, "POLICY", "The first is the baseline.")
@click.option("--periods", type=int, metavar="T", help="In each trial. Default 12.")
@click.option("--arrivals", type=float, metavar="N", help="Mean new pairs a period. Default 10.")
@click.option("--success", type=float, metavar="P", help="That an offer goes ahead. Default 0.7.")
@click.option(
    "--departure", type=float, metavar="P", help="That one leaves in a period. Default 0.02."
)
@click.option("--non-directed", type=float, metavar="N", help="Mean such donors a period.")
@click.option(
    "--renege", type=float, metavar="P", help="That a bridge leaves in a period. Default 0.05."
)
@click.option(
    "--period-days", type=int, metavar="D", help="For scores that count days. Default 30."
)
@click.option("--model", type=click.Choice(["saidman", "liver"]), help="saidman unless told.")
@click.option("--hospitals", type=int, metavar="M", help="saidman: how many.")
@click.option("--willing", type=float, metavar="W", help="liver: right-lobe consent. Default 0.5.")
@click.option(
    "--from",
    "files",
    multiple=True,
    metavar="FILE",
    help="Start with this pool, and copy arrivals from it. Repeat for its other tables.",
)
@click.option("--start-empty", is_flag=True, help="With --from: only copy arrivals.")
@reading_options
def _programme(files: tuple[str, ...], **options: Any) -> dict[str, Any]:
    """Policies compared over time, on the same random draws.

    A POLICY is a mechanism, or a policy of optimal (uk, or a file). After a colon it may set
    max-cycle, max-chain, objective, every (periods between runs), bridges and immediate-ir.

    \b
    Example:
      graft simulate programme --policy priority --policy uk --policy optimal:every=3,bridges=no
    """
    return options | {"source": _read_source(files, options)}


def _read_source(files: tuple[str, ...], options: dict[str, Any]) -> Pool | None:
    """Takes the reading options out of `options`."""
    from registry.intake.options import ReadOptions

    reading = {it.name: options.pop(it.name) for it in fields(ReadOptions) if it.name in options}
    if not files:
        if any(reading.values()):
            raise click.UsageError("Options for reading files need --from FILE.")
        return None
    from registry.workflow.loading import read_files

    read = read_files(files, Path(files[0]).stem, ReadOptions(**reading))
    for warning in read.warnings:
        warn(warning)
    return read.pool
