"""Commands that take a run from proposal to transplant."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any

import click

from registry.cli.connect import connect
from registry.cli.options import pool_option
from registry.cli.output import echo, format_option, print_json, warn
from registry.cli.results import print_changes, print_exchanges
from registry.model.ids import name_some
from registry.model.run import FAILED
from registry.workflow.statuses import SETTABLE, named, still_waiting_for

if TYPE_CHECKING:
    from registry.api.offering import Settled


@click.command()
@click.argument("run")
@click.option(
    "--exchange", multiple=True, type=int, metavar="N", help="Repeatable. Default: all of them."
)
@format_option
def offer(run: str, exchange: tuple[int, ...], output_format: str) -> None:
    """Reserve the people in a run's exchanges.

    \b
    Example:
      graft offer r1 --exchange 1 --exchange 3
    """
    _print_settled(connect().offer(run, exchange), output_format)


@click.command()
@click.argument("run")
@click.option("--exchange", required=True, type=int, metavar="N")
@click.option("--done", is_flag=True, help="Every transplant was made.")
@click.option("--failed", metavar="DONOR", help="This donor's gift failed; block it for good.")
@click.option("--reason", metavar="TEXT", help="Why. Needed with --failed.")
@click.option("--done-before", is_flag=True, help="A chain's gifts ahead of the break were made.")
@click.option("--cancelled", is_flag=True, help="Free everyone, and block nothing.")
@click.option("--bridge", metavar="DONOR", help="Keep this donor, at a chain's end, non-directed.")
@format_option
def outcome(run: str, exchange: int, output_format: str, **what: Any) -> None:
    """Record what became of an offered exchange.

    \b
    Example:
      graft outcome r1 --exchange 2 --failed D7 --reason "positive crossmatch"
    """
    _print_settled(connect().outcome(run, exchange, **what), output_format)


def _print_settled(settled: "Settled", output_format: str) -> None:
    if output_format == "json":
        print_json(
            {
                "run": settled.run,
                "exchanges": [exchange.to_json() for exchange in settled.exchanges],
                "changes": list(map(vars, settled.changes)),
                "fallbacks": [exchange.to_json() for exchange in settled.fallbacks],
            }
        )
        return
    if output_format == "csv":
        print_changes(settled.changes, output_format)
        return
    print_exchanges(settled.exchanges)
    grouped = defaultdict(list)
    for change in settled.changes:
        if "status" in change.after:
            bridge = ", non-directed" if change.after.get("bridged_from") else ""
            grouped[f"{change.kind.capitalize()}s now {change.change}{bridge}"].append(change.id)
    echo()
    for title, ids in grouped.items():
        echo(f"{title}: {name_some(ids, most=40)}")
    if settled.fallbacks:
        echo("\nThese still work among the same people. Match again to get a run to offer.")
        print_exchanges(settled.fallbacks)
    elif any(exchange.status == FAILED for exchange in settled.exchanges):
        echo("\nNo other exchange was found among the same people.")


@click.command("set-status")
@click.argument("id")
@click.argument("status", type=click.Choice(SETTABLE))
@pool_option
@click.option("--reason", metavar="TEXT", help="Kept in the history.")
@format_option
def set_status(id: str, status: str, pool: str, reason: str | None, output_format: str) -> None:
    """Pause, withdraw or reactivate a pair or donor:ID.

    \b
    Example:
      graft set-status P3 paused --pool demo-kidney --reason infection
    """
    registry = connect()
    changes = registry.set_status(pool, id, status, reason)
    if output_format != "table":
        print_changes(changes, output_format)
    elif changes:
        echo(f"{changes[0].kind.capitalize()} {changes[0].id} is now {status}.")
    else:
        echo(f"{id} was {status} already.")
    if others := still_waiting_for(registry.people(pool), id):
        reasons = " and ".join(f"{named(other)} is {other.status}" for other in others)
        warn(f"Runs still leave {id} out, because {reasons}. A donor's ID is written donor:ID.")
