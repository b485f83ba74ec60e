"""A pool's events, to and from the graph. Whoever writes one holds the pool's lock."""

import json
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

from neo4j.time import DateTime

from registry.model import StoreError
from registry.model.changes import Change
from registry.model.events import Amends, Event, HistoryCheck, amends_in, chained, check_chain
from registry.store.database import Row, Transaction

_MOST_READS = 20
# The properties that the events of one command do not share.
_OWN = ("change", "before", "after", "amends", "position", "salt", "digest", "previous", "hash")


def append_events(
    transaction: Transaction,
    pool: str,
    changes: Sequence[Change],
    cause: str,
    amends: Amends | None = None,
    revision: int | None = None,
) -> None:
    """Enter the changes under the pool's present revision, unless another is given."""
    (end,) = transaction.run("store/read-chain-end", pool=pool)
    shared: Row = {
        "revision": end["revision"] if revision is None else revision,
        "at": datetime.now(UTC),
        "by": transaction.actor.name,
        "hospital": transaction.actor.hospital,
        "cause": cause,
    }
    entries = (
        Event(
            it.kind,
            it.id,
            change=it.change,
            before=json.dumps(it.before),
            after=json.dumps(it.after),
            amends=json.dumps(amends) if amends and it is changes[0] else None,
            **shared,
        )
        for it in changes
    )
    events = list(chained(entries, end["events"], end["last_hash"]))
    if events:
        rows = [{"kind": it.kind, "id": it.id, "properties": _values(it, _OWN)} for it in events]
        _write(transaction, pool, events[-1], rows, shared)


def chain_unchained(transaction: Transaction, pool: str) -> None:
    """Join the events of format 1, which had no hashes, to the chain."""
    (end,) = transaction.run("store/read-chain-end", pool=pool)
    loose = (event for event in events_of_pool(transaction, pool) if event.position is None)
    if events := list(chained(loose, end["events"], end["last_hash"])):
        update_events(transaction, events, _OWN)
        _write(transaction, pool, events[-1], [], {})


def _write(transaction: Transaction, pool: str, last: Event, rows: list[Row], shared: Row) -> None:
    transaction.run(
        "store/write-events",
        pool=pool,
        rows=rows,
        shared=shared | {"pool": pool},
        events=last.position,
        last_hash=last.hash,
    )


def update_events(transaction: Transaction, events: Iterable[Event], names: Sequence[str]) -> None:
    rows = [{"key": event.key, "properties": _values(event, names)} for event in events]
    transaction.run("store/update-events", rows=rows)


def _values(event: Event, names: Sequence[str]) -> Row:
    return {name: getattr(event, name) for name in names}


def events_of_pool(transaction: Transaction, pool: str, revision: int | None = None) -> list[Event]:
    return _read(transaction, "read-events", pool=pool, revision=revision, amending=False)


def events_of_people(
    transaction: Transaction, pool: str, people: Iterable[tuple[str, str]]
) -> list[Event]:
    """`people` are given by kind and id."""
    listed = list(people)
    pairs, donors = ([id for of, id in listed if of == kind] for kind in ("pair", "donor"))
    return _read(transaction, "read-events-of-people", pool=pool, pairs=pairs, donors=donors)


def events_of_run(transaction: Transaction, run: str) -> list[Event]:
    return _read(transaction, "read-events-of-run", run=run)


def read_amends(transaction: Transaction, pool: str) -> Amends:
    return amends_in(_read(transaction, "read-events", pool=pool, revision=None, amending=True))


def _read(transaction: Transaction, query: str, **parameters: object) -> list[Event]:
    events = []
    for key, stored, (kind, id) in transaction.stream(f"store/{query}", **parameters):
        values = {name: stored[name] for name in Event.__dataclass_fields__ if name in stored}
        at = values.get("at")
        values["at"] = at.to_native().astimezone(UTC) if isinstance(at, DateTime) else None
        events.append(Event(**values | {"kind": kind, "id": id, "key": key}))
    return events


def check_history(transaction: Transaction, pool: str) -> HistoryCheck:
    """Storing a run adds an event but no revision, so this watches the chain's own end."""
    for _ in range(_MOST_READS):
        (end,) = transaction.run("store/read-chain-end", pool=pool)
        events = events_of_pool(transaction, pool)
        if transaction.run("store/read-chain-end", pool=pool) == [end]:
            return check_chain(pool, events, end["events"], end["last_hash"])
    raise StoreError(f"Pool {pool!r} kept changing while its history was being read. Try again.")
