"""`graft demo` and `graft samples`."""

import shlex
import shutil
import sys
from pathlib import Path

import click

from registry.cli.connect import connect
from registry.cli.load import print_cautions
from registry.cli.output import echo, format_option, print_json, print_rows, say
from registry.cli.results import print_run
from registry.model import GraftError, Run

SAMPLES = Path(__file__).parents[1] / "samples"
_POOLS = (
    ("demo-kidney", ("kidney.csv", "hospitals.csv"), "optimal"),
    ("demo-liver", ("liver.csv",), "liver"),
)


@click.command()
@format_option
def demo(output_format: str) -> None:
    """Load a sample kidney and a sample liver pool, and match both.

    Everyone in them is made up. It is safe to repeat.

    \b
    Example:
      graft demo
    """
    registry = connect()
    existing = {row["name"] for row in registry.pools()}
    runs = []
    for pool, files, mechanism in _POOLS:
        # A pool of this name may hold the user's own changes by now.
        if pool not in existing:
            print_cautions(registry.load([SAMPLES / file for file in files], pool))
        runs.append(registry.match(pool, mechanism))
    if output_format == "json":
        print_json([run.to_json() for run in runs])
    elif output_format == "csv":
        from registry.reports.summary import transplant_rows

        print_rows(({"run": run.id, **row} for run in runs for row in transplant_rows(run)), "csv")
    else:
        for run in runs:
            print_run(run, output_format, details=False)
            echo()
        _suggest(runs[0])


def _suggest(run: Run) -> None:
    on_path = shutil.which("graft") or not sys.argv[0].endswith("graft")
    graft = "graft" if on_path else shlex.quote(sys.argv[0])
    suggestions = [
        *(f"explain {run.id} {shlex.quote(pair)}" for pair in run.unmatched[:1]),
        f"report {run.id} -o report.html",
        f"match --pool {run.pool} --mechanism egalitarian",
        f"query --saved hardest-to-match -p pool={run.pool}",
        "template kidney -o my-pool.xlsx",
        "--help",
    ]
    echo("Try next:\n" + "\n".join(f"  {graft} {it}" for it in suggestions))


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path), default=".")
def samples(folder: Path) -> None:
    """Copy the demo's sample files into a folder.

    \b
    Example:
      graft samples .
    """
    from registry.reports.files import atomic_write

    files = {folder / file.name: file.read_bytes() for file in sorted(SAMPLES.glob("*.csv"))}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            if path.exists() and path.read_bytes() != content:
                raise GraftError(f"{path} exists and is not the sample. Name another folder.")
    except OSError as error:
        raise GraftError(f"Cannot use {folder}: {error.strerror}. Name another folder.") from error
    for path, content in files.items():
        with atomic_write(path) as file:
            file.write(content)
    say(f"Wrote {', '.join(map(str, files))}.")
