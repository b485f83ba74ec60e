"""Taking back an exchange's last outcome."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from registry.model import ConflictError, Donor, Exchange, Link, Pool, Run
from registry.model.changes import Change, link_values
from registry.model.events import Event
from registry.model.keys import Holders, taken_elsewhere
from registry.model.people import (
    CLINICAL_FIELDS,
    DIED,
    OFFERED,
    PAUSED,
    WITHDRAWN,
    Person,
    kind_of,
    named,
)
from registry.model.pool import DERIVED
from registry.model.records import json_of
from registry.model.run import INTERRUPTION, OFFER, OUTCOME, UNDO
from registry.workflow.exchanges import deleted_by_hand, households, people_in, title

_LINK_TO = "link to "


def last_outcome(run: Run, exchange: Exchange, events: Sequence[Event]) -> Event:
    """Of the exchange's own events: the latest outcome, since its offer, that still stands."""
    standing: list[Event] = []
    for event in events:
        if event.change == OFFER:
            standing.clear()
        elif event.change in (OUTCOME, INTERRUPTION):
            standing.append(event)
        elif event.change == UNDO and standing:
            standing.pop()
    name = title(run, exchange)
    if not standing:
        raise ConflictError(f"{name} is {exchange.status}, and has no outcome to take back.")
    if standing[-1].change == INTERRUPTION:
        raise ConflictError(
            f"{name} was cancelled because one of its people died or was transplanted elsewhere, "
            "and that is final."
        )
    return standing[-1]


def undo(
    pool: Pool,
    run: Run,
    exchange: Exchange,
    outcome: Event,
    events: Sequence[Event],
    holders: Holders,
) -> tuple[Pool, Exchange]:
    """`events` are all those of the exchange's people, and of whomever else the outcome changed."""
    changes = [it.as_change() for it in events if it.revision == outcome.revision]
    later = [it for it in events if it.revision > outcome.revision]
    earlier = exchange.with_progress(outcome.as_change().before)
    obstacles = list(filter(None, [deleted_by_hand(pool, exchange)]))
    obstacles += [f"{named(it)} has been erased." for it in people_in(pool, exchange) if it.erased]
    restored: list[Person] = []
    for change in changes:
        person = (pool.pairs if change.kind == "pair" else pool.donors)[change.id]
        was = {key: value for key, value in change.before.items() if hasattr(person, key)}
        has_left = person.status in (PAUSED, WITHDRAWN, DIED)
        if isinstance(person, Donor) and person.id not in exchange.states and has_left:
            continue  # the exchange does not need a patient's other donor
        moved = [key for key in was if json_of(person)[key] != change.after[key]]
        if moved:
            obstacles.append(_moved_on(person, moved[0], later))
        elif was.get("status") == OFFERED:
            obstacles += filter(None, [taken_elsewhere(pool.name, person, holders)])
        restored.append(replace(person, **was))
    undone = pool.with_people(restored)
    obstacles = obstacles or list(_parted(undone, earlier))
    if obstacles:
        raise ConflictError(
            "\n  ".join(
                [
                    f"The last outcome of {title(run, exchange).lower()} cannot be taken back, "
                    "because something later depends on it:",
                    *obstacles,
                ]
            )
        )
    links = {**pool.links}
    for key, link in _unblocked(pool, changes, later):
        links[key] = link
        if not link_values(link):
            del links[key]
    return replace(undone, links=links), replace(earlier, replies=exchange.replies)


def _moved_on(person: Person, field: str, later: Sequence[Event]) -> str:
    own = (it for it in later if (it.kind, it.id) == (kind_of(person), person.id))
    causes = [it.cause for it in own if field in it.as_change().after]
    why = f" ({causes[-1]})" if causes else ""
    if field == "status":
        return f"{named(person)} is now {person.status}{why}."
    return f"The {field} of {named(person)} has changed{why}."


def _parted(pool: Pool, exchange: Exchange) -> Iterator[str]:
    """A load may have given a freed donor to another patient."""
    for home in households(exchange):
        donor = pool.donors.get(home.donor or "")
        if donor and donor.status == OFFERED and donor.patient_id != home.patient:
            yield f"donor {donor.id} has been given another patient, or none."


def _unblocked(
    pool: Pool, changes: Sequence[Change], later: Sequence[Event]
) -> Iterator[tuple[tuple[str, str], Link]]:
    """The links that the outcome blocked, as they were. Ranks and scores stay as they are now."""
    retested = {(it.kind, it.id) for it in later if CLINICAL_FIELDS & it.as_change().after.keys()}
    for change in changes:
        for name in (name for name in change.before if name.startswith(_LINK_TO)):
            key = change.id, name.removeprefix(_LINK_TO)
            was = Link(*key, **change.before[name] or {})
            is_override = pool.compatibility == DERIVED and bool(was.compatible)
            doubted = is_override and bool(retested & {("donor", key[0]), ("pair", key[1])})
            now = pool.links.get(key, was)
            yield (
                key,
                was._replace(
                    score=now.score, rank=now.rank, success=now.success, stale=was.stale or doubted
                ),
            )
