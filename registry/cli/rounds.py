"""`graft round`."""

import click

from registry.cli.connect import connect
from registry.cli.options import pool_option
from registry.cli.output import format_option, print_record, print_rows


@click.group()
def round() -> None:
    """Have hospitals confirm who is ready for a match.

    \b
    Example:
      graft round open 2027-Q1 --pool demo-kidney --confirm-by 2027-01-15
      graft round confirm 2027-Q1 --pool demo-kidney --hospital North
      graft match --pool demo-kidney -m optimal --round 2027-Q1
    """


@round.command("open")
@click.argument("name")
@pool_option
@click.option("--confirm-by", required=True, metavar="DATE", help="As in 2027-01-15.")
@format_option
def open_round(name: str, pool: str, confirm_by: str, output_format: str) -> None:
    """Ask each hospital to confirm its people.

    \b
    Example:
      graft round open 2027-Q1 --pool demo-kidney --confirm-by 2027-01-15
    """
    print_record(connect().open_round(pool, name, confirm_by), output_format)


@round.command()
@click.argument("name")
@pool_option
@click.option("--hospital", metavar="NAME", help="Who confirms. Default: every hospital.")
@click.option(
    "--leave-out", multiple=True, metavar="ID", help="A pair or donor:ID not ready. Repeatable."
)
@format_option
def confirm(
    name: str, pool: str, hospital: str | None, leave_out: tuple[str, ...], output_format: str
) -> None:
    """Confirm a hospital's people who are in play today.

    \b
    Example:
      graft round confirm 2027-Q1 --pool demo-kidney --hospital North --leave-out P7
    """
    print_record(connect().confirm_round(pool, name, hospital, leave_out), output_format)


@round.command()
@click.argument("name")
@pool_option
@format_option
def close(name: str, pool: str, output_format: str) -> None:
    """Take no more confirmations.

    \b
    Example:
      graft round close 2027-Q1 --pool demo-kidney
    """
    print_record(connect().close_round(pool, name), output_format)


@round.command("list")
@pool_option
@format_option
def list_rounds(pool: str, output_format: str) -> None:
    """List the rounds, and who has confirmed.

    \b
    Example:
      graft round list --pool demo-kidney
    """
    print_rows(connect().rounds(pool), output_format)
