"""Holding back what an old sheet would undo, until someone confirms it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from registry.model import Link, NotFoundError, Pair, Pool
from registry.model.events import DISCARDED, HELD, Event
from registry.model.held import LINK, Held
from registry.model.people import CLINICAL_FIELDS, Person, kind_of, named, typed_id
from registry.model.pool import LISTED
from registry.model.spelling import command
from registry.workflow import likenesses
from registry.workflow.risks import meanwhile, same_value


def going_back(risky: Iterable[Held], events: Iterable[Event]) -> list[Held]:
    """The changes to a value that, by these events, the person has had before."""
    earlier: dict[tuple[str | None, str | None, str], list[Any]] = defaultdict(list)
    for event in events:
        if event.change not in (HELD, DISCARDED):
            for name, value in event.as_change().before.items():
                earlier[event.kind, event.id, name].append(value)
    return [
        it
        for it in risky
        if any(same_value(it.field, it.after, old) for old in earlier[it.kind, it.id, it.name])
    ]


def hold(stored: Pool, new: Pool, changes: Sequence[Held]) -> tuple[Pool, list[Held]]:
    """`new` without these changes, and the changes as they are now held."""
    held = [replace(change, before=meanwhile(change)) for change in changes]
    pool = _with_values(new, [(it, it.before) for it in held])
    retested = _retested(stored, pool)
    revived = {
        key: link._replace(stale=False)
        for key, link in pool.links.items()
        if link.stale and key in stored.links and not stored.links[key].stale
        if not retested & {("donor", key[0]), ("pair", key[1])}
    }
    replaced = {(it.kind, it.id, it.name) for it in held}
    kept = [it for it in stored.held if it in held or (it.kind, it.id, it.name) not in replaced]
    waiting = (*kept, *(it for it in held if it not in kept))
    return replace(pool, links={**pool.links, **revived}, held=waiting), held


def confirm(pool: Pool, id: str, discard: bool) -> Pool:
    """Apply or drop what is held for this person. If nothing is, confirm that their id is right."""
    person = pool.person(id)
    own = [it for it in pool.held if it.concerns(kind_of(person), person.id)]
    if not own:
        alike = [] if discard else likenesses.like(pool, person)
        if not alike:
            raise _nothing_held(pool, person)
        return pool.with_people(replace(it, likeness_confirmed=True) for it in (person, *alike))
    rest = replace(pool, held=tuple(it for it in pool.held if it not in own))
    if discard:
        return rest
    changed = _with_values(rest, [(it, it.after) for it in own])
    retested = set() if pool.compatibility == LISTED else _retested(pool, changed)
    doubted = {
        key: link._replace(stale=True)
        for key, link in changed.links.items()
        if link.compatible and retested & {("donor", key[0]), ("pair", key[1])}
    }
    return replace(changed, links={**changed.links, **doubted})


def _nothing_held(pool: Pool, person: Person) -> NotFoundError:
    donors = pool.donors_of[person.id] if isinstance(person, Pair) else ()
    waiting = [it for it in donors if any(held.concerns("donor", it.id) for held in pool.held)]
    fix = (
        f"For their donor: {command('confirm', typed_id(waiting[0]), pool=pool.name)}"
        if waiting
        else f"{command('alerts', pool=pool.name)} lists what is."
    )
    return NotFoundError(f"Nothing is held for {named(person)}. {fix}", option="id")


def _with_values(pool: Pool, values: Iterable[tuple[Held, Any]]) -> Pool:
    people: dict[tuple[str, str], Person] = {(kind_of(it), it.id): it for it in pool.everyone()}
    links = dict(pool.links)
    for change, value in values:
        if change.field == LINK:
            key = change.id, change.patient or ""
            links[key] = Link(*key, **value or {})
            if value is None:
                del links[key]
            continue
        followers = pool.donors_of[change.id] if change.kind == "pair" else ()
        subjects = [(change.kind, change.id)]
        subjects += [("donor", it.id) for it in followers if change.field == "hospital"]
        for subject in subjects:
            people[subject] = replace(people[subject], **{change.field: value})
    return replace(pool.with_people(people.values()), links=links)


def _retested(before: Pool, after: Pool) -> set[tuple[str, str]]:
    """Those whose clinical data differ, so that their overrides drop to review."""
    return {
        (kind_of(old), old.id)
        for old in before.everyone()
        for new in [(after.pairs if isinstance(old, Pair) else after.donors)[old.id]]
        if old != new
        and any(getattr(old, f, None) != getattr(new, f, None) for f in CLINICAL_FIELDS)
    }


def speaks_of(warning: str, change: Held) -> bool:
    """Whether a reader's warning announces this change, which was not made after all."""
    if change.field == LINK:
        return f"block from {change.id!r} to {change.patient!r} is lifted" in warning
    who = f"{change.kind.capitalize()} {change.id!r}"
    phrases = [
        f"{who} had {change.field} ",
        f"{who} is in an open offer, and their {change.field} ",
    ]
    if change.field == "unacceptable_antigens":
        phrases.append(f"{who} no longer has the antibodies")
    return any(phrase in warning for phrase in phrases)


def held_row(pool: Pool, change: Held) -> dict[str, Any]:
    """A held change as it is listed. A link belongs to its patient's hospital."""
    person = (pool.pairs if change.kind == "pair" else pool.donors)[change.id]
    owner = pool.pairs.get(change.patient or "", person)
    if change.field == LINK:
        what = f"The link from {change.id} to {change.patient} stays as it is. A load would"
    elif change.field == "beads":
        what = f"The antibody table of {named(person)} keeps its rows. A load without some would"
    else:
        what = (
            f"The {change.field} of {named(person)} stays {_shown(change.before)}. "
            f"Making it {_shown(change.after)}, as a load asked, would"
        )
    apply = command("confirm", typed_id(owner), pool=pool.name)
    kept_out = " Until then they are not matched or offered." if change.keeps_out else ""
    text = f"{what} {change.why}. Apply or discard that with {apply}.{kept_out}"
    return change.to_json() | {"hospital": owner.hospital, "text": text}


def held_rows(pool: Pool, changes: Iterable[Held]) -> list[dict[str, Any]]:
    known = {"pair": pool.pairs, "donor": pool.donors}
    return [held_row(pool, it) for it in changes if it.id in known[it.kind]]


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "empty" if value is None else f"{value:g}" if isinstance(value, float) else str(value)
