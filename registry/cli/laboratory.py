"""Commands for the laboratory."""

import click

from registry.cli.connect import connect
from registry.cli.options import pool_option
from registry.cli.output import Row, format_option, print_rows
from registry.cli.pools import print_list

_CROSSMATCH_COLUMNS = ("donor", "patient", "result", "reason", "lobe")


@click.command()
@click.argument("donor", required=False)
@click.argument("patient", required=False)
@pool_option
@format_option
def crossmatch(donor: str | None, patient: str | None, pool: str, output_format: str) -> None:
    """Say who can give to whom, and why not.

    With no ids, every donor in play against every patient in play.

    \b
    Example:
      graft crossmatch D1 P2 --pool demo-kidney
    """
    rows: list[Row] = [*connect().crossmatch(pool, donor, patient)]
    if output_format == "table":
        print_list(rows, output_format)
    else:
        print_rows(rows, output_format, _CROSSMATCH_COLUMNS)
