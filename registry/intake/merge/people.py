"""Laying the people of a load over the stored pool. Nothing here changes the stored records."""

from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from registry.intake.batch import UNREAD, Batch, Entry
from registry.intake.cells import typings
from registry.intake.faults import Findings, quoted
from registry.intake.merge.antibodies import with_beads
from registry.intake.merge.former import leave_out_former
from registry.intake.merge.unnamed import name_donors
from registry.intake.options import ReadOptions
from registry.intake.tables.records import SHARED, strictest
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
    typed_id,
)
from registry.model.pool import Pool
from registry.model.spelling import command, option

Person = TypeVar("Person", Pair, Donor)

_HLA = {"patient_hla", "donor_hla", "unacceptable_antigens", "acceptable_antigens"}
# What the registry itself records. An export carries these into a new pool, and into no other.
_RECORDED = ("orphan", "own_id")
_MOVABLE = (ACTIVE, PAUSED, WITHDRAWN)
_REPORTED_WHEN_CLEARED = CLINICAL_FIELDS | {
    "cpra",
    "patient_age",
    "right_lobe_willing",
    "min_donor_age",
    "max_donor_age",
    "max_donor_bmi",
}


def _who(person: Pair | Donor) -> str:
    return f"{type(person).__name__} {quoted(person.id)}"


def _why_kept(person: Pair | Donor, pair: Pair | None) -> str | None:
    """Those whom no hospital's sheet can be expected to list."""
    if isinstance(person, Donor) and person.bridged_from:
        return "as a bridge donor"
    if isinstance(person, Pair) and person.orphan:
        return "as an orphan"
    return "having been transferred" if (pair or person).transferred_from is not None else None


@dataclass
class Merge:
    """The pool as it will be. `stored` is empty on a first load."""

    stored: Pool
    batch: Batch
    options: ReadOptions
    findings: Findings
    is_new: bool = False
    pairs: dict[str, Pair] = field(default_factory=dict)
    donors: dict[str, Donor] = field(default_factory=dict)
    left_alone: list[str] = field(default_factory=list)

    def add_people(self) -> None:
        self.pairs, self.donors = dict(self.stored.pairs), dict(self.stored.donors)
        name_donors(self.batch, self.stored, self.findings)
        self.left_alone += leave_out_former(self.batch, self.stored, self.options.hospital)
        for id, entry in self.batch.pairs.items():
            self.pairs[id] = self._updated(self.stored.pairs.get(id), Pair(id), entry, entry.values)
        for id, entry in self.batch.donors.items():
            old = self.stored.donors.get(id)
            values = self._allowed(old, entry) if old else entry.values
            self.donors[id] = self._updated(old, Donor(id), entry, values)
        self._share_with_donors()
        self._add_beads()
        if self.options.replace:
            self._withdraw_the_rest()

    def _add_beads(self) -> None:
        for id, rows in self.batch.beads.items():
            if id in self.pairs:
                self.pairs[id] = with_beads(self.pairs[id], rows, self.findings)
            else:
                self.findings.fault(
                    f"The antibodies are of an unknown patient, {quoted(id)}.",
                    "Correct the id (case and leading zeros count), or load that person too.",
                    rows.place,
                )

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
            self.findings.fault(
                f"{_who(old)} is {old.status} and {was}, so cannot become {now}.",
                "Record the offer's outcome first." if old.status == OFFERED else "Check the ids.",
                entry.at("patient_id"),
            )
        self.findings.warn(f"{_who(old)} was {was} and is now {now}.", entry.place)
        return {"compatible_pair": None} | values  # it was said of another patient

    def _updated(
        self, old: Person | None, blank: Person, entry: Entry, stated: dict[str, Any]
    ) -> Person:
        values = {name: value for name, value in stated.items() if value is not UNREAD}
        status = values.pop("status", None)
        status = strictest(status, entry.left_out) or status
        for name in () if self.is_new else values.keys() & {*_RECORDED, "compatible_covers"}:
            if name == "compatible_covers" and old is None:
                continue
            if (values.pop(name) or None) not in (None, getattr(old, name, None)):
                self.left_alone.append(f"{_who(blank)}: only a new pool takes {name} from a file.")
        hospital = self.options.hospital
        if old is None:
            if status not in (None, ACTIVE):
                self.findings.warn(f"{_who(blank)} is added as {status}.", entry.at("status"))
            values["hospital"] = values.get("hospital") or hospital
            return type(blank)(blank.id, status=status or ACTIVE, **values)
        if old.erased:
            return old
        if (
            old.transferred_from is not None
            and (values.get("hospital") or hospital) == old.hospital
        ):
            values["transferred_from"] = None
        if hospital and values.get("hospital") is None and not values.get("patient_id"):
            if hospital == old.transferred_from:
                self.left_alone.append(f"{_who(old)} has moved to {quoted(old.hospital)}.")
                return old
            values.pop("hospital", None)
            if old.hospital not in (None, hospital):
                self.findings.fault(
                    f"{_who(old)} is registered at {quoted(old.hospital)}, not {quoted(hospital)}.",
                    "Use another id, or name the hospital in the row.",
                    entry.place,
                )
        if old.status != ACTIVE:
            self.left_alone.append(f"{_who(old)} stays {old.status}.")
        elif status not in (None, ACTIVE):
            self.findings.fault(
                f"{_who(old)} is active in the registry, but the row says {status}, and a load "
                "changes no status.",
                f"Run {command('set-status', typed_id(old), status, pool=self.stored.name)} first.",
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

        if stored and name in entry.loci:
            is_list = name == typings.ANTIBODIES
            keep = typings.with_other_antibodies if is_list else typings.with_other_loci
            stated = keep(stored, stated, entry.loci[name])
        if not (stored and stated):
            return stated
        if name == typings.ANTIBODIES and (lost := typings.antibodies_lost(stored, stated)):
            self.findings.warn(
                f"{_who(old)} no longer has the antibodies {name_some(lost)}.", entry.at(name)
            )
        return stored if typings.same(name, stored, stated) else stated

    def _warn_of_changes(self, old: Person, new: Person, entry: Entry) -> None:
        for name in entry.values:
            before, after = getattr(old, name), getattr(new, name)
            if before == after or name.endswith("_key"):
                continue
            if after is None and name in _REPORTED_WHEN_CLEARED:
                change = f"had {name} {quoted(before)}, which the empty cell clears"
            elif old.status == OFFERED and name in CLINICAL_FIELDS:
                change = f"is in an open offer, and their {name} has changed; check the offer"
            elif before and after and name in ("patient_blood", "donor_blood", "hospital"):
                change = f"had {name} {quoted(before)}, and now has {quoted(after)}"
            else:
                continue
            self.findings.warn(f"{_who(old)} {change}.", entry.at(name))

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
            self.findings.fault(
                f"{option('replace')} would withdraw everyone, since the files hold no pairs.",
                f"Name the file of pairs too, or leave out {option('replace')}.",
                Place(),
            )
        if hospital and hospital not in self.hospitals():
            self.findings.fault(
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
            if person.status in (ACTIVE, PAUSED) and (why := _why_kept(person, pair)):
                self.left_alone.append(f"{_who(person)} is not in the files, but stays, {why}.")
            elif person.status in (ACTIVE, PAUSED):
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
