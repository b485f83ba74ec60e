"""`graft load`."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any

import click

from registry.cli.connect import connect
from registry.cli.options import files_argument, pool_option
from registry.cli.output import alarm, echo, format_option, print_json, print_rows, say
from registry.cli.questions import answered, is_terminal
from registry.cli.reading_options import print_reading, reading_options
from registry.cli.results import counted, print_changes, without_empty_columns
from registry.model.changes import DIGESTS
from registry.model.ids import name_some

if TYPE_CHECKING:
    from registry.api.pools import Update


@click.command()
@files_argument
@pool_option
@click.option("--dry-run", is_flag=True, help="Show how the files read and what would change.")
@click.option("--replace", is_flag=True, help="Withdraw whoever the files leave out.")
@click.option("--hospital", metavar="NAME", help="Limit --replace to this hospital's people.")
@click.option("--confirm", is_flag=True, help="Apply at once what would be held.")
@reading_options
@format_option
def load(files: tuple[str, ...], pool: str, dry_run: bool, output_format: str, **how: Any) -> None:
    """Add or update a pool from files, all or nothing.

    On a terminal it asks about whatever it cannot read. The answers are kept with the pool.

    \b
    Example:
      graft load pairs.xlsx --pool spring --dry-run
    """
    from registry.intake.options import ReadOptions
    from registry.workflow.loading import prepare

    registry, prepared = connect(), prepare(files, ReadOptions(encoding=how["encoding"]))
    if is_terminal():
        how = answered(how, lambda it: registry.load(prepared, pool, dry_run=True, **it).questions)
    update = registry.load(prepared, pool, dry_run=dry_run, **how)
    if output_format == "json":
        print_json(update.to_json())
    elif output_format == "csv":
        print_changes(update.changes, output_format)
    else:
        if dry_run and update.columns:
            print_rows(without_empty_columns(update.columns), "table")
            echo()
        print_update(update, dry_run)
    print_cautions(update)


@click.command()
@pool_option
def layout(pool: str) -> None:
    """Print the answers that say how a pool's sheets are read, as TOML.

    Give the file to --layout, to use them for another pool or to change them.

    \b
    Example:
      graft layout --pool demo-kidney
    """
    if text := connect().layout(pool):
        echo(text.rstrip("\n"))
    else:
        say(f"Pool {pool} has no answers: its sheets have been read without any.")


def print_update(update: "Update", dry_run: bool = False) -> None:
    pool = update.pool
    echo(
        f"Pool {pool.name} ({pool.organ}, {pool.compatibility}) "
        f"{'would have' if dry_run else 'has'} {counted(len(pool.pairs), 'pair')}, "
        f"{counted(len(pool.donors), 'donor')} and {counted(update.edges, 'possible transplant')}."
    )
    grouped = defaultdict(list)
    for change in update.changes:
        if change.kind != "pool" or change.change != "added":
            names = [name for name in change.after if name not in DIGESTS]
            fields = "" if change.change != "changed" else f" ({name_some(names, most=4)})"
            grouped[change.change, change.kind].append(change.id + fields)
    for (what, kind), ids in grouped.items():
        most = len(ids) if dry_run else 8
        echo(f"  {counted(len(ids), kind)} {what}: {name_some(ids, most)}")
    if dry_run:
        echo("This was a dry run: nothing was changed.")
    elif not update.changes:
        echo("Nothing changed.")


def print_cautions(update: "Update") -> None:
    print_reading(update.receipt, update.warnings)
    for message in update.left_alone:
        say(f"Left alone: {message}")
    for row in update.held:
        say(f"Held: {row['text']}")
    for message in update.unsafe:
        alarm(message)
