"""Change, add or remove any filled cell: the pool differs, or the load is refused, or the receipt
names that cell's column, row or sheet."""

import random
import re

import pytest

from registry.intake import ReadOptions, read_pool
from registry.intake.sheets.sheet import column_letters
from registry.model.errors import DataError
from registry.workflow.loading import Upload
from tests.registry.intake.books import xlsx

SEEDS, EDITS = (*range(6), 13, 38), 80
WORDS = (
    *("x", "7", "44", "61", "3100", "2025-01-09", "AB", "A29", "B57 DR9", "DQB1*06:02", "none"),
    *("yes", "no", "pos", "on hold", "withdrawn", "see Sam", "R1", "R9", "D2", "D9", "Total"),
    *("Donor", "Recipient", "Excluded", "Blood group", "Notes", "East"),
)


def workbook(rng):
    """Sheets by name, each with the index of its header. No cell repeats what another says."""
    people = range(1, rng.randint(4, 6))

    def each(*values):
        return [rng.choice(values) for _ in people]

    def table(columns, titles=()):
        return len(titles), [*map(list, titles), *map(list, zip(*columns, strict=True))]

    def some(*columns):
        return [[header, *cells] for header, cells in columns if rng.random() < 0.7]

    patients = [["ID", *(f"R{n}" for n in people)], ["ABO", *each("O", "A", "B")]]
    patients += some(("Age", each(31, 52, 67)), ("Antibodies", each("A2", "B7 DR4", "DQ7")))
    donors = [["ID", *(f"D{n}" for n in people)], ["ABO", *each("O", "A", "B")]]
    donors += some(("HLA", each("A1 A2 B8 B44", "A3 A24 B7 B35")), ("BMI", each(22, 27.5)))
    others = some(
        ("Surname", each("Okafor", "Lind")),
        ("Dialysis", each("HD", "PD")),
        ("Centre", each("North", "South")),
    )
    titles = [["Kidney exchange, spring run"]] * rng.randrange(2)
    layout = rng.choice(("plain", "bands", "sheets"))
    if layout == "sheets":
        donors.append(["Recipient ID", *patients[0][1:]])
        book = {"Patients": table(patients + others, titles), "Donors": table(donors)}
    elif layout == "bands":
        gaps = [None] * (len(patients + others) - 1)
        book = {"Pool": table(patients + others + donors, [["Recipient", *gaps, "Donor"]])}
    else:
        for role, columns in (("Recipient", patients), ("Donor", donors)):
            for column in columns:
                column[0] = f"{role} {column[0]}"
        book = {"Pool": table(patients + donors + others, titles)}
    extras = {
        "Links": [
            ["Donor ID", "Patient ID", "Compatible", "Reason"],
            ["D1", "R2", "no", "anatomy"],
            ["D3", "R1", "no", "declined"],
        ],
        "Beads": [
            ["Patient ID", "Antibody", "MFI", "Cutoff", "Serum date"],
            ["R1", "A*02:01", 8000, 1500, "2025-03-14"],
            ["R2", "B*07:02", 200, 1500, "2025-03-15"],
        ],
        "Hospitals": [["Hospital", "Credits"], ["West", 2]],
        "Rota": [["Week", "On call"], [1, "Sam"]],
    }
    return book | {name: (0, rows) for name, rows in extras.items() if rng.random() < 0.6}


def read(sheets):
    return read_pool([Upload("pool.xlsx", xlsx(**sheets))], "p", ReadOptions())


def is_named(intake, sheet, rows, row, column):
    """In `unread`, which the receipt spells out, or by a warning that gives its row."""
    above = {str(it[column]) for it in rows if column < len(it) and it[column] is not None}
    for it in intake.unread:
        by_column = it.column and any(map(it.column.endswith, {column_letters(column), *above}))
        if it.sheet == sheet and (by_column or (not it.column and it.row in (None, row + 1))):
            assert (it.column or (f"row {it.row}" if it.row else sheet)) in " ".join(intake.receipt)
            return True
    return any(
        f"sheet {sheet}" in it and re.search(rf"row {row + 1}\b", it) for it in intake.warnings
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_every_filled_cell_is_accounted_for(seed):
    rng = random.Random(seed)
    book = workbook(rng)
    sheets = {name: rows for name, (_, rows) in book.items()}
    before, lost = read(sheets), []
    for _ in range(EDITS):
        name = rng.choice([*sheets, *list(sheets)[:2], "New"])
        old = sheets.get(name, [[None]])
        width = max(map(len, old)) + 2
        rows = [[*it, *[None] * (width - len(it))] for it in [*old, [], []]]
        row, column = rng.randrange(len(rows)), rng.randrange(width)
        was = rows[row][column]
        now = rows[row][column] = None if was and rng.random() < 0.3 else rng.choice(WORDS)
        if str(now) == str(was):
            continue
        try:
            after = read(sheets | {name: rows})
        except DataError:
            continue
        if was == "ID" and after.columns != before.columns:
            continue  # the band above it now heads the ids
        seen = [(after, rows)] * (now is not None) + [(before, old)] * (was is not None)
        if after.pool == before.pool and not any(
            is_named(it, name, r, row, column) for it, r in seen
        ):
            lost.append((name, row + 1, column_letters(column), was, now))
    assert lost == []
