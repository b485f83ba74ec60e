"""A pool as one hospital sees it, and the way back.

Whatever a hospital does is done to its view, which holds nobody else. So no warning, refusal or
count can tell of another hospital's people.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

from registry.access.ids import hospital_of, own_id, qualified
from registry.model import Donor, ForbiddenError, Hospital, Link, Pair, Pool
from registry.model.ids import name_some

Person = TypeVar("Person", Pair, Donor)
Names = Mapping[str, str]


class View:
    """`pair_names` and `donor_names` map the pool's ids to the hospital's own, for its people."""

    def __init__(self, whole: Pool, hospital: str) -> None:
        self.whole, self.hospital = whole, hospital
        self.pair_names = self._names(whole.pairs)
        self.donor_names = self._names(whole.donors)
        self.pair_ids = {name: id for id, name in self.pair_names.items()}
        self.donor_ids = {name: id for id, name in self.donor_names.items()}

    def _names(self, people: Mapping[str, Person]) -> dict[str, str]:
        return {
            id: own_id(person, self.hospital)
            for id, person in people.items()
            if hospital_of(self.whole, person) == self.hospital
        }

    @cached_property
    def pool(self) -> Pool:
        whole, hospital = self.whole, self.hospital
        record = whole.hospitals.get(hospital, Hospital(hospital))
        links = (
            link._replace(donor_id=self.donor_names[donor], patient_id=self.pair_names[patient])
            for (donor, patient), link in whole.links.items()
            if donor in self.donor_names and patient in self.pair_names
        )
        pairs = (whole.pairs[id] for id in self.pair_names)
        donors = (whole.donors[id] for id in self.donor_names)
        return replace(
            whole,
            pairs={it.id: it for it in (_renamed(p, self.pair_names, {}) for p in pairs)},
            donors={
                it.id: it for it in (_renamed(d, self.donor_names, self.pair_names) for d in donors)
            },
            links={link[:2]: link for link in links},
            hospitals={hospital: record},
            layout=record.layout or "",
            open_questions=tuple(
                replace(it, hospital=None) for it in whole.open_questions if it.hospital == hospital
            ),
            recorded=None,
        )

    def person(self, typed: str) -> Pair | Donor:
        """Whom the hospital means, as the pool has them. Another's id is nobody's."""
        found = self.pool.person(typed)
        if isinstance(found, Pair):
            return self.whole.pairs[self.pair_ids[found.id]]
        return self.whole.donors[self.donor_ids[found.id]]

    def pair_name(self, id: str) -> str:
        """One of its own pairs, or a partner, whose id must not pass for one of its own."""
        return self._name(self.whole.pairs[id], self.pair_names, self.pair_ids)

    def donor_name(self, id: str) -> str:
        return self._name(self.whole.donors[id], self.donor_names, self.donor_ids)

    def _name(self, person: Pair | Donor, names: Names, taken: Names) -> str:
        return names.get(person.id) or qualified(person.id, hospital_of(self.whole, person), taken)

    def in_its_words(self, text: str) -> str:
        """A sentence about its own people, with their ids as it knows them."""
        for id, name in (*self.pair_names.items(), *self.donor_names.items()):
            text = text if id == name else text.replace(id, name)
        return text

    def lift(self, changed: Pool) -> Pool:
        """The whole pool, with the view replaced by what the hospital made of it."""
        whole, hospital = self.whole, self.hospital
        self._refuse_overreach(changed)
        pair_ids = self._ids(changed.pairs, self.pair_ids, whole.pairs)
        donor_ids = self._ids(changed.donors, self.donor_ids, whole.donors)

        def lifted(
            people: Mapping[str, Person], ids: Names, old: Mapping[str, Person]
        ) -> dict[str, Person]:
            result = dict(old)
            for name, person in people.items():
                id = ids[name]
                short = old[id].own_id if id in old else None if id == name else name
                person = replace(_renamed(person, ids, pair_ids), hospital=hospital, own_id=short)
                if isinstance(person, Donor) and id in old:  # may be another hospital's patient
                    person = replace(person, bridged_from=getattr(old[id], "bridged_from"))  # noqa: B009
                result[id] = old[id] if old.get(id) == person else person
            return result

        links: dict[tuple[str, str], Link] = {
            key: link
            for key, link in whole.links.items()
            if key[0] not in self.donor_names or key[1] not in self.pair_names
        }
        for (donor, patient), link in changed.links.items():
            key = donor_ids[donor], pair_ids[patient]
            links[key] = link._replace(donor_id=key[0], patient_id=key[1])
        record = replace(self.pool.hospitals[hospital], layout=changed.layout or None)
        return replace(
            whole,
            pairs=lifted(changed.pairs, pair_ids, whole.pairs),
            donors=lifted(changed.donors, donor_ids, whole.donors),
            links=links,
            hospitals={**whole.hospitals, hospital: record},
            has_antibodies=whole.has_antibodies or changed.has_antibodies,
            open_questions=(
                *(it for it in whole.open_questions if it.hospital != hospital),
                *(replace(it, hospital=hospital) for it in changed.open_questions),
            ),
        )

    def _ids(
        self, people: Mapping[str, Person], known: Names, stored: Mapping[str, Person]
    ) -> Names:
        ids, taken = dict(known), set(stored)
        # Those who can keep their id choose first.
        for name in sorted(people.keys() - known.keys(), key=lambda it: (it in stored, it)):
            ids[name] = qualified(name, self.hospital, taken)
            taken.add(ids[name])
        return ids

    def _refuse_overreach(self, changed: Pool) -> None:
        hospital, before = self.hospital, self.pool
        people: list[Pair | Donor] = [*changed.pairs.values(), *changed.donors.values()]
        same = (hospital.casefold(), "")
        if elsewhere := [it.id for it in people if (it.hospital or "").casefold() not in same]:
            raise ForbiddenError(
                f"{hospital} can register only its own people, and these name another hospital: "
                f"{name_some(dict.fromkeys(elsewhere))}. Leave their rows out, or ask the "
                "programme to transfer them.",
                option="hospital",
            )
        if (changed.organ, changed.compatibility, changed.settings) != (
            before.organ,
            before.compatibility,
            before.settings,
        ):
            raise ForbiddenError(
                "Only the programme can change a pool's organ, compatibility or settings. "
                "Leave them out.",
                option="settings",
            )
        for name, record in changed.hospitals.items():
            unchanged = before.hospitals.get(name, Hospital(name))
            if record != unchanged or name.casefold() not in same:
                raise ForbiddenError(
                    "Only the programme can load the table of hospitals, with their credits. "
                    "Leave it out."
                )


def _renamed(person: Person, names: Names, pair_names: Names) -> Person:
    id = names[person.id]
    if isinstance(person, Pair):
        return (
            person if id == person.id and not person.own_id else replace(person, id=id, own_id=None)
        )
    patient, bridged = (pair_names.get(it or "") for it in (person.patient_id, person.bridged_from))
    if person.bridged_from is not None and bridged is None:
        bridged = "(another hospital's patient)"
    return replace(person, id=id, patient_id=patient, bridged_from=bridged, own_id=None)
