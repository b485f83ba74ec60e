"""A round matches only the people whom their hospitals have confirmed for it."""

from collections.abc import Container, Iterable

from registry.model import NotFoundError, Pool, UsageError
from registry.model.ids import name_some, natural_order
from registry.model.people import Person, typed_id

OPEN = "open"
CLOSED = "closed"
_LONGEST_NAME = 100


def check_name(name: str) -> None:
    if not name or name != name.strip() or not name.isprintable() or len(name) > _LONGEST_NAME:
        raise UsageError(
            f"A round cannot be called {name!r}. Use up to {_LONGEST_NAME} printable characters, "
            "with no space at either end.",
            option="name",
        )


def to_confirm(pool: Pool, hospital: str | None, leave_out: Iterable[str]) -> list[Person]:
    """The hospital's people who are in play today, or everyone's."""
    if hospital is not None and hospital not in pool.hospitals:
        known = name_some(natural_order(pool.hospitals)) or "it has none"
        raise NotFoundError(
            f"Pool {pool.name!r} has no hospital {hospital!r}. Use one of: {known}.",
            option="hospital",
        )
    left_out = list(leave_out)
    for id in left_out:
        if hospital not in (None, pool.person(id).hospital):
            raise UsageError(f"{id} is not at {hospital}. Check the id.", option="leave_out")
    return [it for it in pool.in_play(left_out).everyone() if hospital in (None, it.hospital)]


def unconfirmed(pool: Pool, pairs: Container[str], donors: Container[str]) -> list[str]:
    """Whom a run must exclude to see only these people."""
    active = pool.in_play()
    absent: list[Person] = [it for id, it in active.pairs.items() if id not in pairs]
    absent += [
        donor
        for id, donor in active.donors.items()
        if id not in donors and (donor.patient_id is None or donor.patient_id in pairs)
    ]
    return natural_order(map(typed_id, absent))
