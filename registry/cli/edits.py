"""Commands that change one person or one link."""

from typing import Any

import click

from registry.cli.connect import connect
from registry.cli.options import pool_option, split_assignments
from registry.cli.output import (
    alarm,
    echo,
    format_option,
    print_json,
    print_record,
    print_rows,
    warn,
)
from registry.cli.results import CHANGE_COLUMNS
from registry.model.run import CAUSES


@click.command()
@click.argument("id")
@click.argument("assignments", nargs=-1, metavar="[COLUMN=VALUE]...")
@pool_option
@click.option("--to", metavar="PATIENT", help="Change the link from donor ID to this patient.")
@click.option("--new", is_flag=True, help="Add them, and refuse an id that is taken.")
@click.option("--version", metavar="V", help="Refuse if they have changed since this version.")
@format_option
def edit(
    id: str,
    assignments: tuple[str, ...],
    pool: str,
    to: str | None,
    new: bool,
    version: str | None,
    output_format: str,
) -> None:
    """Show, add or change a pair, donor:ID or link.

    An empty value clears its field. With no values, it shows the person and their version.

    \b
    Example:
      graft edit P3 cpra=70 --pool demo-kidney
      graft edit P30 patient_blood=A donor_id=D30 donor_blood=B --new --pool demo-kidney
      graft edit D1 --to P2 score=40 --pool demo-kidney
    """
    if sum((to is not None, new, version is not None)) > 1:
        raise click.UsageError("Give only one of --to, --new and --version.")
    values, registry = split_assignments(assignments), connect()
    if to is not None:
        _print_result(registry.put_link(pool, id, to, values), output_format)
    elif new:
        put = registry.put_donor if id.startswith("donor:") else registry.put_pair
        _print_result(put(pool, id.removeprefix("donor:"), values, "new"), output_format)
    elif not values:
        _print_person(registry.person(pool, id), output_format)
    else:
        row = registry.person(pool, id)  # a mistyped id must not add someone
        put = registry.put_pair if "donors" in row else registry.put_donor
        _print_result(put(pool, row["id"], values, version), output_format)


@click.command()
@click.argument("donor")
@click.argument("patient")
@pool_option
@click.option("--cause", required=True, type=click.Choice(CAUSES), help="Why, as a code.")
@click.option("--reason", metavar="TEXT", help="Kept with the block.")
@format_option
def decline(
    donor: str, patient: str, pool: str, cause: str, reason: str | None, output_format: str
) -> None:
    """Turn a donor down for one patient, ahead of any offer.

    \b
    Example:
      graft decline D4 P2 --pool demo-kidney --cause donor-medical
    """
    _print_result(connect().decline(pool, donor, patient, cause, reason), output_format)


@click.command("record-crossmatch")
@click.argument("donor")
@click.argument("patient")
@click.argument("result", type=click.Choice(["positive", "negative"]))
@pool_option
@click.option("--reason", metavar="TEXT", help="The method, say.")
@format_option
def record_crossmatch(
    donor: str, patient: str, result: str, pool: str, reason: str | None, output_format: str
) -> None:
    """Record a physical crossmatch: block, or settle a review.

    \b
    Example:
      graft record-crossmatch D4 P2 negative --pool demo-kidney --reason "flow"
    """
    row = connect().record_crossmatch(pool, donor, patient, result == "positive", reason)
    _print_result(row, output_format)


def _print_person(row: dict[str, Any], output_format: str) -> None:
    if output_format == "json":
        print_json(row)
        return
    row = row | ({"donors": [it["id"] for it in row["donors"]]} if "donors" in row else {})
    print_record({key: it for key, it in row.items() if it is not None}, output_format)


def _print_result(row: dict[str, Any], output_format: str) -> None:
    if output_format == "json":
        print_json(row)
    elif row["changes"] or output_format == "csv":
        print_rows(row["changes"], output_format, CHANGE_COLUMNS)
    else:
        echo("Nothing changed.")
    if "result" in row and output_format == "table":
        echo(f"\n{row['donor']} to {row['patient']} is now {row['result']}: {row['reason']}.")
    for message in row.get("warnings", ()):
        warn(message)
    for message in row["unsafe"]:
        alarm(message)
