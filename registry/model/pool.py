"""A pool: its people, what was stated about their transplants, and its settings."""

from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any

from registry.model.errors import NotFoundError
from registry.model.held import Held
from registry.model.ids import id_digest, natural_key, natural_order
from registry.model.people import ACTIVE, Donor, Hospital, Link, Pair, Person
from registry.model.questions import OpenQuestion
from registry.model.settings import Settings

if TYPE_CHECKING:
    from registry.model.verdicts import RecordedVerdicts

KIDNEY = "kidney"
LIVER = "liver"
DERIVED = "derived"
LISTED = "listed"


@dataclass(frozen=True)
class Pool:
    """The people who are matched together, for one organ.

    The order of the mappings means nothing. `links` is keyed by (donor id, patient id).
    """

    name: str
    organ: str = KIDNEY
    compatibility: str = DERIVED
    pairs: Mapping[str, Pair] = field(default_factory=dict)
    donors: Mapping[str, Donor] = field(default_factory=dict)
    links: Mapping[tuple[str, str], Link] = field(default_factory=dict)
    hospitals: Mapping[str, Hospital] = field(default_factory=dict)
    settings: Settings = field(default_factory=Settings)
    has_antibodies: bool = False  # some load had the unacceptable_antigens column
    periods: tuple[str, ...] = ()  # credit periods whose disclosure is booked
    layout: str = field(default="", compare=False)  # how its sheets are read, as TOML
    open_questions: tuple[OpenQuestion, ...] = field(default=(), compare=False)
    held: tuple[Held, ...] = field(default=(), compare=False)  # no part of a snapshot
    # Only in the snapshot of a run that was made under other rules than today's.
    recorded: "RecordedVerdicts | None" = field(default=None, compare=False, repr=False)
    # Only while a hospital changes its view: by kind and id, who has moved from it to another.
    has_left: Callable[[str, str], bool] | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of(
        cls,
        name: str,
        pairs: Iterable[Pair],
        donors: Iterable[Donor],
        links: Iterable[Link] = (),
        hospitals: Iterable[Hospital] = (),
        **others: Any,
    ) -> "Pool":
        """A pool from plain lists. A hospital that someone is registered at need not be listed."""
        by_id = {pair.id: pair for pair in pairs}
        donor_by_id = {donor.id: donor for donor in donors}
        people: list[Pair | Donor] = [*by_id.values(), *donor_by_id.values()]
        named = {person.hospital: Hospital(person.hospital) for person in people if person.hospital}
        return cls(
            name,
            pairs=by_id,
            donors=donor_by_id,
            links={(link[0], link[1]): link for link in links},
            hospitals=named | {hospital.name: hospital for hospital in hospitals},
            **others,
        )

    @cached_property
    def donors_of(self) -> Mapping[str | None, tuple[Donor, ...]]:
        """Each pair's donors in natural order; under None, the non-directed donors."""
        grouped: dict[str | None, list[Donor]] = {None: [], **{id: [] for id in self.pairs}}
        for id in natural_order(self.donors):
            grouped[self.donors[id].patient_id].append(self.donors[id])
        return {id: tuple(donors) for id, donors in grouped.items()}

    @cached_property
    def orphans(self) -> tuple[str, ...]:
        """The patients whose donor has given, and who have not received."""
        return tuple(natural_order(id for id, pair in self.pairs.items() if pair.orphan))

    def without_orphans(self) -> "Pool":
        pairs = self.pairs.keys() - self.orphans
        donors = {id for id, it in self.donors.items() if it.patient_id not in self.orphans}
        return self.among(pairs, donors) if self.orphans else self

    def everyone(self) -> list[Person]:
        return [*self.pairs.values(), *self.donors.values()]

    def with_people(self, people: Iterable[Person]) -> "Pool":
        """These records in place of those with the same ids."""
        pairs, donors = dict(self.pairs), dict(self.donors)
        for person in people:
            if isinstance(person, Pair):
                pairs[person.id] = person
            else:
                donors[person.id] = person
        return replace(self, pairs=pairs, donors=donors)

    def among(self, pairs: Container[str], donors: Container[str]) -> "Pool":
        """Some of the people, and the links between them."""
        return replace(
            self,
            pairs={id: pair for id, pair in self.pairs.items() if id in pairs},
            donors={id: donor for id, donor in self.donors.items() if id in donors},
            links={k: v for k, v in self.links.items() if k[0] in donors and k[1] in pairs},
        )

    def formerly(self, kind: str, id: str, hospital: str | None = None) -> Person | None:
        """The pair or donor who had this id before they were renamed or erased.

        With a `hospital`, someone who was never there is only a namesake.
        """
        if hospital and (person := self.once_at(hospital, kind, id)):
            return person
        person = self._by_former_id.get((kind == "pair", id_digest(self.name, id)))
        return None if person and hospital and person.hospital not in (None, hospital) else person

    def once_at(self, hospital: str, kind: str, id: str) -> Person | None:
        """Whom this hospital knew by this id, until they moved, or were renamed or erased."""
        return self._by_former_id.get((kind == "pair", id_digest(self.name, id, hospital)))

    def what_became_of(self, kind: str, id: str, hospital: str | None = None) -> str | None:
        """The end of a sentence, if the id is one that a row may no longer use."""
        known = self.pairs if kind == "pair" else self.donors
        if (now := known.get(id) or self.formerly(kind, id, hospital)) is None:
            moved = self.has_left and self.has_left(kind, id)
            return "has moved to another hospital" if moved else None
        return "was erased" if now.erased else None if now.id == id else f"is now {now.id}"

    @cached_property
    def _by_former_id(self) -> Mapping[tuple[bool, str], Person]:
        return {
            (isinstance(person, Pair), digest): person
            for person in self.everyone()
            for digest in (person.former_ids or "").split()
        }

    def priority_order(self, second_stage: bool = False) -> list[str]:
        """Pair ids, first served first. The liver's second stage goes by `right_priority`."""

        def key(pair: Pair) -> tuple[Any, ...]:
            rank = pair.priority
            if second_stage and pair.right_priority is not None:
                rank = pair.right_priority
            return rank is None, rank or 0, pair.registered or date.max, natural_key(pair.id)

        return [pair.id for pair in sorted(self.pairs.values(), key=key)]

    def person(self, id: str) -> Pair | Donor:
        """Whom a typed id means: the pair if there is one, and the donor for `donor:ID`."""
        if id.startswith("donor:") and id.removeprefix("donor:") in self.donors:
            return self.donors[id.removeprefix("donor:")]
        found = self.pairs.get(id) or self.donors.get(id)
        if found is None:
            raise NotFoundError(
                f"Pool {self.name!r} has no pair or donor {id!r}. "
                "Ids are text, so case and leading zeros count."
            )
        return found

    def in_play(self, exclude: Iterable[str] = ()) -> "Pool":
        """What a run sees: active pairs that have an active donor, and active donors of theirs
        or of nobody, less whom `exclude` names. An active orphan is there too, with no donor."""
        excluded = {self.person(id) for id in exclude}
        pairs = {id for id, p in self.pairs.items() if p.status == ACTIVE and p not in excluded}
        orphans = pairs.intersection(self.orphans)
        pairs -= orphans
        donors = {
            id: donor
            for id, donor in self.donors.items()
            if donor.status == ACTIVE
            and donor not in excluded
            and (donor.patient_id is None or donor.patient_id in pairs)
        }
        pairs &= {donor.patient_id for donor in donors.values()}
        pairs |= orphans
        if len(pairs) == len(self.pairs) and len(donors) == len(self.donors):
            return self
        return self.among(pairs, donors)
