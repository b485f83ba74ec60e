"""New ids, wherever a record holds the old ones."""

import re
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from registry.model import ConflictError, Donor, Pair, Pool, UsageError
from registry.model.changes import Change
from registry.model.events import Event
from registry.model.held import Held
from registry.model.ids import id_digest
from registry.model.people import Person, named

Json = dict[str, Any]
_LONGEST_ID = 200
# Where a run's JSON holds ids. A pair and a donor may have the same one, and so may a number.
_OF_DONORS = {"donor", "donors", "closing_donor", "overdemanded_donors"}
_OF_PAIRS = {"patient", "pair", "pairs", "unmatched", "require", "best", "left_order"}
_OF_PAIRS |= {"helpers", "needed", "overdemanded", "competes_for"}
_BY_PAIR = {"classes", "components", "probabilities", "types", "matched_in_step"}
_BY_HOSPITAL = {"hospitals", "hospital_capacity"}
# What comes before an id in a sentence.
_INTRODUCTIONS = ("pair ", "patient ", "donor ", "donor:", "to ", "from ", "and ", ": ", ", ")


def mention(id: str) -> str:
    """A pattern for an id in prose. A letter or a small number alone could be anything."""
    if len(id) > 1 and not (id.isdigit() and len(id) < 4):
        return re.escape(id)
    before = "|".join(f"(?<={re.escape(word)})" for word in _INTRODUCTIONS)
    return rf"(?:(?:{before}){re.escape(id)}(?! of |[%,]\d|%)|{re.escape(id)}(?= to ))"


@dataclass(frozen=True)
class Renaming:
    """`pairs` and `donors` give each new id by the old. Other people have the ids in `shared`."""

    pairs: Mapping[str, str]
    donors: Mapping[str, str]
    shared: frozenset[str] = frozenset()

    def id(self, kind: str | None, id: Any) -> Any:
        return {"pair": self.pairs, "donor": self.donors}.get(kind or "", {}).get(id, id)

    def person(self, person: Person) -> Person:
        if isinstance(person, Pair):
            return replace(person, id=self.pairs[person.id]) if person.id in self.pairs else person
        return replace(
            person,
            id=self.id("donor", person.id),
            patient_id=self.id("pair", person.patient_id),
            bridged_from=self.id("pair", person.bridged_from),
        )

    def pool(self, pool: Pool) -> Pool:
        people = [self.person(person) for person in pool.everyone()]
        links = dict(pool.links)
        moved = [key for key in links if key[0] in self.donors or key[1] in self.pairs]
        for link in [links.pop(key) for key in moved]:
            donor, patient = self.id("donor", link.donor_id), self.id("pair", link.patient_id)
            links[donor, patient] = link._replace(donor_id=donor, patient_id=patient)
        renamed = replace(pool, pairs={}, donors={}).with_people(people)
        if len(renamed.everyone()) < len(people):
            raise ConflictError(
                "A stored run knows someone else by that id, who was deleted by hand. "
                "Choose another."
            )
        return replace(renamed, links=links, held=self.held(pool.held))

    def held(self, held: Iterable[Held]) -> tuple[Held, ...]:
        return tuple(
            replace(it, id=self.id(it.kind, it.id), patient=self.id("pair", it.patient))
            for it in held
        )

    def result(self, result: Json, snapshot: Pool) -> Json:
        """A run's JSON. Its `snapshot` still has the old ids."""
        renamed: Json = self._within(result, "")
        if excluded := result["options"].get("exclude"):
            renamed["options"]["exclude"] = [self._typed(id, snapshot.pairs) for id in excluded]
        return renamed | {"notes": [self.note(note) for note in result["notes"]]}

    def _within(self, value: Any, key: str) -> Any:
        if isinstance(value, list):
            return [self._within(item, key) for item in value]
        if isinstance(value, dict) and key in _BY_PAIR:
            return {self.id("pair", id): item for id, item in value.items()}
        if isinstance(value, dict) and key not in _BY_HOSPITAL:
            return {k: self._within(v, key if key in _OF_PAIRS else k) for k, v in value.items()}
        kind = "donor" if key in _OF_DONORS else "pair" if key in _OF_PAIRS else None
        return self.id(kind, value) if isinstance(value, str) else value

    def _typed(self, typed: str, pairs: Container[str]) -> str:
        if typed in pairs:
            return self.pairs.get(typed, typed)
        id = typed.removeprefix("donor:")
        return f"donor:{self.donors[id]}" if id in self.donors else typed

    @cached_property
    def _mentions(self) -> re.Pattern[str]:
        ids = sorted({*self.pairs, *self.donors} - self.shared, key=len, reverse=True)
        either = "|".join(map(mention, ids)) or "(?!)"
        return re.compile(rf"(?<![\w/-])(?:{either})(?![\w/-]|\.\w)")

    def note(self, text: str) -> str:
        """One of Graft's own sentences."""
        return self._mentions.sub(lambda it: self.pairs.get(it[0]) or self.donors[it[0]], text)

    def progress(self, exchange: str, progress: Json) -> Json:
        """`exchange` is its id in the history."""
        replies = [
            it | {"declined": self.id("donor", it["declined"])} for it in progress["replies"]
        ]
        return progress | {"replies": replies}

    def cause(self, event: Event) -> str:
        return event.cause

    def values(self, change: Change, values: Json) -> Json:
        """One side of an event."""
        if change.kind == "exchange":
            return self.progress(change.id, values)
        renamed = {}
        for name, value in values.items():
            for prefix, kind in (("link to ", "pair"), ("link from ", "donor")):
                if name.startswith(prefix):
                    name = prefix + self.id(kind, name.removeprefix(prefix))
            names_pair = name in ("patient_id", "bridged_from")
            renamed[name] = self.id("pair", value) if names_pair else value
        return renamed

    def origins(self, earlier: Json, snapshot: Pool) -> Json:
        """For a replay: by each present id, the one that the run was made with."""
        origins = {}
        for kind, ids, known in (
            ("pair", self.pairs, snapshot.pairs),
            ("donor", self.donors, snapshot.donors),
        ):
            first = {id: id for id in ids if id in known} | earlier.get(kind, {})
            origins[kind] = {self.id(kind, id): was for id, was in first.items()}
        return origins


def renaming_of(pool: Pool, person: Person, new: str, donors: Mapping[str, str]) -> Renaming:
    """`donors` are the pair's own who are renamed with it."""
    if isinstance(person, Donor):
        return Renaming({}, {person.id: new}, frozenset({person.id} & pool.pairs.keys()))
    shared = ({person.id} & pool.donors.keys()) - donors.keys()
    shared |= (donors.keys() - {person.id}) & pool.pairs.keys()
    return Renaming({person.id: new}, donors, frozenset(shared))


def own_donors(pool: Pool, person: Person) -> list[Donor]:
    """A pair's donors, with any who has since become a bridge."""
    donors = pool.donors.values() if isinstance(person, Pair) else ()
    return [it for it in donors if person.id in (it.patient_id, it.bridged_from)]


def plan_rename(pool: Pool, old: str, new: str) -> Renaming:
    """A donor who has their patient's id, as when the sheet gives them none, keeps in step."""
    person = pool.person(old)
    new = new.removeprefix("donor:") if isinstance(person, Donor) else new
    well_formed = new and new == new.strip() and new.isprintable() and len(new) <= _LONGEST_ID
    if not well_formed or new.startswith("donor:"):
        raise UsageError(
            f"An id cannot be {new!r}. Use up to {_LONGEST_ID} printable characters, with no "
            "space at either end, and no donor: at the start.",
            option="new",
        )
    if person.erased:
        raise ConflictError(f"{person.id} is the placeholder of someone who was erased.")
    donors = {it.id: new for it in own_donors(pool, person) if it.id == person.id}
    renaming = renaming_of(pool, person, new, donors)
    for ids, known in ((renaming.pairs, pool.pairs), (renaming.donors, pool.donors)):
        if ids and new in known:
            raise ConflictError(
                f"Pool {pool.name!r} already has a {named(known[new])}. If the two are one "
                "person, withdraw one of them.",
                option="new",
            )
    return renaming


def entries(renaming: Renaming, changes: Iterable[Change]) -> list[Change]:
    """The changes to the renamed, as the history is to have them."""
    besides = {(it.kind, it.id): (it.before, it.after) for it in changes}
    return [
        Change(kind, new, "renamed", {"id": old} | before, {"id": new} | after)
        for kind, ids in (("pair", renaming.pairs), ("donor", renaming.donors))
        for old, new in ids.items()
        for before, after in [besides.get((kind, new), ({}, {}))]
    ]


def former_ids(pool: str, person: Person, keeps_id: bool = False) -> str:
    """With the ids that they have now, once they are to have another id or another hospital."""
    places = [person.hospital] if keeps_id else [None, person.hospital]
    digests = (id_digest(pool, id, at) for id in (person.id, person.own_id) if id for at in places)
    return " ".join(dict.fromkeys([*(person.former_ids or "").split(), *digests]))


def after_renaming(pool: Pool, renaming: Renaming) -> Pool:
    """The live pool under the new ids, which remembers enough to know the old in a sheet."""
    people = [*map(pool.pairs.get, renaming.pairs), *map(pool.donors.get, renaming.donors)]
    return renaming.pool(
        pool.with_people(
            replace(it, former_ids=former_ids(pool.name, it), own_id=None, likeness_confirmed=None)
            for it in filter(None, people)
        )
    )
