"""Changing people's statuses."""

from collections.abc import Mapping
from dataclasses import replace

from registry.model import ConflictError, Donor, Pair, Pool, UsageError
from registry.model.people import ACTIVE, OFFERED, PAUSED, WITHDRAWN

SETTABLE = (ACTIVE, PAUSED, WITHDRAWN)


def named(person: Pair | Donor) -> str:
    return f"{'pair' if isinstance(person, Pair) else 'donor'} {person.id}"


def with_statuses(pool: Pool, statuses: Mapping[Pair | Donor, str]) -> Pool:
    pairs, donors = dict(pool.pairs), dict(pool.donors)
    for person, status in statuses.items():
        if isinstance(person, Pair):
            pairs[person.id] = replace(person, status=status)
        else:
            donors[person.id] = replace(person, status=status)
    return replace(pool, pairs=pairs, donors=donors)


def set_status(pool: Pool, id: str, status: str) -> Pool:
    if status not in SETTABLE:
        raise UsageError(f"A status can be set to {', '.join(SETTABLE)}, not {status!r}.")
    person = pool.person(id)
    if person.status not in SETTABLE:
        fix = (
            "Record the offer's outcome first, with graft outcome; graft history names the run."
            if person.status == OFFERED
            else "That is final: someone who returns is registered under a new id."
        )
        raise ConflictError(f"The status of {named(person)} is {person.status}. {fix}")
    return with_statuses(pool, {person: status})


def still_waiting_for(pool: Pool, id: str) -> list[Pair | Donor]:
    """If this person is active and yet no run sees them: the people who keep them out."""
    person = pool.person(id)
    if isinstance(person, Pair):
        others: list[Pair | Donor] = [*pool.donors_of[person.id]]
    else:
        others = [] if person.patient_id is None else [pool.pairs[person.patient_id]]
    kept_out = person.status == ACTIVE and all(other.status != ACTIVE for other in others)
    return others if kept_out else []
