"""Rewriting what is otherwise never changed: ids, events, snapshots and runs.

What was edited by hand beforehand keeps its wrong sum, so that a rewrite launders nothing.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol

from registry.model import CheckError, Pair, Pool
from registry.model.changes import Change
from registry.model.events import Amends, Event, amends_in, says_what_it_did
from registry.model.people import Person
from registry.store import history, runs, snapshots
from registry.store.database import Row, Transaction
from registry.store.exchanges import subject_id

_SUMS = {"snapshot", "result_sha256"}


class Rewrite(Protocol):
    """How each kind of record changes. `pairs` and `donors` give the new ids by the old."""

    @property
    def pairs(self) -> Mapping[str, str]: ...
    @property
    def donors(self) -> Mapping[str, str]: ...
    def id(self, kind: str | None, id: Any) -> Any: ...
    def pool(self, pool: Pool) -> Pool: ...
    def result(self, result: Row, snapshot: Pool) -> Row: ...
    def origins(self, earlier: Row, snapshot: Pool) -> Row: ...
    def progress(self, exchange: str, progress: Row) -> Row: ...
    def cause(self, event: Event) -> str: ...
    def values(self, change: Change, values: Row) -> Row: ...


def rewrite_records(
    transaction: Transaction, pool: str, events: Sequence[Event], rewrite: Rewrite
) -> tuple[Amends, list[str]]:
    """Gives the new digests, for `write_pool` to enter, and the runs that were changed."""
    sums: dict[str, str] = {}
    touched = []
    for row in transaction.run("store/list-snapshots", pool=pool):
        encoded = snapshots.read_encoded(transaction, row["runs"][0])
        snapshot = snapshots.decode(encoded)
        if is_changed := _contents(rewrite.pool(snapshot)) != _contents(snapshot):
            encoded = snapshots.rewrite(encoded, rewrite.pool, rewrite.donors, rewrite.pairs)
            sums[row["digest"]] = new = snapshots.keep_snapshot(transaction, encoded)
            transaction.run("store/replace-snapshot", old=row["digest"], new=new)
        for id in row["runs"]:
            if _rewrite_run(transaction, id, snapshot, rewrite, sums) or is_changed:
                touched.append(id)
    names = {"pairs": dict(rewrite.pairs), "donors": dict(rewrite.donors)}
    transaction.run("store/rename-people", pool=pool, **names)
    return _rewrite_events(transaction, events, rewrite, sums), touched


def _contents(pool: Pool) -> tuple[object, ...]:
    return pool, pool.layout, pool.open_questions


def blank(transaction: Transaction, pool: str, person: Person) -> None:
    label = "Pair" if isinstance(person, Pair) else "Donor"
    transaction.run("store/blank-person", pool=pool, id=person.id, label=label)


def origins_of(node: Row) -> Row:
    """By kind and present id, the ids that a run was made with. See `Rewrite.origins`."""
    try:
        return dict(json.loads(node.get("renamed", "{}")))
    except (ValueError, TypeError) as error:
        raise CheckError(f"The record of run {node['id']} was edited. Restore a backup.") from error


def _rewrite_run(
    transaction: Transaction, id: str, snapshot: Pool, rewrite: Rewrite, sums: dict[str, str]
) -> bool:
    runs.read_run(transaction, id)  # refuses a record that is damaged
    node = runs.node_of(transaction, id)
    properties: Row = {}
    if (result := json.dumps(rewrite.result(json.loads(node["result"]), snapshot))) != node[
        "result"
    ]:
        properties["result"] = result
        if runs.sha256(node["result"]) == node.get("result_sha256"):
            properties["result_sha256"] = sums[node["result_sha256"]] = runs.sha256(result)
    origins = {
        kind: ids for kind, ids in rewrite.origins(origins_of(node), snapshot).items() if ids
    }
    if origins != origins_of(node):
        properties["renamed"] = json.dumps(origins)
    exchanges = []
    for old in transaction.run("store/read-run-graph", run=id)[0]["exchanges"]:
        new = {key: rewrite.id("donor", old.get(key)) for key in ("closing_donor", "failed_donor")}
        if "progress" in old:
            progress = rewrite.progress(subject_id(id, old["number"]), json.loads(old["progress"]))
            new |= {"progress": json.dumps(progress), "reason": progress["reason"]}
        if any(old.get(key) != value for key, value in new.items()):
            exchanges.append(new | {"number": old["number"]})
    if properties or exchanges:
        pairs = dict(rewrite.pairs)
        transaction.run(
            "store/rewrite-run", run=id, properties=properties, exchanges=exchanges, pairs=pairs
        )
    return bool(properties or exchanges)


def _rewrite_events(
    transaction: Transaction, events: Sequence[Event], rewrite: Rewrite, sums: Mapping[str, str]
) -> Amends:
    earlier, amends, rewritten = amends_in(events), {}, []
    for event in events:
        change = event.as_change()
        before, after = (rewrite.values(change, side) for side in (change.before, change.after))
        if event.kind == "run":
            after |= {key: sums.get(after[key], after[key]) for key in _SUMS & after.keys()}
        new = replace(
            event,
            id=rewrite.id(event.kind, event.id),
            cause=rewrite.cause(event),
            before=event.before if before == change.before else json.dumps(before),
            after=event.after if after == change.after else json.dumps(after),
        )
        if new != event:
            rewritten.append(new := new.salted())
            if says_what_it_did(event, earlier):
                amends[str(event.position)] = new.content_digest()
    history.update_events(transaction, rewritten, ("cause", "before", "after", "salt"))
    return amends
