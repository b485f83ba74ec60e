"""Commands that look at pools."""

import click

from registry.cli.connect import connect
from registry.cli.load import print_cautions
from registry.cli.options import pool_option, split_assignments
from registry.cli.output import Row, format_option, print_rows, say
from registry.cli.results import counted, without_empty_columns
from registry.model.settings import MEANINGS


def print_list(rows: list[Row], output_format: str) -> None:
    print_rows(without_empty_columns(rows) if output_format == "table" else rows, output_format)


@click.command()
@format_option
def pools(output_format: str) -> None:
    """List the pools.

    \b
    Example:
      graft pools
    """
    print_rows(connect().pools(), output_format)


@click.command()
@pool_option
@format_option
def pairs(pool: str, output_format: str) -> None:
    """List a pool's pairs.

    \b
    Example:
      graft pairs --pool demo-kidney --format csv
    """
    print_list([*connect().pairs(pool)], output_format)


@click.command()
@pool_option
@format_option
def donors(pool: str, output_format: str) -> None:
    """List a pool's donors.

    \b
    Example:
      graft donors --pool demo-liver
    """
    print_list([*connect().donors(pool)], output_format)


@click.command()
@click.argument("assignments", nargs=-1, metavar="[KEY=VALUE]...")
@pool_option
@click.option("--rebuild", is_flag=True, help="Rebuild the edges, though no setting changes.")
@format_option
def settings(assignments: tuple[str, ...], pool: str, rebuild: bool, output_format: str) -> None:
    """Show or change a pool's thresholds and score rule.

    \b
    Example:
      graft settings --pool demo-liver remnant_percent=35
    """
    values = split_assignments(assignments)
    registry = connect()
    if values or rebuild:
        update = registry.change_settings(pool, values)
        say(f"The edges were rebuilt: {pool} has {counted(update.edges, 'possible transplant')}.")
        print_cautions(update)
    shown = registry.settings(pool).items()
    rows = ({"setting": key, "value": value, "meaning": MEANINGS[key]} for key, value in shown)
    print_rows(rows, output_format)
