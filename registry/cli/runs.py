"""Commands about stored runs."""

import click

from registry.cli.connect import connect
from registry.cli.output import alarm, echo, format_option, print_record, print_rows, progress_lines
from registry.cli.results import print_run
from registry.model import CheckError

_CHECKED = "every transplant was allowed, the graph is unedited, and"
_UNEDITED = "its record and the graph are unedited."
_REPLAYS = {
    "identical": f"{_CHECKED} a replay gives the same result.",
    "equally-good": f"{_CHECKED} a replay, on other software than made it, gives another plan "
    "of equal value.",
    "skipped": f"{_CHECKED} it was stopped early, so it cannot be replayed.",
    "older-rules": f"{_UNEDITED} It was made under older rules, and today's would not give it:",
}


@click.command()
@click.option("--pool", metavar="NAME", help="Only this pool's runs.")
@format_option
def runs(pool: str | None, output_format: str) -> None:
    """List the stored runs.

    \b
    Example:
      graft runs --pool demo-kidney
    """
    print_rows(connect().runs(pool), output_format)


@click.command()
@click.argument("run")
@format_option
def show(run: str, output_format: str) -> None:
    """Print a stored run, as it now stands.

    \b
    Example:
      graft show r1 --format json
    """
    stored = connect().show(run)
    print_run(stored, output_format)
    for exchange in stored.exchanges:
        for danger in exchange.dangers:
            alarm(danger)


@click.command()
@click.argument("run")
@click.argument("pair")
@format_option
def explain(run: str, pair: str, output_format: str) -> None:
    """Say why a pair got what it got in a run.

    \b
    Example:
      graft explain r1 P3
    """
    explanation = connect().explain(run, pair, progress_lines())
    if output_format == "table":
        echo("\n".join(explanation.sentences))
    else:
        print_record(explanation.to_json(), output_format)


@click.command()
@click.argument("run")
@format_option
def verify(run: str, output_format: str) -> None:
    """Check a stored run against the pool as it was, and replay it.

    \b
    Example:
      graft verify r1
    """
    found = connect().verify(run, progress_lines())
    if output_format != "table":
        print_record(found.to_json(), output_format)
    elif found:
        erased = found.replay == "skipped" and found.differences
        echo(f"Run {run} verifies: {_UNEDITED if erased else _REPLAYS[found.replay]}")
        for difference in found.differences:
            echo(f"  {difference}")
    if not found:
        raise CheckError("\n  ".join([f"Run {run} does not verify:", *found.problems]))
