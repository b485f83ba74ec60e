"""Moving someone to another hospital."""

from dataclasses import replace

from registry.model import ConflictError, Donor, Hospital, Pair, Pool, UsageError
from registry.model.ids import likeness
from registry.model.people import named
from registry.model.spelling import command
from registry.workflow.renaming import former_ids


def transfer(pool: Pool, id: str, to: str) -> Pool:
    """A pair moves with its donors. A non-directed donor moves alone."""
    if not to or to != to.strip() or not to.isprintable():
        raise UsageError(f"A hospital cannot be called {to!r}.", option="to")
    person = pool.person(id)
    if person.erased:
        raise ConflictError(f"{person.id} is the placeholder of someone who was erased.")
    if isinstance(person, Donor) and person.patient_id is not None:
        together = command("transfer", person.patient_id, pool=pool.name, to=to)
        raise ConflictError(
            f"A donor moves with their patient, and {named(person)} has one: {together}"
        )
    alike = [name for name in pool.hospitals if likeness(name) == likeness(to)]
    if alike and to not in alike:
        raise ConflictError(
            f"The pool spells that hospital {alike[0]!r}. Write it so.", option="to"
        )
    if person.hospital == to:
        return pool
    donors = pool.donors_of[person.id] if isinstance(person, Pair) else ()
    moved = replace(person, hospital=to, transferred_from=person.hospital or "")
    after = pool.with_people([moved, *(replace(donor, hospital=to) for donor in donors)])
    after = replace(after, hospitals={to: Hospital(to), **pool.hospitals})
    return with_moves_remembered(pool, after)


def with_moves_remembered(before: Pool, after: Pool) -> Pool:
    """So that the sheet of the hospital that someone has left cannot register them again."""
    moved = [
        replace(now, former_ids=former_ids(before.name, old, keeps_id=True))
        for old in before.everyone()
        for now in [(after.pairs if isinstance(old, Pair) else after.donors)[old.id]]
        if old.hospital not in (None, now.hospital)
    ]
    return after.with_people(moved) if moved else after
