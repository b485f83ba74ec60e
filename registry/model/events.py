"""One entry of a pool's history, and the hashes that chain the entries together.

An event's `hash` covers its time, its author, the hash before it, and a salted `digest` of what
it says. Renaming and erasing rewrite what it says, under a new salt, and enter the new digest in
the `amends` of their own event. So no hash ever changes, and an old digest tells nothing.
"""

import hashlib
import json
import secrets
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from registry.model.changes import Change
from registry.model.errors import CheckError
from registry.model.ids import name_some

# What an event's `change` says of a held change. Neither alters the person.
HELD = "held"
DISCARDED = "discarded"

Amends = Mapping[str, str]  # by an event's position, the digest of what it now says


@dataclass(frozen=True)
class Event:
    """`before`, `after` and `amends` are JSON. `kind` and `id` are None if its subject is gone."""

    kind: str | None
    id: str | None
    revision: int = 0
    at: datetime | None = None
    by: str = ""
    hospital: str | None = None
    cause: str = ""
    change: str = ""
    before: str = "{}"
    after: str = "{}"
    amends: str | None = None
    position: int | None = None
    salt: str = ""
    digest: str = ""
    previous: str = ""
    hash: str = ""
    key: str | None = None  # the database's own, good for one transaction

    def content_digest(self) -> str:
        return _sha256(self.salt, self.kind, self.id, self.cause, self.before, self.after)

    def chain_hash(self) -> str:
        at = self.at and self.at.isoformat()
        entry = self.position, self.revision, at, self.by, self.hospital, self.change
        return _sha256(self.previous, *entry, self.digest, self.amends)

    def salted(self) -> "Event":
        return replace(self, salt=secrets.token_hex(16))

    def as_change(self) -> Change:
        try:
            before, after = dict(json.loads(self.before)), dict(json.loads(self.after))
        except (ValueError, TypeError) as error:
            raise CheckError(f"{self.name} was edited. Restore a backup.") from error
        return Change(self.kind or "", self.id or "", self.change, before, after)

    @property
    def name(self) -> str:
        return f"Event {self.position}" + (f" ({self.kind} {self.id})" if self.kind else "")

    def to_json(self) -> dict[str, Any]:
        change = self.as_change()
        return {
            "at": self.at and self.at.isoformat(timespec="seconds"),
            "by": self.by,
            "cause": self.cause,
            "change": self.change,
            "before": change.before,
            "after": change.after,
            "hospital": self.hospital,
        }


@dataclass(frozen=True)
class HistoryCheck:
    """True if nothing is wrong. Kept elsewhere, `last_hash` vouches for every event so far."""

    pool: str
    events: int
    last_hash: str
    problems: tuple[str, ...]

    def __bool__(self) -> bool:
        return not self.problems

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "problems": list(self.problems), "verified": bool(self)}


def chained(events: Iterable[Event], count: int, last_hash: str) -> Iterator[Event]:
    """The events, joined to a chain that has `count` already."""
    for position, event in enumerate(events, start=count + 1):
        event = event.salted()
        event = replace(event, position=position, previous=last_hash, digest=event.content_digest())
        last_hash = event.chain_hash()
        yield replace(event, hash=last_hash)


def amends_in(events: Iterable[Event]) -> Amends:
    intact = (it for it in events if it.amends is not None and it.hash == it.chain_hash())
    return {key: digest for it in intact for key, digest in json.loads(it.amends or "").items()}


def says_what_it_did(event: Event, amends: Amends) -> bool:
    return event.content_digest() == amends.get(str(event.position), event.digest)


def edits_among(events: Iterable[Event], amends: Amends) -> Iterator[str]:
    for event in events:
        if event.position is None:
            yield f"An event of {event.kind} {event.id} is not part of the chain."
        elif event.hash != event.chain_hash():
            yield f"{event.name} was edited: its time, its author or its place has changed."
        elif event.kind is None:
            yield f"{event.name} concerns someone or something that was deleted by hand."
        elif not says_what_it_did(event, amends):
            yield f"{event.name} was edited: its subject, its cause or its values have changed."


def check_chain(pool: str, events: Sequence[Event], count: int, last_hash: str) -> HistoryCheck:
    problems = list(edits_among(events, amends_in(events)))
    by_position = {event.position: event for event in events}
    if gone := [str(at) for at in range(1, count + 1) if at not in by_position]:
        problems.append(f"These events were deleted: {name_some(gone)}.")
    if len(events) > count - len(gone):
        problems.append(f"The history has {len(events)} events, and the pool records {count}.")
    for at in range(1, count + 1):
        following = by_position[at + 1].previous if at + 1 in by_position else None
        expected = last_hash if at == count else following
        if at in by_position and expected not in (None, by_position[at].hash):
            problems.append(f"The chain is broken after event {at}.")
    return HistoryCheck(pool, count, last_hash, tuple(problems))


def _sha256(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, default=str).encode()).hexdigest()
