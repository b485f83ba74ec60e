"""Commands for the laboratory."""

import click

from registry.cli.connect import connect
from registry.cli.options import pool_option
from registry.cli.output import Row, echo, format_option, print_json, print_rows, say, warn
from registry.cli.pools import print_list

_CROSSMATCH_COLUMNS = ("donor", "patient", "result", "reason", "lobe")


@click.command()
@click.argument("donor", required=False)
@click.argument("patient", required=False)
@pool_option
@click.option(
    "--against",
    metavar="FILE",
    help="Compare with physical crossmatches: a table of donor_id, patient_id and positive.",
)
@format_option
def crossmatch(
    donor: str | None, patient: str | None, pool: str, against: str | None, output_format: str
) -> None:
    """Say who can give to whom, and why not.

    With no ids, every donor in play against every patient in play.

    \b
    Example:
      graft crossmatch D1 P2 --pool demo-kidney
    """
    if against is not None:
        if donor is not None:
            raise click.UsageError("--against compares the whole file. Leave out the ids.")
        _compare(pool, against, output_format)
        return
    rows: list[Row] = [*connect().crossmatch(pool, donor, patient)]
    if output_format == "table":
        print_list(rows, output_format)
    else:
        print_rows(rows, output_format, _CROSSMATCH_COLUMNS)


def _compare(pool: str, file: str, output_format: str) -> None:
    found = connect().compare_crossmatches(pool, file)
    columns = ("donor", "patient", "result", "positive", "reason")
    if output_format == "json":
        print_json(found.to_json())
    elif output_format == "csv":
        for row in found.counts:
            say(f"{row['result']}: {row['positive']} positive, {row['negative']} negative")
        print_rows(found.disagreements, output_format, columns)
    else:
        print_rows(found.counts, output_format)
        echo()
        echo(f"Disagreements: {len(found.disagreements) or 'none'}")
        if found.disagreements:
            print_rows(found.disagreements, output_format, columns)
    if found.pending:
        warn(f"Rows with nothing under positive were left out: {found.pending:,}.")


@click.command()
@pool_option
@format_option
def reviews(pool: str, output_format: str) -> None:
    """List the transplants that await review, and why.

    Each has the test that would settle it. Those come first that the plan with most transplants
    would use, if every review were cleared.

    \b
    Example:
      graft reviews --pool demo-kidney
    """
    rows = connect().reviews(pool)
    if rows or output_format != "table":
        print_rows(rows, output_format, ("donor", "patient", "in_best_plan", "reason", "test"))
    else:
        echo("No transplant awaits review.")


@click.command()
@pool_option
@click.option(
    "--panel", metavar="FILE", help="A table with donor_hla. By default, the pool's own donors."
)
@format_option
def cpra(pool: str, panel: str | None, output_format: str) -> None:
    """Compute each patient's cPRA against a panel of donors. Nothing is stored.

    cpra is the percentage of the panel in conflict, and with_review of those who are not clear.

    \b
    Example:
      graft cpra --pool demo-kidney
    """
    found = connect().cpra(pool, panel)
    say(f"Panel: {found.panel}, with {found.size:,} typings.")
    if lacks := [
        name if count == found.size else f"{name} (in {count:,})"
        for name, count in found.lacks.items()
    ]:
        say(f"It lacks {', '.join(lacks)}, so antibodies to those count only under with_review.")
    print_rows(found.rows, output_format, ("patient", "cpra", "stated", "with_review"))


@click.command("why-no-match")
@click.argument("pair")
@pool_option
@format_option
def why_no_match(pair: str, pool: str, output_format: str) -> None:
    """Say what stands between a patient and a transplant today.

    \b
    Example:
      graft why-no-match P3 --pool demo-kidney
    """
    sentences = connect().why_no_match(pool, pair)
    if output_format == "table":
        echo("\n".join(sentences))
    else:
        print_rows([{"sentence": it} for it in sentences], output_format)
