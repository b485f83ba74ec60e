"""Pools, to and from the graph."""

import json
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

import numpy as np
from neo4j.time import DateTime

from registry.model import (
    Donor,
    GraftError,
    Hospital,
    NotFoundError,
    Pair,
    Pool,
    Settings,
)
from registry.model.changes import Change, still_held
from registry.model.edges import Edges
from registry.model.events import DISCARDED, HELD, Amends
from registry.model.held import Held
from registry.model.ids import name_some
from registry.model.questions import OpenQuestion
from registry.model.records import record_from, values_of
from registry.model.run import ExchangeChange
from registry.model.spelling import command
from registry.store.database import Database, Row, Transaction, lock_registry
from registry.store.edges import Stored as Stored
from registry.store.edges import read_edges, write_edges, write_links
from registry.store.exchanges import as_change, write_exchanges
from registry.store.history import append_events
from registry.store.joined import Joined

Result = TypeVar("Result")
_MOST_READS = 3
_SECONDS_BEFORE_LOCKING = 1


def revision_of(transaction: Transaction, name: str) -> int | None:
    rows = transaction.run("store/read-revision", pool=name)
    return rows[0]["revision"] if rows else None


def require_pool(transaction: Transaction, name: str) -> int:
    """The pool's revision."""
    revision = revision_of(transaction, name)
    if revision is None:
        names = name_some(row["name"] for row in transaction.run("store/list-pools"))
        start = f"Make one with {command('load')}, or try {command('demo')}."
        fix = f"The pools are: {names}." if names else start
        raise NotFoundError(f"There is no pool {name!r}. {fix}")
    return revision


def read_consistent(
    database: Database, name: str, work: Callable[[Transaction], Result], may_be_new: bool = False
) -> Result:
    """Neo4j is read-committed, so `work` is done again if the pool moved while it read.

    A long read of a busy pool might never succeed that way, so in the end it takes the lock.
    """
    if isinstance(database, Joined):  # whoever opened the transaction sees to this
        return database.read(work)

    def attempt(transaction: Transaction) -> list[Result]:
        deadline = time.monotonic() + _SECONDS_BEFORE_LOCKING
        for _ in range(_MOST_READS):
            revision = (revision_of if may_be_new else require_pool)(transaction, name)
            try:
                result = work(transaction)
            except (GraftError, LookupError):
                # Half of one revision and half of the next need not make sense together.
                if revision_of(transaction, name) == revision:
                    raise
            else:
                if revision_of(transaction, name) == revision:
                    return [result]
            if time.monotonic() > deadline:
                break
        return []

    def locked(transaction: Transaction) -> Result:
        lock_pool(transaction, name, may_be_new)
        return work(transaction)

    results = database.read(attempt)
    return results[0] if results else database.write(locked)


def lock_pool(transaction: Transaction, name: str, may_be_new: bool = False) -> bool:
    """Take the pool's write lock, and say whether the pool exists."""
    if transaction.run("store/lock-pool", pool=name):
        return True
    if not may_be_new:
        require_pool(transaction, name)
    # The registry's lock stands in for that of a pool which someone else may be making too.
    lock_registry(transaction)
    return bool(transaction.run("store/lock-pool", pool=name))


def read_people(transaction: Transaction, name: str) -> Pool:
    """A pool without its links."""
    (row,) = transaction.run("store/read-people", pool=name)
    return _pool_from(name, row)


def _pool_from(name: str, row: Row) -> Pool:
    hospitals = (
        Hospital(
            it["name"],
            it.get("expected_pairs"),
            it.get("opening_credits"),
            it["booked"],
            it.get("layout"),
        )
        for it in row["hospitals"]
    )
    return Pool.of(
        name,
        (record_from(Pair, values) for values in row["pairs"]),
        (record_from(Donor, values) for values in row["donors"]),
        hospitals=hospitals,
        organ=row["pool"]["organ"],
        compatibility=row["pool"]["compatibility"],
        settings=record_from(Settings, row["pool"]),
        has_antibodies=row["pool"]["has_antibodies"],
        periods=tuple(row["pool"]["periods"]),
        layout=row["pool"].get("layout", ""),
        open_questions=tuple(
            OpenQuestion(**it) for it in json.loads(row["pool"].get("open_questions", "[]"))
        ),
        held=tuple(Held(**it) for it in json.loads(row["pool"].get("held", "[]"))),
    )


def read_pool(transaction: Transaction, name: str) -> Stored:
    revision = require_pool(transaction, name)
    return Stored(*read_edges(transaction, read_people(transaction, name)), revision)


def read_households(
    transaction: Transaction,
    name: str,
    pairs: Iterable[str],
    donors: Iterable[str],
    with_edges: bool = True,
) -> Stored:
    """The part of a pool that has these people, their pairs and those pairs' donors.

    `write_pool` takes a part as it takes the whole. Unknown ids are passed over.
    """
    rows = transaction.run(
        "store/read-households", pool=name, pairs=list(set(pairs)), donors=list(set(donors))
    )
    if not rows:
        require_pool(transaction, name)
    people, revision = _pool_from(name, rows[0]), rows[0]["pool"]["revision"]
    if with_edges:
        return Stored(*read_edges(transaction, people, among=True), revision)
    return Stored(people, _unread_edges(), revision)


def read_person(transaction: Transaction, name: str, id: str) -> Stored:
    """The household of whomever a typed id may mean, without edges."""
    donors = [id, id.removeprefix("donor:")]
    return read_households(transaction, name, [id], donors, with_edges=False)


def read_without_edges(transaction: Transaction, name: str) -> Stored:
    """Everyone, for a change that moves no edge and no link."""
    revision = require_pool(transaction, name)
    return Stored(read_people(transaction, name), _unread_edges(), revision)


def _unread_edges() -> Edges:
    ends, numbers = np.empty(0, np.intp), np.empty(0)
    return Edges((), (), ends, ends, np.empty(0, np.int8), numbers, numbers, np.empty(0, bool))


def stranded_donors(transaction: Transaction, name: str) -> dict[str, str]:
    """Each waiting donor whose pair was deleted by hand, with that pair's id."""
    rows = transaction.run("store/list-stranded-donors", pool=name)
    return {row["donor"]: row["patient"] for row in rows}


def write_pool(
    transaction: Transaction,
    stored: Stored | None,
    pool: Pool,
    edges: Edges,
    changes: Sequence[Change],
    cause: str,
    steps: Sequence[ExchangeChange] = (),
    amends: Amends | None = None,
) -> None:
    """Write only what differs from `stored`, with its history. The caller holds the lock.

    Every change to a pool or to an exchange comes through here. `amends` is for a change of id.
    """
    gone = stored.edges.missing_from(edges) if stored else None
    new = edges.missing_from(stored.edges) if stored else edges
    held, was_held = still_held(pool.held, changes), stored.pool.held if stored else ()
    if not (changes or steps or gone or new or held != was_held):
        return
    name = pool.name
    properties = values_of(pool.settings) | {
        "organ": pool.organ,
        "compatibility": pool.compatibility,
        "has_antibodies": pool.has_antibodies,
        "periods": list(pool.periods),
        "layout": pool.layout,
        "open_questions": json.dumps(list(map(vars, pool.open_questions))),
        "held": json.dumps([it.to_json() for it in held]),
    }
    transaction.run("store/write-pool", pool=name, properties=properties)
    tables: dict[str, Mapping[str, Hospital | Pair | Donor]] = {
        "hospital": pool.hospitals,
        "pair": pool.pairs,
        "donor": pool.donors,
    }
    for kind, records in tables.items():
        if rows := [_properties(records[it.id], it) for it in changes if it.kind == kind]:
            transaction.run(f"store/write-{kind}s", pool=name, rows=rows)
    write_links(transaction, stored, pool, edges)
    if steps:
        write_exchanges(transaction, name, steps)
    holds = _held_events(was_held, held, changes) if amends is None and held != was_held else []
    append_events(transaction, name, [*changes, *holds, *map(as_change, steps)], cause, amends)
    write_edges(transaction, name, gone, new)


def record(transaction: Transaction, name: str, changes: Sequence[Change], cause: str) -> None:
    """Raise the revision and enter changes that are not to the pool's own data, as a round's."""
    transaction.run("store/write-pool", pool=name, properties={})
    append_events(transaction, name, changes, cause)


def _held_events(
    before: Sequence[Held], after: Sequence[Held], changes: Sequence[Change]
) -> list[Change]:
    """One that was applied or overtaken needs none: the change itself is entered."""
    entries = [(HELD, it) for it in after if it not in before]
    entries += [(DISCARDED, it) for it in still_held(before, changes) if it not in after]
    return [
        Change(it.kind, it.id, change, {it.name: it.before}, {it.name: it.after})
        for change, it in entries
    ]


def _properties(record: Hospital | Pair | Donor, change: Change) -> Row:
    """A null removes a property, so nulls are sent only for the values that were cleared."""
    if isinstance(record, Hospital):
        return values_of(record) | {"credits": record.balance, "opening_credits": record.credits}
    values = values_of(record).items()
    return {key: value for key, value in values if value is not None or key in change.after}


def timestamp(moment: DateTime) -> str:
    return moment.to_native().isoformat(timespec="seconds")
