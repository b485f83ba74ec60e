"""Commands about stored runs."""

import click

from registry.cli.connect import connect
from registry.cli.output import echo, format_option, print_record, print_rows, progress_lines
from registry.cli.results import print_run
from registry.model import CheckError

_REPLAYS = {
    "identical": "a replay gives the same result",
    "equally-good": "a replay, on other software than made it, gives another plan of equal value",
    "skipped": "it was stopped early, so it cannot be replayed",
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
    """Print a stored run.

    \b
    Example:
      graft show r1 --format json
    """
    print_run(connect().show(run), output_format)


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
        print_record({**vars(found), "verified": bool(found)}, output_format)
    elif found:
        replay = _REPLAYS[found.replay]
        echo(f"Run {run} verifies: every gift was allowed, the graph is unedited, and {replay}.")
    if not found:
        raise CheckError("\n  ".join([f"Run {run} does not verify:", *found.problems]))
