"""Runs, to and from the graph.

A run is kept twice: whole, as the JSON that it printed, and as relationships for analysts.
"""

import hashlib
import json
import platform
import sys
from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import UTC, datetime

from neo4j.time import DateTime

from registry.model import CheckError, ConflictError, Exchange, NotFoundError, Options, Run
from registry.model.changes import Change
from registry.model.events import edits_among
from registry.model.run import PROPOSED
from registry.model.spelling import command
from registry.model.verdicts import rules_version
from registry.store import history
from registry.store.database import Row, Transaction, lock_registry
from registry.store.exchanges import as_it_stands, subject_id
from registry.store.pools import lock_pool, timestamp
from registry.store.run_graph import Partners, differences, graph_of
from registry.store.snapshots import keep_snapshot

# Raised whenever our own solver may choose another of several equally good plans.
_SOLVER_METHOD = 2


def write_run(
    transaction: Transaction,
    run: Run,
    snapshot: bytes,
    revision: int,
    partners: Partners,
    cause: str = "match",
    seconds: float | None = None,
) -> Run:
    number = lock_registry(transaction) + 1
    lock_pool(transaction, run.pool)
    _refuse_if_ids_changed(transaction, run.pool, revision)
    run = replace(run, id=f"r{number}", created=datetime.now(UTC))
    graph, result = graph_of(run, partners), json.dumps(run.to_json())
    properties = graph.pop("summary") | {
        "id": run.id,
        "number": number,
        "created": run.created,
        "by": transaction.actor.name,
        "revision": revision,
        "snapshot": keep_snapshot(transaction, snapshot),
        "result": result,
        "result_sha256": sha256(result),
        "software": _software() if run.options.max_cycle is not None else None,
        "rules": rules_version(),
        "seconds": seconds,
    }
    transaction.run("store/create-run", pool=run.pool, properties=properties, **graph)
    history.append_events(transaction, run.pool, [run_event(properties)], cause)
    return run


def _refuse_if_ids_changed(transaction: Transaction, pool: str, revision: int) -> None:
    """A run that began before an erasure would bring the person's data back in its snapshot."""
    (row,) = transaction.run("store/read-chain-end", pool=pool)
    if row["ids_changed"] > revision:
        raise ConflictError(
            f"Someone in pool {pool!r} was renamed or erased during the match, so the run was "
            "not kept. Match again."
        )


def run_event(node: Row) -> Change:
    """What the history vouches for, of the properties of a Run node."""
    created = node.get("created")
    created = created.to_native() if isinstance(created, DateTime) else created
    values = {key: node.get(key) for key in ("by", "revision", "snapshot", "result_sha256")}
    values["created"] = created.astimezone(UTC).isoformat() if isinstance(created, datetime) else ""
    return Change("run", node["id"], "stored", {}, values)


def pool_of(transaction: Transaction, id: str) -> str:
    for row in transaction.run("store/read-pool-of-run", run=id):
        return str(row["pool"])
    raise _no_such_run(id)


def read_run(transaction: Transaction, id: str, numbers: Collection[int] | None = None) -> Run:
    """With `numbers`, it holds only those exchanges, and takes no longer for a large run."""
    asked = None if numbers is None else [it for it in numbers if abs(it) < 1 << 62]
    rows = transaction.run("store/read-run", run=id, numbers=asked)
    if not rows:
        raise _no_such_run(id)
    node, live = rows[0]["run"], {number: state for number, *state in rows[0]["exchanges"]}
    try:
        result = json.loads(node["result"])
        count = len(result["exchanges"])
        wanted = (it for it in result["exchanges"] if numbers is None or it["number"] in numbers)
        run = run_from(node["pool"], result | {"exchanges": wanted})
        exchanges = tuple(
            as_it_stands(it, *live[it.number]) if it.number in live else it for it in run.exchanges
        )
        run = replace(run, exchanges=exchanges, id=id, created=node["created"].to_native())
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise CheckError(f"The record of run {id} was edited. Restore a backup.") from error
    if unknown := set(numbers or ()) - {it.number for it in exchanges}:
        has = f"exchanges 1 to {count}" if count else "none"
        raise NotFoundError(
            f"Run {id} has no exchange {min(unknown)}: it has {has}.", option="exchange"
        )
    return run


def run_from(pool: str, result: Row) -> Run:
    return Run(
        pool,
        result["mechanism"],
        Options.from_json(result["options"]),
        tuple(map(Exchange.from_json, result["exchanges"])),
        tuple(result["unmatched"]),
        result["details"],
        tuple(result["notes"]),
        result["run"],
    )


def _no_such_run(id: str) -> NotFoundError:
    return NotFoundError(
        f"There is no run {id!r}. {command('runs')} lists them, as r1, r2 and so on."
    )


def made_by_this_software(transaction: Transaction, run: Run) -> bool:
    """Only runs that may use the solver record it; the rest are the same on any software."""
    return node_of(transaction, run.id).get("software") in (None, _software())


def node_of(transaction: Transaction, id: str | None) -> Row:
    return dict(transaction.run("store/read-run", run=id, numbers=[])[0]["run"])


def sha256(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _software() -> str:
    """Whatever can sway the solver's choice among equally good plans."""
    from importlib.metadata import version

    packages = (f"{name} {version(name)}" for name in ("graft-registry", "highspy", "numpy"))
    machine = f"{sys.platform} {platform.machine()}"
    return ", ".join([*packages, f"solver method {_SOLVER_METHOD}", machine])


def list_runs(transaction: Transaction, pool: str | None) -> list[Row]:
    rows = transaction.run("store/list-runs", pool=pool)
    return [row | {"created": timestamp(row["created"])} for row in rows]


def live_runs(transaction: Transaction, pool: str) -> list[Run]:
    """The runs that have an exchange on offer."""
    rows = transaction.run("store/list-live-runs", pool=pool)
    return [read_run(transaction, row["run"]) for row in rows]


def is_booked(transaction: Transaction, run: Run) -> bool:
    return "booked" in node_of(transaction, run.id)


def book_movements(transaction: Transaction, run: Run) -> None:
    transaction.run(
        "store/book-movements",
        run=run.id,
        rows=run.details["movements"],
        period=run.options.period,
        at=datetime.now(UTC),
    )


def read_movements(transaction: Transaction, pool: str) -> list[Row]:
    rows = transaction.run("store/read-movements", pool=pool)
    return [row | {"at": timestamp(row["at"])} for row in rows]


def edits_to(transaction: Transaction, run: Run, partners: Partners) -> list[str]:
    """Where the run's nodes and relationships differ from its record, or from the history."""
    (found,) = transaction.run("store/read-run-graph", run=run.id)
    node = node_of(transaction, run.id)
    intact = sha256(node["result"]) == node.get("result_sha256")
    return [
        *([] if intact else ["The result on the Run node does not have its recorded sum."]),
        *differences(found, graph_of(run, partners)),
        *_against_history(transaction, run, node),
    ]


def _against_history(transaction: Transaction, run: Run, node: Row) -> Iterator[str]:
    events = history.events_of_run(transaction, node["id"])
    yield from edits_among(events, history.read_amends(transaction, run.pool))
    latest = {event.id: event.as_change().after for event in events}
    if run.id not in latest:
        yield "The history has no entry for this run."
    for key, value in run_event(node).after.items():
        if (entered := latest.get(run.id, {}).get(key, value)) != value:
            yield f"The Run node has {key} {value!r}, and the history {entered!r}."
    for exchange in run.exchanges:
        entered = latest.get(subject_id(run.id, exchange.number))
        status = entered.get("status") if entered else PROPOSED
        if status != exchange.status:
            yield f"Exchange {exchange.number} is {exchange.status}, but {status} in the history."
        elif entered not in (None, exchange.progress()):
            yield f"Exchange {exchange.number} has other outcomes or replies than the history."
