"""The options of the commands that read files."""

from collections.abc import Sequence

import click

from registry.cli.options import split_assignments, together
from registry.cli.output import say, warn
from registry.intake.options import CHOICES

reading_options = together(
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
        help='Say how to read a column, a sheet or a heading, as in "Donors!C=donor_blood" or '
        '"On hold=paused"; ignore sets it aside. Repeatable.',
    ),
    click.option(
        "--value",
        "value_map",
        multiple=True,
        metavar="THEIRS=OURS",
        callback=lambda ctx, param, values: split_assignments(values, at_last=True),
        help='Say how to read a word in a cell, as in "brak=none". Repeatable.',
    ),
    click.option("--layout", metavar="FILE", help="Answers to read by, as graft layout prints."),
    click.option("--strict", is_flag=True, help="Refuse while any question is open."),
    click.option(
        "--date-order", type=click.Choice(CHOICES["date_order"]), help="How to read 03/04/2025."
    ),
    click.option(
        "--cpra-unit", type=click.Choice(CHOICES["cpra_unit"]), help="How to read a cPRA of 0.9."
    ),
    click.option("--decimal", type=click.Choice(CHOICES["decimal"]), help="How to read 1,250."),
    click.option("--encoding", metavar="NAME", help="Of text files, such as cp1250."),
)


def print_reading(receipt: Sequence[str], warnings: Sequence[str]) -> None:
    """On standard error, whatever the format of the data."""
    for line in receipt:
        say(line)
    for message in warnings:
        if message not in receipt:
            warn(message)
