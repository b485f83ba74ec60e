"""Commands that write a file."""

from pathlib import Path

import click

from registry.cli.connect import connect
from registry.cli.options import output_option, pool_option
from registry.cli.output import say
from registry.intake.options import CHOICES


@click.command()
@click.argument("organ", type=click.Choice(CHOICES["organ"]))
@output_option
def template(organ: str, output: str) -> None:
    """Write a workbook to fill in.

    \b
    Example:
      graft template kidney -o pairs.xlsx
    """
    from registry.intake.columns import COLUMNS
    from registry.reports.template import write_template

    if Path(output).exists():
        raise click.ClickException(
            f"{output} exists, and may have been filled in. Name a new file."
        )
    write_template(organ, Path(output), COLUMNS)
    say(f"Wrote {output}. Fill it in, then: graft load {output} --pool NAME --dry-run")


@click.command()
@pool_option
@output_option
def export(pool: str, output: str) -> None:
    """Write a pool as .xlsx, .csv, kep_solver .json or .graphml.

    \b
    Example:
      graft export --pool demo-kidney -o pool.xlsx
    """
    say(f"Wrote {', '.join(map(str, connect().export(pool, output)))}.")


@click.command()
@click.argument("run")
@output_option
@click.option("--hospital", metavar="NAME", help="Only this hospital's exchanges and pairs.")
def report(run: str, output: str, hospital: str | None) -> None:
    """Write a run's report as .html, .xlsx or .csv.

    \b
    Example:
      graft report r1 -o r1.html
    """
    connect().report(run, output, hospital)
    say(f"Wrote {output}.")
