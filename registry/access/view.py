"""A pool as one hospital sees it, and the way back.

Whatever a hospital does is done to its view, which holds nobody else. So no warning, refusal or
count can tell of another hospital's people.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

from registry.access.ids import hospital_of, own_id, qualified
from registry.access.overreach import refuse_overreach
from registry.model import Actor, Donor, Hospital, Link, Pair, Pool
from registry.model.held import Held
from registry.model.people import Person

Someone = TypeVar("Someone", Pair, Donor)
Names = Mapping[str, str]
ELSEWHERE = "(at another hospital)"


class View:
    """`pair_names` and `donor_names` map the pool's ids to the hospital's own, for its people.

    `whole` may be only a part of the pool, as long as it has every namesake of those in question.
    """

    def __init__(self, whole: Pool, actor: Actor) -> None:
        self.whole, self.actor, self.hospital = whole, actor, actor.hospital
        self.pair_names = self._names(whole.pairs)
        self.donor_names = self._names(whole.donors)
        self.pair_ids = {name: id for id, name in self.pair_names.items()}
        self.donor_ids = {name: id for id, name in self.donor_names.items()}

    def _names(self, people: Mapping[str, Someone]) -> dict[str, str]:
        if self.hospital is None:
            return {id: id for id in people}
        return {
            id: own_id(person, self.hospital)
            for id, person in people.items()
            if hospital_of(self.whole, person) == self.hospital
        }

    @cached_property
    def pool(self) -> Pool:
        """For an actor with no hospital, that is the whole."""
        whole, hospital = self.whole, self.hospital
        if hospital is None:
            return whole
        record = whole.hospitals.get(hospital, Hospital(hospital))
        pairs = (_renamed(whole.pairs[id], self.pair_names, {}) for id in self.pair_names)
        donors = (
            _renamed(whole.donors[id], self.donor_names, self.pair_names) for id in self.donor_names
        )
        return replace(
            whole,
            pairs={it.id: it for it in pairs},
            donors={it.id: it for it in donors},
            links=_renamed_links(whole, self.donor_names, self.pair_names),
            hospitals={hospital: record},
            layout=record.layout or "",
            open_questions=tuple(
                replace(it, hospital=None) for it in whole.open_questions if it.hospital == hospital
            ),
            held=tuple(
                _renamed_held(it, self.donor_names, self.pair_names)
                for it in whole.held
                if self.may_confirm(it)
            ),
            recorded=None,
        )

    @property
    def pool_to_change(self) -> Pool:
        """For the readers alone: it can tell of people who are no longer the hospital's."""
        whole, hospital = self.whole, self.hospital
        if hospital is None or not any(it.former_ids for it in whole.everyone()):
            return self.pool
        return replace(self.pool, has_left=lambda kind, id: bool(whole.once_at(hospital, kind, id)))

    def may_confirm(self, change: Held) -> bool:
        names = self.pair_names if change.kind == "pair" else self.donor_names
        is_own = change.id in names and change.patient in (None, *self.pair_names)
        return is_own and change.field != "hospital"

    def person(self, typed: str) -> Person:
        """Whom the hospital means, as the pool has them. Another's id is nobody's."""
        found = self.pool.person(typed)
        if isinstance(found, Pair):
            return self.whole.pairs[self.pair_ids[found.id]]
        return self.whole.donors[self.donor_ids[found.id]]

    def pair_name(self, id: str) -> str:
        """One of its own pairs, or a partner, whose id must not pass for one of its own."""
        return self._name(id, self.whole.pairs.get(id), self.pair_names, self.pair_ids)

    def donor_name(self, id: str) -> str:
        return self._name(id, self.whole.donors.get(id), self.donor_names, self.donor_ids)

    def _name(self, id: str, person: Person | None, names: Names, taken: Names) -> str:
        hospital = hospital_of(self.whole, person) if person else None
        return names.get(id) or qualified(id, hospital, taken)

    def in_its_words(self, text: str) -> str:
        """A sentence about its own people, with their ids as it knows them."""
        for id, name in self._shortened:
            text = text.replace(id, name)
        return text

    @cached_property
    def _shortened(self) -> list[tuple[str, str]]:
        names = (*self.pair_names.items(), *self.donor_names.items())
        return [(id, name) for id, name in names if id != name]

    def lift(self, changed: Pool) -> Pool:
        """The whole pool, with the view replaced by what the hospital made of it."""
        whole, hospital = self.whole, self.hospital
        if hospital is None:
            return changed
        refuse_overreach(self.actor, self.pool, changed)
        pair_ids = self._ids(changed.pairs, self.pair_ids, whole.pairs)
        donor_ids = self._ids(changed.donors, self.donor_ids, whole.donors)
        others_links = {
            ends: link
            for ends, link in whole.links.items()
            if ends[0] not in self.donor_names or ends[1] not in self.pair_names
        }
        record = replace(self.pool.hospitals[hospital], layout=changed.layout or None)
        return replace(
            whole,
            pairs=self._lifted(changed.pairs, self.pool.pairs, whole.pairs, pair_ids, {}),
            donors=self._lifted(
                changed.donors, self.pool.donors, whole.donors, donor_ids, pair_ids
            ),
            links=others_links | _renamed_links(changed, donor_ids, pair_ids),
            hospitals={**whole.hospitals, hospital: record},
            has_antibodies=whole.has_antibodies or changed.has_antibodies,
            open_questions=(
                *(it for it in whole.open_questions if it.hospital != hospital),
                *(replace(it, hospital=hospital) for it in changed.open_questions),
            ),
            held=(
                *(it for it in whole.held if not self.may_confirm(it)),
                *(_renamed_held(it, donor_ids, pair_ids) for it in changed.held),
            ),
        )

    def _ids(
        self, people: Mapping[str, Someone], known: Names, old: Mapping[str, Someone]
    ) -> Names:
        ids, taken = dict(known), set(old)
        # Those who can keep their id choose first.
        for name in sorted(people.keys() - known.keys(), key=lambda it: (it in old, it)):
            ids[name] = qualified(name, self.hospital, taken)
            taken.add(ids[name])
        return ids

    def _lifted(
        self,
        people: Mapping[str, Someone],
        seen: Mapping[str, Someone],
        stored: Mapping[str, Someone],
        ids: Names,
        pair_ids: Names,
    ) -> dict[str, Someone]:
        result = dict(stored)
        for name, person in people.items():
            if person == seen.get(name):
                continue
            id, old = ids[name], stored.get(ids[name])
            short = old.own_id if old else None if id == name else name
            new = replace(_renamed(person, ids, pair_ids), hospital=self.hospital, own_id=short)
            if isinstance(new, Donor) and isinstance(old, Donor):
                new = replace(new, bridged_from=old.bridged_from)
            result[id] = new
        return result


def _renamed(person: Someone, names: Names, pair_names: Names) -> Someone:
    if isinstance(person, Pair):
        unchanged = names[person.id] == person.id and person.own_id is None
        return person if unchanged else replace(person, id=names[person.id], own_id=None)
    return replace(
        person,
        id=names[person.id],
        patient_id=pair_names.get(person.patient_id or ""),
        bridged_from=person.bridged_from and pair_names.get(person.bridged_from, ELSEWHERE),
        own_id=None,
    )


def _renamed_links(pool: Pool, donors: Names, pairs: Names) -> dict[tuple[str, str], Link]:
    return {
        ends: link if ends == link[:2] else Link._make((*ends, *link[2:]))
        for (donor, patient), link in pool.links.items()
        if donor in donors and patient in pairs
        for ends in [(donors[donor], pairs[patient])]
    }


def _renamed_held(change: Held, donors: Names, pairs: Names) -> Held:
    id = (pairs if change.kind == "pair" else donors)[change.id]
    return replace(change, id=id, patient=change.patient and pairs[change.patient])
