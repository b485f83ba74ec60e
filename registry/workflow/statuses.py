"""Changing a person's status by hand."""

from dataclasses import replace

from registry.model import ConflictError, Pair, Pool, UsageError
from registry.model.people import (
    ACTIVE,
    DIED,
    OFFERED,
    PAUSED,
    RETIRED,
    TRANSPLANTED_ELSEWHERE,
    WITHDRAWN,
    Person,
    named,
)
from registry.model.spelling import command

_REVERSIBLE = (ACTIVE, PAUSED, WITHDRAWN)
_FINAL = (DIED, TRANSPLANTED_ELSEWHERE)
SETTABLE = (*_REVERSIBLE, *_FINAL)


def set_status(pool: Pool, id: str, status: str) -> Pool:
    """The caller cancels the offer of someone who had one."""
    if status not in SETTABLE:
        raise UsageError(
            f"A status can be set to {', '.join(SETTABLE)}, not {status!r}.", option="status"
        )
    person = pool.person(id)
    if status == TRANSPLANTED_ELSEWHERE and not isinstance(person, Pair):
        raise UsageError(f"Only a patient can be {status}, and {id} is a donor.", option="status")
    if person.status == status:
        return pool
    if fix := _obstacle(person, status):
        raise ConflictError(f"The status of {named(person)} is {person.status}. {fix}")
    if isinstance(person, Pair) and status in _FINAL:
        person = replace(person, orphan=None)
    return pool.with_people([replace(person, status=status)])


def _obstacle(person: Person, status: str) -> str | None:
    if person.erased:
        return "This is the placeholder of someone who was erased."
    if person.status == OFFERED and status not in _FINAL:
        return (
            f"Record the offer's outcome first, with {command('outcome')}; "
            f"{command('history')} names the run."
        )
    if person.status == RETIRED and status != DIED:
        bridge = command("outcome", "RUN", exchange="N", bridge=person.id)
        return f"That is final, unless they are made a bridge donor: {bridge}"
    if person.status not in (*_REVERSIBLE, OFFERED, RETIRED):
        return "That is final: someone who returns is registered under a new id."
    return None


def still_waiting_for(pool: Pool, id: str) -> list[Person]:
    """If this person is active and yet no run sees them: the people who keep them out."""
    person = pool.person(id)
    if isinstance(person, Pair):
        others: list[Person] = [] if person.orphan else [*pool.donors_of[person.id]]
    else:
        others = [] if person.patient_id is None else [pool.pairs[person.patient_id]]
    kept_out = person.status == ACTIVE and all(other.status != ACTIVE for other in others)
    return others if kept_out else []
