"""Turning the rows of tables into statements about people, hospitals and settings."""

import re
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from registry.intake import words
from registry.intake.batch import UNREAD, Batch, Entry
from registry.intake.cells import typings
from registry.intake.faults import Findings, quoted
from registry.intake.questions import OPEN, Answer
from registry.intake.tables.context import Context
from registry.intake.tables.headers import IGNORE, ROLES
from registry.intake.tables.reading import Table
from registry.intake.tables.standing import as_standing
from registry.intake.tables.values import NOT_AN_ID
from registry.model.errors import Place
from registry.model.people import CLINICAL_FIELDS, PAUSED, WITHDRAWN, Donor, Pair

SHARED = ("hospital", "registered")  # a pair's, which its donors carry too
_OF_PAIR = {field.name for field in fields(Pair)}
_OF_DONOR = {field.name for field in fields(Donor)} - {"status", "patient_id", *SHARED}
_IMPLY_A_PATIENT = (CLINICAL_FIELDS & _OF_PAIR) | {"cpra", "patient_age"}
_PLURALS = {"patient_blood": "blood groups", "hospital": "hospitals", "registered": "dates"}
_FLAGS = {"withdrawn", "paused", "included"}
_FLAGS |= {f"donor_{name}" for name in _FLAGS}
_A_LIST = {"patient_id", "unacceptable_antigens"}


def _rows(table: Table) -> Iterator[tuple[Place, dict[str, Any]]]:
    """The rows that have a value in some column of ours."""
    names = [name for name in table.values if name not in ("read_with", "cautionary_note")]
    for index, cells in enumerate(zip(*(table.values[name] for name in names), strict=True)):
        if any(cell is not None for cell in cells):
            yield table.place(index), dict(zip(names, cells, strict=True))


def _where(earlier: Place, here: Place) -> str:
    """Name an earlier place, briefly if it is in the same table."""
    same = (earlier.file, earlier.sheet) == (here.file, here.sheet)
    return f"row {earlier.row}" if same and earlier.row else str(earlier)


def strictest(*statuses: str | None) -> str | None:
    return next((status for status in (WITHDRAWN, PAUSED) if status in statuses), None)


def add_people(table: Table, context: Context) -> None:
    batch, findings, standings = context.batch, context.findings, table.frame.row_standings
    batch.lists_people = True
    if "patient_id" not in table.values and not (batch.is_typed or standings):
        findings.warn(
            "There is no patient_id column, so any new donor here is non-directed.",
            table.frame.sheet.place(),
        )
    is_flagged = bool(standings or table.values.keys() & _FLAGS)
    is_list = table.values.keys() == _A_LIST
    for role in ROLES:
        if table.values.keys() == {f"{role}_id", f"{role}_hla"} and table.loci:
            _join_haplotypes(table.values[f"{role}_id"], table.values[f"{role}_hla"])
    seen: set[str | None] = set()
    above: dict[str, Any] = {}
    for place, row in _rows(table):
        entry = Entry(row, place, table.headers, table.loci, None, is_list)
        patient, donor = row.get("patient_id"), row.get("donor_id")
        if UNREAD in (patient, donor):
            findings.incomplete = True
            continue
        if not _is_whole(entry, findings):
            continue
        if (
            "patient_blood" in row
            and row["patient_blood"] is None
            and _stands_for_nobody(entry, context)
        ):
            continue
        of_pair, of_donor = map(entry.holding, _shares(row))
        if is_flagged:
            repeated = patient in seen and row.get("patient_blood") is None
            standing = standings.get(place.row or 0, "")
            standing = "donor_" * (table.frame.owner == "donor") + standing.removeprefix(
                "donor_" * (table.frame.owner == "donor")
            )
            of_pair.left_out = _left_out(row, "", standing, repeated and patient is not None)
            of_donor.left_out = _left_out(row, "donor_", standing, donor is None and repeated)
            seen.add(patient)
        if patient is None:
            of_donor.left_out = strictest(of_donor.left_out, of_pair.left_out)
            _warn_of_second_donor(entry, above, findings)
        else:
            add_pair(patient, of_pair, batch, findings)
            above = row
        if donor is not None:
            add_donor(donor, of_donor, batch, findings)
        elif patient is not None:
            batch.unnamed_donors.setdefault(patient, []).append(of_donor)


def _join_haplotypes(ids: list[Any], cells: list[Any]) -> None:
    """A typing by locus may take two rows, each with one copy."""
    first: dict[str, int] = {}
    for index, id in enumerate(ids):
        at = first.setdefault(id, index) if isinstance(id, str) else index
        if at != index and isinstance(cells[at], str) and isinstance(cells[index], str):
            cells[at], cells[index], ids[index] = f"{cells[at]} {cells[index]}", None, None


def _stands_for_nobody(entry: Entry, context: Context) -> bool:
    """`Altruist` where the patient's id would be, and no blood group beside it."""
    id = entry.values.get("patient_id")
    if not (id and NOT_AN_ID.fullmatch(id)) or context.is_listed or id in context.patients():
        return False
    effect = "the donor is non-directed, and may give to a stranger"
    answer = Answer("Read it as nobody", effect, value_map={f"patient_id!{id}": ""})
    context.ask(entry.at("patient_id"), f"Patient {quoted(id)} has no blood group.", [answer])
    context.findings.incomplete = True
    return True


def _shares(row: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """What the row says of its patient, and of its donor."""
    of_pair = {name: value for name, value in row.items() if name in _OF_PAIR}
    of_donor = {name: row[name] for name in row.keys() & _OF_DONOR}
    for share, role in ((of_pair, "patient"), (of_donor, "donor")):
        if own_id := row.get(f"{role}_own_id"):
            share["own_id"] = own_id
    if "donor_status" in row:
        of_donor["status"] = row["donor_status"]
    if row.get("patient_id") is None:
        of_donor |= {name: row[name] for name in SHARED if name in row}
        of_donor["status"] = of_donor.get("status") or row.get("status")
    if "patient_id" in row:
        of_donor["patient_id"] = row["patient_id"]
    return of_pair, of_donor


def _left_out(row: dict[str, Any], prefix: str, standing: str, repeated: bool) -> str | None:
    """On a patient's further rows, an empty `included` says nothing."""
    if row.get(f"{prefix}withdrawn") is True or standing == prefix + WITHDRAWN:
        return WITHDRAWN
    included = row.get(f"{prefix}included", True)
    if included is False or (included is None and not repeated):
        return PAUSED
    paused = row.get(f"{prefix}paused") is True
    return PAUSED if paused or standing == prefix + PAUSED else None


def _warn_of_second_donor(entry: Entry, above: dict[str, Any], findings: Findings) -> None:
    """D1b under D1, with the patient's cells left empty."""
    donor, other = entry.values["donor_id"], above.get("donor_id")
    stems = [re.sub(r"(?<=[0-9])(?:\W?[a-zA-Z]|\W[0-9])$", "", id or "") for id in (donor, other)]
    if stems[0] == stems[1] and not entry.values.get("non_directed"):
        findings.warn(
            f"Donor {quoted(donor)} is read as non-directed, and may give to a stranger. If they "
            f"are a second donor of {quoted(above['patient_id'])}, repeat that id on this row.",
            entry.place,
        )


def _is_whole(entry: Entry, findings: Findings) -> bool:
    """Whether the row says whom it is about, and says it one way."""
    row = entry.values
    patient, donor = row.get("patient_id"), row.get("donor_id")
    if patient is None and donor is None:
        name = next(name for name, value in row.items() if value is not None)
        findings.fault(
            f"The row has a {name} but no patient_id or donor_id.",
            "Give the ids, or delete the row.",
            entry.at("patient_id"),
        )
        return False
    if row.get("non_directed") is (patient is not None) and "patient_id" in row:
        findings.fault(
            f"The row says that the donor is non-directed, yet names the patient {quoted(patient)}."
            if patient
            else f"The row says that {quoted(donor)} is not non-directed, yet names no patient.",
            "Leave patient_id empty for a non-directed donor, and only then.",
            entry.at("non_directed"),
        )
    if patient is None:
        given = [name for name in row if name in _OF_PAIR and row[name] not in (None, False)]
        if telling := [name for name in given if name in _IMPLY_A_PATIENT]:
            findings.fault(
                f"Donor {quoted(donor)} has no patient_id, yet the row has a {telling[0]}.",
                "Repeat the patient's id for a second donor, or clear the patient's cells for a "
                "non-directed one.",
                entry.at(telling[0]),
            )
        elif unused := [name for name in given if name not in ("status", *SHARED)]:
            findings.warn(
                f"A non-directed donor has no {unused[0]}; it is not stored.", entry.place
            )
    return True


def add_pair(id: str, entry: Entry, batch: Batch, findings: Findings) -> None:
    """A patient's cells may be repeated on a second donor's row, or left empty there."""
    first = batch.pairs.setdefault(id, entry)
    if first is not entry:
        _combine(f"Patient {quoted(id)}", first, entry, findings)


def _combine(who: str, first: Entry, entry: Entry, findings: Findings) -> None:
    first.headers, first.loci = {**entry.headers, **first.headers}, {**entry.loci, **first.loci}
    first.left_out = strictest(first.left_out, entry.left_out)
    first.lists_antibodies |= entry.lists_antibodies
    for name, value in entry.values.items():
        known = first.values.get(name)
        if known is None:
            first.values[name] = value
        elif value is None or UNREAD in (known, value) or _agree(name, known, value):
            continue
        elif name == typings.ANTIBODIES and first.lists_antibodies:
            first.values[name] = typings.joined(known, value)
        else:
            shown = ("one", "another") if name.endswith("_key") else (quoted(known), quoted(value))
            findings.fault(
                f"{who} has two {_PLURALS.get(name, f'values of {name}')}: {shown[0]} on "
                f"{_where(first.place, entry.place)} and {shown[1]} here.",
                "Make them agree, or give different people different ids."
                + " Use donor_status for one donor." * (name == "status"),
                entry.at(name),
            )


def _agree(name: str, one: Any, other: Any) -> bool:
    if one == other or name not in ("patient_hla", "unacceptable_antigens"):
        return bool(one == other)
    return typings.same(name, one, other)


def add_donor(id: str, entry: Entry, batch: Batch, findings: Findings) -> None:
    """A donor has one row, though another table may add further columns."""
    first = batch.donors.setdefault(id, entry)
    if first is entry:
        return
    patients = [each.values["patient_id"] for each in (first, entry) if "patient_id" in each.values]
    same_table = (first.place.file, first.place.sheet) == (entry.place.file, entry.place.sheet)
    overlap = (first.values.keys() & entry.values.keys()) - {"patient_id", "status"}
    # Someone on a sheet of those on hold may be on the main sheet too.
    may_repeat = first.left_out or entry.left_out or batch.is_typed
    if len(set(patients)) < 2 and (may_repeat or not (same_table or overlap)):
        _combine(f"Donor {quoted(id)}", first, entry, findings)
        return
    if len(set(patients)) < 2:
        problem = "is listed twice"
    elif None in patients:
        problem = "is both paired and non-directed"
    else:
        problem = f"is paired with both {quoted(patients[0])} and {quoted(patients[1])}"
    rows = f"rows {first.place.row} and {entry.place.row}"
    where = f", on {rows}" if same_table and entry.place.row else f", here and in {first.place}"
    findings.fault(
        f"Donor {quoted(id)} {problem}{where}.",
        "Keep one row for each donor, and give different donors different ids.",
        entry.at("donor_id"),
    )


def add_hospitals(table: Table, context: Context) -> None:
    """A total, or a row with only a name under which nobody is registered, is not a hospital."""
    batch, stored, sheet = context.batch, context.stored, table.frame.sheet
    known = {
        entry.values.get("hospital") for entry in (*batch.pairs.values(), *batch.donors.values())
    }
    known |= {context.options.hospital, *(stored.hospitals if stored else ())}
    # An export lists the hospitals whose people are all out of play, too.
    organ = batch.settings.get("organ")
    is_export = any(it.column == "read_with" for it in batch.columns) or bool(
        organ and organ.place.file == sheet.file
    )
    stated: dict[str, Entry] = {}
    add_named(table, "hospital", stated, context.findings)
    for name, entry in stated.items():
        is_stray = not is_export and all(value is None for value in entry.values.values())
        is_stray |= words.has_word("total", name)
        if name in known or not is_stray:
            if (first := batch.hospitals.setdefault(name, entry)) is not entry:
                _combine(f"The hospital {quoted(name)}", first, entry, context.findings)
            continue
        selector = context.mappings.row_selector(sheet, entry.place.row or 0)
        text = "The row is not taken for a hospital, since nobody is registered there."
        context.ask(entry.place, text, [as_standing(selector, IGNORE)], [name], OPEN)


def add_named(table: Table, key: str, entries: dict[str, Entry], findings: Findings) -> None:
    """Add rows that each describe one hospital or one setting."""
    for place, row in _rows(table):
        name = row.pop(key)
        entry = Entry(row, place, table.headers)
        if name is None:
            findings.fault(f"The row names no {key}.", "Name it, or delete the row.", entry.at(key))
        elif name is not UNREAD:
            name = name if key == "hospital" else "_".join(name.lower().replace("-", " ").split())
            if (first := entries.setdefault(name, entry)) is not entry:
                _combine(f"The {key} {quoted(name)}", first, entry, findings)
