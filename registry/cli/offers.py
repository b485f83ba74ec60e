"""Commands that take a run from proposal to transplant."""

from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

from registry.cli.connect import connect
from registry.cli.options import pool_option
from registry.cli.output import alarm, echo, format_option, print_json, warn
from registry.cli.results import print_changes, print_exchanges, print_run
from registry.model.changes import Change
from registry.model.ids import name_some
from registry.model.people import DIED, named
from registry.model.run import CAUSES, FAILED, PROPOSED
from registry.model.spelling import command
from registry.workflow.statuses import SETTABLE, still_waiting_for

if TYPE_CHECKING:
    from registry.api.offering import Settled

_exchange_option = click.option(
    "--exchange", required=True, type=int, metavar="N", help="The exchange's number in the run."
)
_cause_option = click.option("--cause", type=click.Choice(CAUSES), help="Why, as a code.")


@click.command()
@click.argument("run")
@click.option(
    "--exchange", multiple=True, type=int, metavar="N", help="Repeatable. Default: all of them."
)
@click.option("--reply-by", metavar="DATE", help="After this day, a missing reply is an alert.")
@format_option
def offer(run: str, exchange: tuple[int, ...], reply_by: str | None, output_format: str) -> None:
    """Reserve the people in a run's exchanges.

    \b
    Example:
      graft offer r1 --exchange 1 --exchange 3
    """
    _print_settled(connect().offer(run, exchange, reply_by), output_format)


@click.command()
@click.argument("run")
@_exchange_option
@click.option("--hospital", required=True, metavar="NAME", help="Whose reply this is.")
@click.option("--accept", is_flag=True, help="The hospital will go ahead.")
@click.option("--decline", metavar="DONOR", help="Block this donor's transplant. Needs --cause.")
@_cause_option
@click.option("--reason", metavar="TEXT", help="Why, in words.")
@format_option
def reply(run: str, exchange: int, hospital: str, output_format: str, **answer: Any) -> None:
    """Record a hospital's reply to an offer.

    \b
    Example:
      graft reply r1 --exchange 2 --hospital North --accept
    """
    _print_settled(connect().reply(run, exchange, hospital, **answer), output_format)


@click.command()
@click.argument("run")
@_exchange_option
@click.option("--gave", multiple=True, metavar="DONOR", help="This donor gave. Repeatable.")
@click.option("--done", is_flag=True, help="Every transplant that is still open was made.")
@click.option(
    "--failed",
    multiple=True,
    metavar="DONOR",
    help="This donor's transplant failed; block it for good. Repeatable.",
)
@click.option("--temporary", is_flag=True, help="With --failed: block nothing, as for flu.")
@click.option("--done-before", is_flag=True, help="With --failed: the chain ran up to the break.")
@click.option("--cancelled", is_flag=True, help="Free those not operated on, and block nothing.")
@_cause_option
@click.option("--reason", metavar="TEXT", help="Why, in words.")
@click.option("--on", metavar="DATE", help="The day that it happened. Default: today.")
@click.option(
    "--bridge", metavar="DONOR", help="Make this donor, whose patient has received, non-directed."
)
@click.option("--dry-run", is_flag=True, help="Show what would change.")
@format_option
def outcome(run: str, exchange: int, output_format: str, **what: Any) -> None:
    """Record what became of an offered exchange, or of one transplant.

    \b
    Example:
      graft outcome r1 --exchange 2 --failed D7 --reason "positive crossmatch"
    """
    settled = connect().outcome(run, exchange, **what)
    _print_settled(settled, output_format)
    if output_format == "table":
        _print_next_steps(settled, bool(what["failed"]))


def _print_next_steps(settled: "Settled", failed: bool) -> None:
    (exchange,) = settled.exchanges
    where = {"exchange": exchange.number}
    if settled.fallbacks:
        repair = command("repair", settled.run, **where)
        echo(f"\nThese still work among the same people. For a run to offer: {repair}")
        print_exchanges(settled.fallbacks)
    elif failed and exchange.status == FAILED:
        echo("\nNo other exchange was found among the same people.")
    if (closer := exchange.closing_donor) is not None and exchange.closing.status == PROPOSED:
        gave = command("outcome", settled.run, **where, gave=closer)
        echo(f"\n{closer} closes the chain. When they give: {gave}. Or use --bridge {closer}.")
    if settled.dry_run:
        echo("\nThis was a dry run: nothing was changed.")


@click.command()
@click.argument("run")
@_exchange_option
@click.option("--reason", required=True, metavar="TEXT", help="Kept in the history.")
@format_option
def undo(run: str, exchange: int, reason: str, output_format: str) -> None:
    """Take back an exchange's last outcome.

    \b
    Example:
      graft undo r1 --exchange 2 --reason "entered for the wrong exchange"
    """
    _print_settled(connect().undo(run, exchange, reason), output_format)


@click.command()
@click.argument("run")
@_exchange_option
@format_option
def repair(run: str, exchange: int, output_format: str) -> None:
    """Store the best plan among an exchange's free people, as a run.

    \b
    Example:
      graft repair r1 --exchange 2
    """
    print_run(connect().repair(run, exchange), output_format, details=False)


def _print_settled(settled: "Settled", output_format: str) -> None:
    if output_format == "json":
        print_json(settled.to_json())
    elif output_format == "csv":
        print_changes(settled.changes, output_format)
    else:
        print_exchanges(settled.exchanges)
        echo()
        _print_statuses(settled.changes)
        for reply in (reply for exchange in settled.exchanges for reply in exchange.replies):
            answer = "accepted" if reply.accepted else f"declined {reply.declined} ({reply.cause})"
            echo(f"{reply.hospital} {answer} on {reply.on}.")
    for danger in settled.dangers:
        alarm(danger)


def _print_statuses(changes: Iterable[Change]) -> None:
    grouped = defaultdict(list)
    for change in changes:
        if change.kind == "exchange":
            run, number = change.id.split("/")
            grouped["Cancelled, as far as it had not happened"].append(
                f"exchange {number} of {run}"
            )
        elif "status" in change.after:
            bridge = ", non-directed" if change.after.get("bridged_from") else ""
            grouped[f"{change.kind.capitalize()}s now {change.change}{bridge}"].append(change.id)
        if change.after.get("orphan"):
            grouped["Orphans, whose donor has given"].append(change.id)
    for title, ids in grouped.items():
        echo(f"{title}: {name_some(ids, most=40)}")


@click.command("set-status")
@click.argument("id")
@click.argument("status", type=click.Choice(SETTABLE))
@pool_option
@click.option("--reason", metavar="TEXT", help="Kept in the history.")
@format_option
def set_status(id: str, status: str, pool: str, reason: str | None, output_format: str) -> None:
    """Change the status of a pair or donor:ID.

    died and transplanted-elsewhere are final. Set during an offer, they cancel the part of it
    that has not happened.

    \b
    Example:
      graft set-status P3 paused --pool demo-kidney --reason infection
    """
    registry = connect()
    changes = registry.set_status(pool, id, status, reason)
    if output_format != "table":
        print_changes(changes, output_format)
    elif changes:
        said = f"recorded as {status}" if status == DIED else status
        echo(f"{changes[0].kind.capitalize()} {changes[0].id} is now {said}.")
        _print_statuses(changes[1:])
    else:
        echo(f"{id} was {status} already.")
    if others := still_waiting_for(registry.people(pool), id):
        reasons = " and ".join(f"{named(other)} is {other.status}" for other in others)
        warn(f"Runs still leave {id} out, because {reasons}. A donor's ID is written donor:ID.")
