"""Options that several commands share."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])


def together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def split_assignments(assignments: Iterable[str], at_last: bool = False) -> dict[str, str]:
    values: dict[str, str] = {}
    for assignment in assignments:
        key, equals, value = assignment.rpartition("=") if at_last else assignment.partition("=")
        if not equals or not key.strip():
            raise click.UsageError(f"{assignment!r} must have the form NAME=VALUE.")
        if values.setdefault(key.strip(), value) != value:
            raise click.UsageError(f"{key.strip()!r} is given two values. Keep one of them.")
    return values


pool_option = click.option("--pool", required=True, metavar="NAME", help="The pool's name.")
output_option = click.option(
    "-o", "--output", required=True, metavar="FILE", help="The file to write."
)
files_argument = click.argument("files", nargs=-1, required=True, metavar="FILE...")
