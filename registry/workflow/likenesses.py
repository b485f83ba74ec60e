"""Ids that differ only in case, spacing or leading zeros, and may be one person's."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

from registry.model import Pool
from registry.model.ids import likeness, natural_key
from registry.model.people import WAITING, WITHDRAWN, Person, kind_of, named, typed_id
from registry.model.spelling import command


def unconfirmed(pool: Pool) -> Iterator[tuple[Person, Person]]:
    groups: dict[tuple[str, str], list[Person]] = defaultdict(list)
    for person in pool.everyone():
        if person.status != WITHDRAWN and not person.erased:
            groups[kind_of(person), likeness(person.own_id or person.id)].append(person)
    for group in (group for group in groups.values() if len(group) > 1):
        for one, other in combinations(sorted(group, key=lambda it: natural_key(it.id)), 2):
            # Two hospitals may each have a P1.
            namesakes = (one.own_id or other.own_id) and one.hospital != other.hospital
            settled = one.likeness_confirmed and other.likeness_confirmed
            if (one.status in WAITING or other.status in WAITING) and not (namesakes or settled):
                yield one, other


def like(pool: Pool, person: Person) -> list[Person]:
    return [it for two in unconfirmed(pool) if person in two for it in two if it != person]


def warning(pool: Pool, one: Person, other: Person) -> str:
    return (
        f"The ids of {named(one)} and {named(other)} differ only in case, spacing or leading "
        "zeros. If they are one person, withdraw one of them. If they are two: "
        f"{command('confirm', typed_id(other), pool=pool.name)}"
    )


def of_newcomers(stored: Pool | None, pool: Pool, hospital: str | None) -> list[str]:
    """A hospital is told only of its own people."""
    known = {(kind_of(it), it.id) for it in stored.everyone()} if stored else set()
    return [
        warning(pool, *two)
        for two in unconfirmed(pool)
        if any((kind_of(it), it.id) not in known for it in two)
        and all(hospital in (None, it.hospital) for it in two)
    ]
