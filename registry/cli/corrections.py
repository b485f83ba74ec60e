"""Commands that put records right."""

import click

from registry.cli.connect import connect
from registry.cli.load import print_cautions
from registry.cli.options import pool_option
from registry.cli.output import echo, format_option, print_json, print_record, warn
from registry.cli.results import counted, print_changes
from registry.model.ids import name_some


@click.command()
@click.argument("id")
@pool_option
@click.option("--discard", is_flag=True, help="Drop the changes, and keep what is stored.")
@format_option
def confirm(id: str, pool: str, discard: bool, output_format: str) -> None:
    """Apply the changes that are held for a pair or donor:ID.

    If none is held, this confirms that they are not the same person as those with a like id.

    \b
    Example:
      graft confirm P3 --pool demo-kidney
    """
    update = connect().confirm(pool, id, discard)
    if output_format == "json":
        print_json(update.to_json())
    elif output_format == "csv" or update.changes:
        print_changes(update.changes, output_format)
    else:
        echo(f"What was held for {id} is discarded.")
    print_cautions(update)


@click.command()
@click.argument("id")
@pool_option
@click.option("--to", required=True, metavar="HOSPITAL", help="Their new hospital.")
@format_option
def transfer(id: str, pool: str, to: str, output_format: str) -> None:
    """Move a pair, or a non-directed donor, to another hospital.

    \b
    Example:
      graft transfer P3 --pool demo-kidney --to South
    """
    changes = connect().transfer(pool, id, to)
    if output_format != "table":
        print_changes(changes, output_format)
    elif changes:
        moved = (f"{it.kind} {it.id}" for it in changes if it.kind != "hospital")
        echo(f"Now at {to}: {name_some(moved)}")
    else:
        echo(f"{id} was at {to} already.")
    if any(change.kind == "hospital" for change in changes):
        warn(f"{to} is new to this pool. If it is misspelt, transfer them again.")


@click.command()
@click.argument("old")
@click.argument("new")
@pool_option
@format_option
def rename(old: str, new: str, pool: str, output_format: str) -> None:
    """Correct the id of a pair or donor:ID, in its history and runs too.

    \b
    Example:
      graft rename P03 P3 --pool demo-kidney
    """
    changes = connect().rename(pool, old, new)
    if output_format != "table":
        print_changes(changes, output_format)
        return
    for change in changes:
        echo(f"{change.kind.capitalize()} {change.before['id']} is now {change.id}.")


@click.command()
@click.argument("id")
@pool_option
@click.option("--reason", required=True, metavar="TEXT", help="Kept in the history.")
@format_option
def erase(id: str, pool: str, reason: str, output_format: str) -> None:
    """Remove a person's id and data for good, and leave a placeholder.

    ID is a patient, or donor:ID. Each of a pair's donors needs an erasure of their own.

    \b
    Example:
      graft erase P3 --pool demo-kidney --reason "the patient's request"
    """
    erased = connect().erase(pool, id, reason)
    if output_format != "table":
        print_record(erased.to_json(), output_format)
    else:
        echo(
            f"{id} is erased, and appears as {erased.placeholder}. That rewrote "
            f"{counted(erased.events, 'event')} and {counted(len(erased.runs), 'run')}."
        )
        echo("Backups, exports and reports that were made earlier still hold their data.")
    if erased.elsewhere:
        warn(f"By their key, they are also {name_some(erased.elsewhere)}. That was not erased.")
