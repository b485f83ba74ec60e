"""Turning the rows of tables into statements about people, links, hospitals and settings."""

from collections.abc import Iterator
from dataclasses import fields
from itertools import repeat
from typing import Any

from registry.intake.batch import UNREAD, Batch, Ends, Entry, LinkSet
from registry.intake.faults import Report, quoted
from registry.intake.tables import Table
from registry.model.errors import Place
from registry.model.people import CLINICAL_FIELDS, Donor, Link, Pair

SHARED = ("hospital", "registered")  # a pair's, which its donors carry too
_OF_PAIR = {field.name for field in fields(Pair)}
_OF_DONOR = {field.name for field in fields(Donor)} - {"status", "patient_id", *SHARED}
_IMPLY_A_PATIENT = (CLINICAL_FIELDS & _OF_PAIR) | {"cpra", "patient_age"}
_PLURALS = {"patient_blood": "blood groups", "hospital": "hospitals", "registered": "dates"}


def _rows(table: Table) -> Iterator[tuple[Place, dict[str, Any]]]:
    """The rows that have a value in some column of ours."""
    names = [name for name in table.values if name != "read_with"]
    for index, cells in enumerate(zip(*(table.values[name] for name in names), strict=True)):
        if any(cell is not None for cell in cells):
            yield table.place(index), dict(zip(names, cells, strict=True))


def _where(earlier: Place, here: Place) -> str:
    """Name an earlier place, briefly if it is in the same table."""
    same = (earlier.file, earlier.sheet) == (here.file, here.sheet)
    return f"row {earlier.row}" if same and earlier.row else str(earlier)


def add_people(table: Table, batch: Batch, report: Report) -> None:
    batch.lists_people = True
    if "patient_id" not in table.values:
        report.warn(
            "There is no patient_id column, so any new donor here is non-directed.",
            table.layout.sheet.place(),
        )
    for place, row in _rows(table):
        entry = Entry(row, place, table.headers, table.loci)
        patient, donor = row.get("patient_id"), row.get("donor_id")
        if UNREAD in (patient, donor):
            report.incomplete = True
            continue
        if not _is_whole(entry, report):
            continue
        of_donor = {name: row[name] for name in row.keys() & _OF_DONOR}
        if "donor_status" in row:
            of_donor["status"] = row["donor_status"]
        if patient is None:
            of_donor |= {name: row[name] for name in SHARED if name in row}
            of_donor["status"] = of_donor.get("status") or row.get("status")
        else:
            of_pair = {name: value for name, value in row.items() if name in _OF_PAIR}
            add_pair(patient, entry.holding(of_pair), batch, report)
        if "patient_id" in row:
            of_donor["patient_id"] = patient
        if donor is not None:
            add_donor(donor, entry.holding(of_donor), batch, report)
        elif patient is not None:
            batch.unnamed_donors.setdefault(patient, []).append(entry.holding(of_donor))


def _is_whole(entry: Entry, report: Report) -> bool:
    """Whether the row says whom it is about, and says it one way."""
    row = entry.values
    patient, donor = row.get("patient_id"), row.get("donor_id")
    if patient is None and donor is None:
        name = next(name for name, value in row.items() if value is not None)
        report.fault(
            f"The row has a {name} but no patient_id or donor_id.",
            "Give the ids, or delete the row.",
            entry.at("patient_id"),
        )
        return False
    if row.get("non_directed") is (patient is not None) and "patient_id" in row:
        report.fault(
            f"The row says that the donor is non-directed, yet names the patient {quoted(patient)}."
            if patient
            else f"The row says that {quoted(donor)} is not non-directed, yet names no patient.",
            "Leave patient_id empty for a non-directed donor, and only then.",
            entry.at("non_directed"),
        )
    if patient is None:
        given = [name for name in row if name in _OF_PAIR and row[name] not in (None, False)]
        if telling := [name for name in given if name in _IMPLY_A_PATIENT]:
            report.fault(
                f"Donor {quoted(donor)} has no patient_id, yet the row has a {telling[0]}.",
                "Repeat the patient's id for a second donor, or clear the patient's cells for a "
                "non-directed one.",
                entry.at(telling[0]),
            )
        elif unused := [name for name in given if name not in ("status", *SHARED)]:
            report.warn(f"A non-directed donor has no {unused[0]}; it is not stored.", entry.place)
    return True


def add_pair(id: str, entry: Entry, batch: Batch, report: Report) -> None:
    """A patient's cells may be repeated on a second donor's row, or left empty there."""
    first = batch.pairs.setdefault(id, entry)
    if first is not entry:
        _combine(f"Patient {quoted(id)}", first, entry, report)


def _combine(who: str, first: Entry, entry: Entry, report: Report) -> None:
    first.headers, first.loci = {**entry.headers, **first.headers}, {**entry.loci, **first.loci}
    for name, value in entry.values.items():
        known = first.values.get(name)
        if known is None:
            first.values[name] = value
        elif value is not None and UNREAD not in (known, value) and not _agree(name, known, value):
            report.fault(
                f"{who} has two {_PLURALS.get(name, f'values of {name}')}: {quoted(known)} on "
                f"{_where(first.place, entry.place)} and {quoted(value)} here.",
                "Make them agree, or give different people different ids."
                + " Use donor_status for one donor." * (name == "status"),
                entry.at(name),
            )


def _agree(name: str, one: Any, other: Any) -> bool:
    if one == other or name not in ("patient_hla", "unacceptable_antigens"):
        return bool(one == other)
    from registry.intake import typings

    return typings.same(name, one, other)


def add_donor(id: str, entry: Entry, batch: Batch, report: Report) -> None:
    """A donor has one row, though another table may add further columns."""
    first = batch.donors.setdefault(id, entry)
    if first is entry:
        return
    patients = [each.values["patient_id"] for each in (first, entry) if "patient_id" in each.values]
    same_table = (first.place.file, first.place.sheet) == (entry.place.file, entry.place.sheet)
    overlap = (first.values.keys() & entry.values.keys()) - {"patient_id", "status"}
    if len(set(patients)) < 2 and not same_table and not overlap:
        _combine(f"Donor {quoted(id)}", first, entry, report)
        return
    if len(set(patients)) < 2:
        problem = "is listed twice"
    elif None in patients:
        problem = "is both paired and non-directed"
    else:
        problem = f"is paired with both {quoted(patients[0])} and {quoted(patients[1])}"
    rows = f"rows {first.place.row} and {entry.place.row}"
    where = f", on {rows}" if same_table and entry.place.row else f", here and in {first.place}"
    report.fault(
        f"Donor {quoted(id)} {problem}{where}.",
        "Keep one row for each donor, and give different donors different ids.",
        entry.at("donor_id"),
    )


def add_links(table: Table, batch: Batch, report: Report) -> None:
    values = dict(table.values)
    if "review" in values:
        values["stale"] = values.pop("review")
    for name in values.keys() & {"stale", "failed"}:
        values[name] = [value is True for value in values[name]]
    gifts: list[Ends] = list(zip(values["donor_id"], values["patient_id"], strict=True))
    columns = [values.get(name) or repeat(Link._field_defaults.get(name)) for name in Link._fields]
    # Link(*row) would take twice as long, and there may be a million.
    made = map(tuple.__new__, repeat(Link), zip(*columns, strict=False))
    links: dict[Ends, Link] = dict(zip(gifts, made, strict=False))
    rows: dict[Ends, int] = {}

    def place_of(gift: Ends) -> Place:
        if not rows:
            rows.update(zip(reversed(gifts), range(len(gifts) - 1, -1, -1), strict=True))
        return table.place(rows[gift])

    ids = {*values["donor_id"], *values["patient_id"]}
    if len(links) < len(gifts) or None in ids or UNREAD in ids:
        first: dict[Ends, int] = {}
        for index, gift in enumerate(gifts):
            if None in gift or UNREAD in gift:
                links.pop(gift, None)
                if None in gift and any(each[index] is not None for each in table.values.values()):
                    name = Link._fields[gift.index(None)]
                    report.fault(
                        f"The link has no {name}.", "Give both ids.", table.place(index, name)
                    )
            elif first.setdefault(gift, index) != index:
                report.fault(
                    f"The link from {quoted(gift[0])} to {quoted(gift[1])} is also on row "
                    f"{table.place(first[gift]).row}.",
                    "Keep one row for it.",
                    table.place(index),
                )
    batch.link_sets.append(LinkSet(links, frozenset(values), place_of))


def add_named(table: Table, key: str, entries: dict[str, Entry], report: Report) -> None:
    """Add rows that each describe one hospital or one setting."""
    for place, row in _rows(table):
        name = row.pop(key)
        entry = Entry(row, place, table.headers)
        if name is None:
            report.fault(f"The row names no {key}.", "Name it, or delete the row.", entry.at(key))
        elif name is not UNREAD:
            name = name if key == "hospital" else "_".join(name.lower().replace("-", " ").split())
            if (first := entries.setdefault(name, entry)) is not entry:
                _combine(f"The {key} {quoted(name)}", first, entry, report)
