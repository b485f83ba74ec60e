"""Commands that read what has been recorded, and what needs doing."""

import click

from registry.cli.connect import connect
from registry.cli.options import pool_option
from registry.cli.output import echo, format_option, print_json, print_record, print_rows
from registry.cli.results import counted, without_empty_columns
from registry.model import CheckError

_MOST_PROBLEMS = 40


@click.command()
@pool_option
@format_option
def alerts(pool: str, output_format: str) -> None:
    """List what needs doing, and exit with 1 if there is a danger.

    It checks every open offer against today's data, and lists late replies, held changes, open
    questions, like ids, old sera, orphans and waiting bridge donors.

    \b
    Example:
      graft alerts --pool demo-kidney
    """
    rows = connect().alerts(pool)
    if rows or output_format != "table":
        print_rows(rows, output_format, ("level", "about", "text"))
    else:
        echo("No alerts.")
    if any(row["level"] == "danger" for row in rows):
        raise click.exceptions.Exit(1)


@click.command()
@click.argument("id", required=False)
@pool_option
@click.option("--verify", is_flag=True, help="Check that no event was edited, added or deleted.")
@format_option
def history(id: str | None, pool: str, verify: bool, output_format: str) -> None:
    """Show every change to a pair or donor:ID, or in the whole pool.

    \b
    Example:
      graft history donor:D3 --pool demo-kidney
    """
    if not verify:
        rows = connect().history(pool, id)
        print_rows(without_empty_columns(rows) if output_format == "table" else rows, output_format)
        return
    if id is not None:
        raise click.UsageError("--verify checks the whole pool's history. Leave the ID out.")
    found = connect().verify_history(pool)
    if output_format != "table":
        print_record(found.to_json(), output_format)
    elif found:
        echo(f"The history of {pool} verifies: {counted(found.events, 'event')}, none edited.")
        echo(f"Its last hash is {found.last_hash}.")
    if not found:
        rest = len(found.problems) - _MOST_PROBLEMS
        lines = [*found.problems[:_MOST_PROBLEMS], *([f"... and {rest} more."] if rest > 0 else [])]
        raise CheckError("\n  ".join([f"The history of {pool} does not verify:", *lines]))


@click.command()
@pool_option
@click.option("--movements", is_flag=True, help="A row per movement, not per hospital.")
@format_option
def ledger(pool: str, movements: bool, output_format: str) -> None:
    """Show hospitals' credits, and the movements behind them.

    \b
    Example:
      graft ledger --pool demo-kidney
    """
    balances = connect().ledger(pool)
    moves = [move for row in balances for move in row["movements"]]
    if movements:
        print_rows(moves, output_format)
    elif output_format == "json":
        print_json(balances)
    else:
        print_rows(balances, output_format, ("hospital", "credits", "opening", "expected_pairs"))
        if moves and output_format == "table":
            echo()
            print_rows(moves, output_format)
