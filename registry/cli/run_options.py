"""The options of the commands that match."""

from dataclasses import fields
from datetime import datetime
from typing import Any

import click

from registry.cli.options import together
from registry.matching.table import MECHANISMS
from registry.model import Options
from registry.model.options import UNLIMITED


def _chain_limit(ctx: click.Context, param: click.Parameter, value: str | None) -> int | str | None:
    if value is None or value.lower() == UNLIMITED:
        return value and UNLIMITED
    try:
        return int(value)
    except ValueError:
        raise click.BadParameter(f"{value!r} is neither a whole number nor {UNLIMITED}.") from None


run_options = together(
    click.option(
        "--mechanism",
        "-m",
        required=True,
        type=click.Choice(list(MECHANISMS)),
        help="How to match.",
    ),
    click.option("--seed", type=int, help="Repeats a random mechanism's draw."),
    click.option(
        "--exclude", multiple=True, metavar="ID", help="Leave out a pair or donor:ID. Repeatable."
    ),
    click.option(
        "--allow-review", is_flag=True, help="Use transplants whose crossmatch needs review."
    ),
    click.option("--max-cycle", type=int, metavar="K", help="The most pairs in a cycle."),
    click.option(
        "--max-chain",
        callback=_chain_limit,
        metavar="L|unlimited",
        help="The most patients in a chain; 0 for no chains.",
    ),
    click.option(
        "--objective", multiple=True, metavar="NAME", help="optimal: repeat, most important first."
    ),
    click.option("--policy", metavar="NAME|FILE", help="optimal: uk, or a TOML file."),
    click.option("--success", type=float, metavar="P", help="optimal: a link's default chance."),
    click.option(
        "--require", multiple=True, metavar="PAIR", help="optimal: must be matched. Repeatable."
    ),
    click.option("--alternatives", type=int, metavar="N", help="optimal: the next N best plans."),
    click.option(
        "--as-of",
        type=click.DateTime(["%Y-%m-%d"]),
        metavar="DATE",
        callback=lambda ctx, param, value: datetime.date(value) if value else None,
        help="optimal: count waiting days up to YYYY-MM-DD.",
    ),
    click.option(
        "--time-limit", type=float, metavar="SECONDS", help="Stop with the best plan so far."
    ),
    click.option(
        "--write-model",
        metavar="FILE.mps",
        help="optimal: write the first objective's integer program, for another solver.",
    ),
    click.option(
        "--immediate-ir", is_flag=True, help="credit: no hospital gets less than it would alone."
    ),
    click.option("--round", metavar="NAME", help="match: only those confirmed for this round."),
    click.option("--period", metavar="LABEL", help="credit: the period, such as 2027-Q1."),
)


def take_run_options(given: dict[str, Any]) -> dict[str, Any]:
    """Remove the run's options from a command's arguments, and return them."""
    return {field.name: given.pop(field.name) for field in fields(Options) if field.name in given}
