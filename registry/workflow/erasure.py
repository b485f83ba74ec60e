"""Taking one person's id and data out of every record, and leaving a placeholder."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import Any

from registry.model import ConflictError, Donor, Pair, Pool, Run
from registry.model.changes import Change
from registry.model.events import Event
from registry.model.held import LINK, Held
from registry.model.keys import UNAVAILABLE, key_field, key_of, sealed
from registry.model.people import ACTIVE, OFFERED, PAUSED, WITHDRAWN, Person, kind_of, named
from registry.model.spelling import command
from registry.workflow.renaming import (
    Json,
    Renaming,
    after_renaming,
    former_ids,
    mention,
    own_donors,
    renaming_of,
)

ERASED = "erased"
REMOVED = "[erased]"
# All that a placeholder keeps: what counts, the ledger and other people's records rest on.
_KEPT = ("status", "hospital", "counted_in", "patient_id", "bridged_from")


@dataclass(frozen=True, kw_only=True)
class Erasure(Renaming):
    """Free text goes whole if it names them, or was given for something that happened to them.

    `names` are all the ids that they have had. `exchanges` are those that they were in, and
    `revisions` those that changed them or one of those exchanges.
    """

    subject: Person
    names: tuple[str, ...]
    own_donors: frozenset[str]
    exchanges: frozenset[str]
    revisions: frozenset[int]

    @property
    def placeholder(self) -> str:
        return str(self.id(kind_of(self.subject), self.subject.id))

    def _is_subject(self, kind: str | None, id: str | None) -> bool:
        return (kind, id) == (kind_of(self.subject), self.subject.id)

    def _is_theirs(self, donor: str, patient: str | None) -> bool:
        return self._is_subject("donor", donor) or self._is_subject("pair", patient)

    @cached_property
    def _naming(self) -> re.Pattern[str]:
        either = "|".join(map(mention, sorted(self.names, key=len, reverse=True)))
        return re.compile(rf"(?<![^\W_])(?:{either})(?![^\W_])", re.IGNORECASE)

    def unnamed(self, value: Any) -> Any:
        """For text that must keep its shape, such as a layout or a file's name."""
        if isinstance(value, list):
            return [self.unnamed(item) for item in value]
        return self._naming.sub(self.placeholder, value) if isinstance(value, str) else value

    def _free(self, text: str | None, theirs: bool = False) -> str | None:
        return REMOVED if text and (theirs or self._naming.search(text)) else text

    def _link(self, values: Json | None) -> Json | None:
        reason = (values or {}).get("reason")
        return {**(values or {}), "reason": self._free(reason)} if reason else values

    def person(self, person: Person) -> Person:
        if self._is_subject(kind_of(person), person.id):
            kept = {name: getattr(person, name) for name in _KEPT if hasattr(person, name)}
            person = type(person)(person.id, erased=True, **kept)
        elif isinstance(person, Donor) and self._is_subject("pair", person.patient_id):
            person = replace(person, compatible_pair=None, compatible_covers=None)
        if person.own_id is not None and person.id in self.donors and isinstance(person, Donor):
            person = replace(person, own_id=None)
        return super().person(person)

    def pool(self, pool: Pool) -> Pool:
        links = {
            key: link._replace(reason=self._free(link.reason)) if link.reason else link
            for key, link in pool.links.items()
            if not self._is_theirs(*key)
        }
        hospitals = {
            name: replace(it, layout=self.unnamed(it.layout)) for name, it in pool.hospitals.items()
        }
        questions = tuple(
            replace(it, **{k: self.unnamed(v) for k, v in vars(it).items() if k != "hospital"})
            for it in pool.open_questions
        )
        pool = replace(pool, links=links, hospitals=hospitals, open_questions=questions)
        return super().pool(replace(pool, layout=self.unnamed(pool.layout)))

    def held(self, held: Iterable[Held]) -> tuple[Held, ...]:
        return super().held(
            replace(it, before=self._link(it.before), after=self._link(it.after))
            if it.field == LINK
            else it
            for it in held
            if not it.concerns(kind_of(self.subject), self.subject.id)
        )

    def result(self, result: Json, snapshot: Pool) -> Json:
        result, subject = super().result(result, snapshot), self.subject
        if subject.id in (snapshot.pairs if isinstance(subject, Pair) else snapshot.donors):
            result["notes"].append(
                f"Someone in this run's pool has since been erased, and appears as "
                f"{self.placeholder}."
            )
        pair = self.placeholder if isinstance(subject, Pair) else subject.patient_id
        # A pair's type is its two blood groups.
        if pair is not None and pair in result["details"].get("types", ()):
            result["details"]["types"][pair] = ERASED
            typed = re.compile(rf"(?<={re.escape(pair)}) \([ABO]+-[ABO]+\)")
            result["notes"] = [typed.sub("", note) for note in result["notes"]]
        return result

    def note(self, text: str) -> str:
        """A note may repeat an open question, and so a file's name."""
        text = super().note(text)
        return (
            text if self.shared else re.sub(r"\S+\.\w{3,4}\b", lambda it: self.unnamed(it[0]), text)
        )

    def progress(self, exchange: str, progress: Json) -> Json:
        def scrubbed(entry: Json) -> Json:
            return entry | {"reason": self._free(entry["reason"], exchange in self.exchanges)}

        progress = super().progress(exchange, progress)
        lists = {name: list(map(scrubbed, progress[name])) for name in ("states", "replies")}
        return scrubbed(progress) | lists

    def cause(self, event: Event) -> str:
        if event.cause.startswith("load "):
            return str(self.unnamed(event.cause))
        what, colon, reason = event.cause.partition(": ")
        theirs = event.revision in self.revisions and what != "erase"
        return f"{what}{colon}{self._free(reason, theirs)}"

    def values(self, change: Change, values: Json) -> Json:
        if self._is_subject(change.kind, change.id):
            values = {name: value for name, value in values.items() if name in _KEPT}
        elif change.kind in ("pool", "hospital"):
            texts = {"layout", "open_questions"} & values.keys()
            values = values | {name: self.unnamed(values[name]) for name in texts}
        elif change.kind in ("pair", "donor"):
            values = {name: self._value(change, name, value) for name, value in values.items()}
        return super().values(change, values)

    def _value(self, change: Change, name: str, value: Any) -> Any:
        for prefix, kind in (("link to ", "pair"), ("link from ", "donor")):
            if name.startswith(prefix):
                theirs = self._is_subject(kind, name.removeprefix(prefix))
                return (None if value is None else {}) if theirs else self._link(value)
        if change.kind == "donor" and change.id in self.donors and name in ("id", "own_id"):
            return self.unnamed(value)
        return None if name == "compatible_covers" and change.id in self.own_donors else value

    def origins(self, earlier: Json, snapshot: Pool) -> Json:
        gone = {"pair": self.pairs, "donor": self.donors}
        return {
            kind: {id: was for id, was in ids.items() if id not in gone[kind]}
            for kind, ids in earlier.items()
        }


def plan_erasure(pool: Pool, id: str, events: Sequence[Event], runs: Iterable[Run]) -> Erasure:
    """`events` and `runs` are all the pool's. A donor whose id is made of the pair's is renamed."""
    person = pool.person(id)
    if person.erased:
        raise ConflictError(f"{person.id} is the placeholder of someone who was erased already.")
    if person.status == OFFERED:
        raise ConflictError(
            f"The status of {named(person)} is offered. Record the offer's outcome first, with "
            f"{command('outcome')}; {command('history')} names the run."
        )
    own = [it for it in events if (it.kind, it.id) == (kind_of(person), person.id)]
    earlier = (it.as_change().before.get(name) for it in own for name in ("id", "own_id"))
    names = tuple(dict.fromkeys(filter(None, [person.id, person.own_id, *earlier])))
    taken = " ".join([*pool.pairs, *pool.donors, ""])
    placeholder = next(it for n in count(1) for it in [f"{ERASED}-{n}"] if it not in taken)
    within = re.compile(rf"(?<![^\W_]){re.escape(person.id)}(?![^\W_])")
    theirs = own_donors(pool, person)
    donors = {it.id: within.sub(placeholder, it.id) for it in theirs if within.search(it.id)}
    patient = person.id if isinstance(person, Pair) else person.patient_id or person.bridged_from
    exchanges = {
        f"{run.id}/{it.number}"
        for run in runs
        for it in run.exchanges
        if patient in it.patients or (isinstance(person, Donor) and person.id in it.states)
    }
    steps = [it for it in events if it.kind == "exchange" and it.id in exchanges]
    return Erasure(
        **vars(renaming_of(pool, person, placeholder, donors)),
        subject=person,
        names=names,
        own_donors=frozenset(it.id for it in theirs),
        exchanges=frozenset(exchanges),
        revisions=frozenset(it.revision for it in (*own, *steps)),
    )


def after_erasure(pool: Pool, erasure: Erasure) -> Pool:
    """The live pool. Its placeholder takes part in nothing, and is known again in an old sheet."""
    subject, erased = erasure.subject, after_renaming(pool, erasure)
    placeholder = (erased.pairs if isinstance(subject, Pair) else erased.donors)[
        erasure.placeholder
    ]
    key = key_of(subject) if subject.status in UNAVAILABLE else None
    values: Json = {
        "status": WITHDRAWN if subject.status in (ACTIVE, PAUSED) else subject.status,
        "former_ids": former_ids(pool.name, subject),
        key_field(subject): key and sealed(key),
    }
    return erased.with_people([replace(placeholder, **values)])


def entries(erasure: Erasure, changes: Iterable[Change]) -> list[Change]:
    """The changes that an erasure makes, without what it removed."""
    kept = []
    for it in changes:
        after = {name: value for name, value in it.after.items() if not name.startswith("link ")}
        before = {name: value for name, value in it.before.items() if name == "status"}
        is_subject = (it.kind, it.id) == (kind_of(erasure.subject), erasure.placeholder)
        if after:
            kept.append(Change(it.kind, it.id, ERASED if is_subject else it.change, before, after))
    return kept
