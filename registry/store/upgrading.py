"""What a pool of format 1 needs, for its history to be a chain that covers its runs."""

from dataclasses import replace

from registry.model import CheckError, Exchange, Run
from registry.model.events import Event
from registry.model.people import DONATED, OFFERED
from registry.model.run import (
    CANCELLED,
    DONE,
    FAILED,
    OFFER,
    OUTCOME,
    PROPOSED,
    ExchangeChange,
    TransplantState,
)
from registry.store import history, pools, runs
from registry.store.database import Row, Transaction
from registry.store.exchanges import as_change, write_exchanges

_CAUSE = "upgrade"


def upgrade_history(transaction: Transaction, pool: str) -> None:
    """Chain the old events, and enter each run and exchange as it stands. Do this once, and before
    anything else is written to the pool. The caller holds the locks."""
    history.chain_unchained(transaction, pool)
    events = history.events_of_pool(transaction, pool)
    donors = pools.read_people(transaction, pool).donors.values()
    gave = {it.id for it in donors if it.status == DONATED and it.bridged_from is None}
    for row in runs.list_runs(transaction, pool):
        node = runs.node_of(transaction, row["run"])
        history.append_events(transaction, pool, [runs.run_event(node)], _CAUSE)
        try:
            run = runs.read_run(transaction, row["run"])
        except CheckError:
            continue  # verify will say that it is damaged
        if taken_up := [it for it in run.exchanges if it.status != PROPOSED]:
            (graph,) = transaction.run("store/read-run-graph", run=run.id)
            for exchange in taken_up:
                _enter(transaction, run, _with_states(exchange, graph, gave), events)


def _with_states(exchange: Exchange, graph: Row, gave: set[str]) -> Exchange:
    """Format 1 kept each transplant's status on its GIVES_TO, and none for a closing donor."""
    node = next(it for it in graph["exchanges"] if it["number"] == exchange.number)
    own = (it for it in graph["transplants"] if it["properties"]["exchange"] == exchange.number)
    statuses = dict.fromkeys(exchange.states, exchange.status)
    statuses |= {it["donor"]: it["properties"]["status"] for it in own if it["donor"] in statuses}
    if (closer := exchange.closing_donor) is not None and exchange.status != OFFERED:
        donated = exchange.status == DONE and closer in gave
        failed = closer == node.get("failed_donor")
        statuses[closer] = DONE if donated else FAILED if failed else CANCELLED
    reason = node.get("reason")
    states = {
        donor: TransplantState(status, reason=reason if status == FAILED else None)
        for donor, status in statuses.items()
    }
    return replace(exchange.with_states(states), reason=reason)


def _enter(transaction: Transaction, run: Run, exchange: Exchange, events: list[Event]) -> None:
    """An outcome is entered under the revision that it had, so that it can be taken back."""
    offered = exchange.with_states(dict.fromkeys(exchange.states, TransplantState(OFFERED)))
    offered = replace(offered, status=OFFERED, reason=None)
    cause = f"exchange {exchange.number} of {run.id} "
    revisions = [event.revision for event in events if event.cause.startswith(cause)]
    is_outcome = exchange.status != OFFERED and bool(revisions)
    step = ExchangeChange(run.id or "", OUTCOME if is_outcome else OFFER, offered, exchange)
    write_exchanges(transaction, run.pool, [step])
    revision = revisions[-1] if is_outcome else None
    history.append_events(transaction, run.pool, [as_change(step)], _CAUSE, revision=revision)
