"""Laying the people of a load over the stored pool. Nothing here changes the stored records."""

from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from registry.intake.batch import UNREAD, Batch, Entry
from registry.intake.faults import Report, quoted
from registry.intake.options import ReadOptions
from registry.intake.records import SHARED
from registry.intake.unnamed import name_donors
from registry.model.errors import Place
from registry.model.ids import name_some, natural_order
from registry.model.people import (
    ACTIVE,
    CLINICAL_FIELDS,
    OFFERED,
    PAUSED,
    WITHDRAWN,
    Donor,
    Hospital,
    Pair,
)
from registry.model.pool import Pool

Person = TypeVar("Person", Pair, Donor)

_HLA = {"patient_hla", "donor_hla", "unacceptable_antigens"}
_MOVABLE = (ACTIVE, PAUSED, WITHDRAWN)
_REPORTED_WHEN_CLEARED = CLINICAL_FIELDS | {"cpra", "patient_age", "right_lobe_willing"}


def _who(person: Pair | Donor) -> str:
    return f"{type(person).__name__} {quoted(person.id)}"


@dataclass
class Merge:
    """The pool as it will be. `stored` is empty on a first load."""

    stored: Pool
    batch: Batch
    options: ReadOptions
    report: Report
    pairs: dict[str, Pair] = field(default_factory=dict)
    donors: dict[str, Donor] = field(default_factory=dict)
    left_alone: list[str] = field(default_factory=list)

    def add_people(self) -> None:
        self.pairs, self.donors = dict(self.stored.pairs), dict(self.stored.donors)
        name_donors(self.batch, self.stored, self.report)
        for id, entry in self.batch.pairs.items():
            self.pairs[id] = self._updated(self.stored.pairs.get(id), Pair(id), entry, entry.values)
        for id, entry in self.batch.donors.items():
            old = self.stored.donors.get(id)
            values = self._allowed(old, entry) if old else entry.values
            self.donors[id] = self._updated(old, Donor(id), entry, values)
        self._share_with_donors()
        if self.options.replace:
            self._withdraw_the_rest()

    def _allowed(self, old: Donor, entry: Entry) -> dict[str, Any]:
        """The stated values, less any change of patient that a load may not make."""
        values = dict(entry.values)
        patient = values.get("patient_id", old.patient_id)
        if patient == old.patient_id:
            return values
        was, now = (
            f"paired with {quoted(p)}" if p else "non-directed" for p in (old.patient_id, patient)
        )
        if old.bridged_from is not None:
            self.left_alone.append(f"{_who(old)} is a bridge donor, and stays non-directed.")
            return {k: v for k, v in values.items() if k not in ("patient_id", "compatible_pair")}
        if old.status not in _MOVABLE:
            self.report.fault(
                f"{_who(old)} is {old.status} and {was}, so cannot become {now}.",
                "Record the offer's outcome first." if old.status == OFFERED else "Check the ids.",
                entry.at("patient_id"),
            )
        self.report.warn(f"{_who(old)} was {was} and is now {now}.", entry.place)
        return {"compatible_pair": None} | values  # it was said of another patient

    def _updated(
        self, old: Person | None, blank: Person, entry: Entry, stated: dict[str, Any]
    ) -> Person:
        values = {name: value for name, value in stated.items() if value is not UNREAD}
        status = values.pop("status", None)
        hospital = self.options.hospital
        if old is None:
            if status not in (None, ACTIVE):
                self.report.warn(f"{_who(blank)} is added as {status}.", entry.at("status"))
            values["hospital"] = values.get("hospital") or hospital
            return replace(blank, status=status or ACTIVE, **values)
        if hospital and values.get("hospital") is None and not values.get("patient_id"):
            values.pop("hospital", None)
            if old.hospital not in (None, hospital):
                self.report.fault(
                    f"{_who(old)} is registered at {quoted(old.hospital)}, not {quoted(hospital)}.",
                    "Use another id, or name the hospital in the row.",
                    entry.place,
                )
        if old.status != ACTIVE:
            self.left_alone.append(f"{_who(old)} stays {old.status}.")
        elif status not in (None, ACTIVE):
            target = f"donor:{old.id}" if isinstance(old, Donor) else old.id
            self.report.fault(
                f"{_who(old)} is active in the registry, but the row says {status}, and a load "
                "changes no status.",
                f"Run graft set-status {quoted(target)} {status} first.",
                entry.at("status"),
            )
        for name in _HLA & values.keys():
            values[name] = self._hla(old, name, values[name], entry)
        new = replace(old, **values)
        self._warn_of_changes(old, new, entry)
        return new

    def _hla(self, old: Person, name: str, stated: str | None, entry: Entry) -> str | None:
        """The same HLA in another spelling is no change, and so sends no override to review."""
        stored: str | None = getattr(old, name)
        if stored in (None, stated):
            return stated
        from registry.intake import typings

        if stored and name in entry.loci:
            stated = typings.with_other_loci(stored, stated, entry.loci[name])
        if not (stored and stated):
            return stated
        if name == typings.ANTIBODIES and (lost := typings.antibodies_lost(stored, stated)):
            self.report.warn(
                f"{_who(old)} no longer has the antibodies {name_some(lost)}.", entry.at(name)
            )
        return stored if typings.same(name, stored, stated) else stated

    def _warn_of_changes(self, old: Person, new: Person, entry: Entry) -> None:
        for name in entry.values:
            before, after = getattr(old, name), getattr(new, name)
            if before == after:
                continue
            if after is None and name in _REPORTED_WHEN_CLEARED:
                change = f"had {name} {quoted(before)}, which the empty cell clears"
            elif old.status == OFFERED and name in CLINICAL_FIELDS:
                change = f"is in an open offer, and their {name} has changed; check the offer"
            elif before and after and name in ("patient_blood", "donor_blood", "hospital"):
                change = f"had {name} {quoted(before)}, and now has {quoted(after)}"
            else:
                continue
            self.report.warn(f"{_who(old)} {change}.", entry.at(name))

    def _share_with_donors(self) -> None:
        for id, donor in self.donors.items():
            patient = donor.patient_id
            if patient is None or patient not in self.pairs:
                continue
            old = self.stored.donors.get(id)
            pair, before = self.pairs[patient], self.stored.pairs.get(patient)
            joined = old is None or old.patient_id != patient
            shared = {
                name: getattr(pair, name)
                for name in SHARED
                if (joined or getattr(before, name, None) != getattr(pair, name))
                and getattr(donor, name) != getattr(pair, name)
            }
            if shared:
                self.donors[id] = replace(donor, **shared)

    def _withdraw_the_rest(self) -> None:
        hospital = self.options.hospital
        if not self.batch.lists_people:
            self.report.fault(
                "--replace would withdraw everyone, since the files hold no table of pairs.",
                "Name the file of pairs too, or leave out --replace.",
                Place(),
            )
        if hospital and hospital not in self.hospitals():
            self.report.fault(
                f"The pool has no hospital {quoted(hospital)}.",
                f"Use one of: {name_some(natural_order(self.hospitals())) or 'it has none'}.",
                Place(),
            )
        self._withdraw(self.pairs, self.batch.pairs)
        self._withdraw(self.donors, self.batch.donors)

    def _withdraw(self, people: dict[str, Person], mentioned: dict[str, Entry]) -> None:
        for id, person in people.items():
            pair = self.pairs.get(getattr(person, "patient_id", None) or "")
            if id in mentioned or self.options.hospital not in (None, (pair or person).hospital):
                continue
            if person.status in (ACTIVE, PAUSED):
                people[id] = replace(person, status=WITHDRAWN)
            elif person.status == OFFERED:
                self.left_alone.append(f"{_who(person)} is not in the files, but stays offered.")

    def hospitals(self) -> dict[str, Hospital]:
        people: list[Pair | Donor] = [*self.pairs.values(), *self.donors.values()]
        named = dict.fromkeys(person.hospital for person in people)
        hospitals = {name: Hospital(name) for name in named if name} | dict(self.stored.hospitals)
        for name, entry in self.batch.hospitals.items():
            values = {key: value for key, value in entry.values.items() if value is not UNREAD}
            hospitals[name] = replace(hospitals.get(name, Hospital(name)), **values)
        return hospitals
