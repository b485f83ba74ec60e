"""Options that several commands share."""

from collections.abc import Callable, Iterable
from dataclasses import fields
from datetime import datetime
from typing import Any, TypeVar

import click

from registry.intake.options import CHOICES
from registry.matching.table import MECHANISMS
from registry.model import Options

Command = TypeVar("Command", bound=Callable[..., Any])


def _together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def split_assignments(assignments: Iterable[str], at_last: bool = False) -> dict[str, str]:
    values = {}
    for assignment in assignments:
        key, equals, value = assignment.rpartition("=") if at_last else assignment.partition("=")
        if not equals or not key.strip():
            raise click.UsageError(f"{assignment!r} must have the form NAME=VALUE.")
        values[key.strip()] = value
    return values


pool_option = click.option("--pool", required=True, metavar="NAME", help="The pool's name.")
output_option = click.option(
    "-o", "--output", required=True, metavar="FILE", help="The file to write."
)
files_argument = click.argument("files", nargs=-1, required=True, metavar="FILE...")

reading_options = _together(
    click.option(
        "--organ",
        type=click.Choice(CHOICES["organ"]),
        help="Kidney, unless there are liver columns.",
    ),
    click.option(
        "--compatibility",
        type=click.Choice(CHOICES["compatibility"]),
        help="Whether the clinical rules make the edges, or the links list them all.",
    ),
    click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="KEY=VALUE",
        callback=lambda ctx, param, values: split_assignments(values),
        help="A threshold or score rule; see graft settings. Repeatable.",
    ),
    click.option(
        "--map",
        "column_map",
        multiple=True,
        metavar="THEIRS=OURS",
        callback=lambda ctx, param, values: split_assignments(values, at_last=True),
        help='Name a column, as in "Blutgruppe=patient_blood". Repeatable.',
    ),
    click.option(
        "--date-order", type=click.Choice(CHOICES["date_order"]), help="How to read 03/04/2025."
    ),
    click.option(
        "--cpra-unit", type=click.Choice(CHOICES["cpra_unit"]), help="How to read a cPRA of 0.9."
    ),
    click.option("--decimal", type=click.Choice(CHOICES["decimal"]), help="How to read 1,250."),
    click.option("--encoding", metavar="NAME", help="Of text files, such as cp1250."),
)

run_options = _together(
    click.option("--mechanism", "-m", required=True, type=click.Choice(list(MECHANISMS))),
    click.option("--seed", type=int, help="Repeats a random mechanism's draw."),
    click.option(
        "--exclude", multiple=True, metavar="ID", help="Leave out a pair or donor:ID. Repeatable."
    ),
    click.option("--allow-review", is_flag=True, help="Use gifts whose crossmatch needs review."),
    click.option("--max-cycle", type=int, metavar="K", help="The most pairs in a cycle."),
    click.option(
        "--max-chain", type=int, metavar="L", help="The most patients in a chain; 0 for no chains."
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
        "--immediate-ir", is_flag=True, help="credit: no hospital gets less than it would alone."
    ),
    click.option("--period", metavar="LABEL", help="credit: the period, such as 2027-Q1."),
)


def take_run_options(given: dict[str, Any]) -> dict[str, Any]:
    """Remove the run's options from a command's arguments, and return them."""
    return {field.name: given.pop(field.name) for field in fields(Options) if field.name in given}
