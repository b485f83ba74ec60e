"""Commands that read what has been recorded."""

import click

from registry.cli.connect import connect
from registry.cli.options import pool_option
from registry.cli.output import echo, format_option, print_json, print_rows


@click.command()
@click.argument("id")
@pool_option
@format_option
def history(id: str, pool: str, output_format: str) -> None:
    """Show every change to a pair or donor:ID.

    \b
    Example:
      graft history donor:D3 --pool demo-kidney
    """
    print_rows(connect().history(pool, id), output_format)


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
