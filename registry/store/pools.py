"""Pools, to and from the graph."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import TypeVar

from neo4j.time import DateTime

from registry.model import (
    Donor,
    GraftError,
    Hospital,
    NotFoundError,
    Pair,
    Pool,
    Settings,
    StoreError,
)
from registry.model.changes import Change
from registry.model.edges import Edges
from registry.model.ids import name_some
from registry.model.questions import OpenQuestion
from registry.model.records import record_from, values_of
from registry.store.database import Database, Row, Transaction, lock_registry
from registry.store.edges import read_edges, write_edges, write_links

Result = TypeVar("Result")
_MOST_READS = 20


@dataclass(frozen=True)
class Stored:
    pool: Pool
    edges: Edges
    revision: int


def revision_of(transaction: Transaction, name: str) -> int | None:
    rows = transaction.run("store/read-revision", pool=name)
    return rows[0]["revision"] if rows else None


def require_pool(transaction: Transaction, name: str) -> int:
    """The pool's revision."""
    revision = revision_of(transaction, name)
    if revision is None:
        names = name_some(row["name"] for row in transaction.run("store/list-pools"))
        fix = (
            f"The pools are: {names}." if names else "Make one with graft load, or try graft demo."
        )
        raise NotFoundError(f"There is no pool {name!r}. {fix}")
    return revision


def read_consistent(
    database: Database, name: str, work: Callable[[Transaction], Result], may_be_new: bool = False
) -> Result:
    """Neo4j is read-committed, so `work` is done again if the pool moved while it read."""

    def attempt(transaction: Transaction) -> Result:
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
                    return result
        raise StoreError(f"Pool {name!r} kept changing while it was being read. Try again.")

    return database.read(attempt)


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
    )


def read_pool(transaction: Transaction, name: str) -> Stored:
    revision = require_pool(transaction, name)
    return Stored(*read_edges(transaction, read_people(transaction, name)), revision)


def write_pool(
    transaction: Transaction,
    stored: Stored | None,
    pool: Pool,
    edges: Edges,
    changes: Sequence[Change],
    cause: str,
) -> None:
    """Write only what differs from `stored`, with its history. The caller holds the lock."""
    gone = stored.edges.missing_from(edges) if stored else None
    new = edges.missing_from(stored.edges) if stored else edges
    if not (changes or gone or new):
        return
    name = pool.name
    properties = values_of(pool.settings) | {
        "organ": pool.organ,
        "compatibility": pool.compatibility,
        "has_antibodies": pool.has_antibodies,
        "periods": list(pool.periods),
        "layout": pool.layout,
        "open_questions": json.dumps(list(map(vars, pool.open_questions))),
    }
    (written,) = transaction.run("store/write-pool", pool=name, properties=properties)
    tables: dict[str, Mapping[str, Hospital | Pair | Donor]] = {
        "hospital": pool.hospitals,
        "pair": pool.pairs,
        "donor": pool.donors,
    }
    for kind, records in tables.items():
        if rows := [_properties(records[it.id], it) for it in changes if it.kind == kind]:
            transaction.run(f"store/write-{kind}s", pool=name, rows=rows)
    write_links(transaction, stored.pool if stored else None, pool)
    events = [
        vars(change) | {"before": json.dumps(change.before), "after": json.dumps(change.after)}
        for change in changes
    ]
    transaction.run(
        "store/write-events",
        pool=name,
        rows=events,
        revision=written["revision"],
        at=datetime.now(UTC),
        by=transaction.actor.name,
        cause=cause,
    )
    write_edges(transaction, name, gone, new)


def _properties(record: Hospital | Pair | Donor, change: Change) -> Row:
    """A null removes a property, so nulls are sent only for the values that were cleared."""
    if isinstance(record, Hospital):
        return values_of(record) | {"credits": record.balance, "opening_credits": record.credits}
    values = values_of(record).items()
    return {key: value for key, value in values if value is not None or key in change.after}


def read_history(transaction: Transaction, pool: str, person: Pair | Donor) -> list[Row]:
    label = "Pair" if isinstance(person, Pair) else "Donor"
    return [
        row
        | {"at": timestamp(row["at"])}
        | {side: json.loads(row[side]) for side in ("before", "after")}
        for row in transaction.run("store/read-history", pool=pool, id=person.id, label=label)
    ]


def timestamp(moment: DateTime) -> str:
    return moment.to_native().isoformat(timespec="seconds")
