"""`graft load`."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any

import click

from registry.cli.connect import connect
from registry.cli.options import files_argument, pool_option
from registry.cli.output import alarm, echo, format_option, print_json, print_rows, say, warn
from registry.cli.reading_options import reading_options
from registry.cli.results import counted, print_changes, without_empty_columns
from registry.model.ids import name_some

if TYPE_CHECKING:
    from registry.api.pools import Update


@click.command()
@files_argument
@pool_option
@click.option("--dry-run", is_flag=True, help="Show how the files read and what would change.")
@click.option("--replace", is_flag=True, help="Withdraw whoever the files leave out.")
@click.option("--hospital", metavar="NAME", help="Limit --replace to this hospital's people.")
@reading_options
@format_option
def load(files: tuple[str, ...], pool: str, dry_run: bool, output_format: str, **how: Any) -> None:
    """Add or update a pool from files, all or nothing.

    \b
    Example:
      graft load pairs.xlsx --pool spring --dry-run
    """
    update = connect().load(files, pool, dry_run=dry_run, **how)
    if output_format == "json":
        print_json(
            {
                **_totals(update),
                "dry_run": dry_run,
                "changes": list(map(vars, update.changes)),
                "columns": update.columns,
                "warnings": update.warnings,
                "left_alone": update.left_alone,
                "unsafe": update.unsafe,
            }
        )
    elif output_format == "csv":
        print_changes(update.changes, output_format)
    else:
        if dry_run and update.columns:
            print_rows(without_empty_columns(update.columns), "table")
            echo()
        print_update(update, dry_run)
    print_cautions(update)


def print_update(update: "Update", dry_run: bool = False) -> None:
    totals = _totals(update)
    echo(
        f"Pool {totals['pool']} ({totals['organ']}, {totals['compatibility']}) "
        f"{'would have' if dry_run else 'has'} {counted(totals['pairs'], 'pair')}, "
        f"{counted(totals['donors'], 'donor')} and {counted(totals['edges'], 'possible gift')}."
    )
    grouped = defaultdict(list)
    for change in update.changes:
        if change.kind != "pool" or change.change != "added":
            fields = "" if change.change != "changed" else f" ({name_some(change.after, most=4)})"
            grouped[change.change, change.kind].append(change.id + fields)
    for (what, kind), ids in grouped.items():
        most = len(ids) if dry_run else 8
        echo(f"  {counted(len(ids), kind)} {what}: {name_some(ids, most)}")
    if dry_run:
        echo("This was a dry run: nothing was changed.")
    elif not update.changes:
        echo("Nothing changed.")


def print_cautions(update: "Update") -> None:
    for message in update.left_alone:
        say(f"Left alone: {message}")
    for message in update.warnings:
        warn(message)
    for message in update.unsafe:
        alarm(message)


def _totals(update: "Update") -> dict[str, Any]:
    pool = update.pool
    return {
        "pool": pool.name,
        "organ": pool.organ,
        "compatibility": pool.compatibility,
        "pairs": len(pool.pairs),
        "donors": len(pool.donors),
        "edges": update.edges,
    }
