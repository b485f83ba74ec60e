"""A laboratory's report, which names its patient above the beads and not beside each."""

import re
from dataclasses import replace
from itertools import pairwise

from registry.intake import limits
from registry.intake.cells.flags import is_date
from registry.intake.sheets.sheet import Cell, Sheet, texts_of
from registry.intake.tables.context import Context
from registry.intake.tables.frame import IDS
from registry.intake.tables.headers import recognise

_OF_A_REPORT = ("patient_id", "serum_date")


def as_rows_of_beads(sheet: Sheet, context: Context) -> Sheet:
    """The sheet with each report's patient and date in columns, if it is one of reports."""
    header = next(filter(_heads_beads, sheet.rows[: limits.HEADER_ROW]), None)
    if header is None or context.mappings.about_sheet(sheet):
        return sheet
    width, start = max(map(len, sheet.rows)), sheet.rows.index(header)
    names = [name for name in _OF_A_REPORT if name not in _names(header)]
    stated: dict[str, Cell] = {}
    rows, numbers, in_table = [], [], False
    for at, (number, row) in enumerate(zip(sheet.numbers, sheet.rows, strict=True)):
        said = _labelled(row)
        if said:
            stated = {} if in_table and "patient_id" in said else stated
            stated, in_table = stated | said, False
            continue
        if row == header and "patient_id" not in stated:
            return sheet
        in_table |= row == header
        extra = names if row == header else [stated.get(name, "") for name in names]
        is_remark = at < start or (sum(map(bool, texts_of(row))) == 1 < len(set(header) - {""}))
        rows.append(row if is_remark else [*row, *[""] * (width - len(row)), *extra])
        numbers.append(number)
    return replace(sheet, rows=rows, numbers=numbers)


def _names(row: list[Cell]) -> set[str]:
    return {it.column for text in texts_of(row) if text and (it := recognise(text))}


def _heads_beads(row: list[Cell]) -> bool:
    names = _names(row) if any("MFI" in str(cell).upper() for cell in row) else set()
    return "mfi" in names and not names & IDS


def _labelled(row: list[Cell]) -> dict[str, Cell]:
    """What `Patient ID: R1` or `Sample date: 2025-03-14` states, in one cell or in two."""
    cells: list[Cell] = []
    for cell in row:
        text = str(cell).strip()
        parts = re.fullmatch(r"(\D+?)(?:: *| (?=\S*[0-9]\S*$))(.+)", text[:200])
        cells += [*parts.groups()] if parts else [cell] * bool(text)
    found = {}
    for label, value in pairwise(cells):
        meaning = recognise(str(label)) if str(label)[:1].isalpha() else None
        if meaning and meaning.column in _OF_A_REPORT and not recognise(str(value)):
            is_name = meaning.weak and not re.search("[0-9]", str(value))
            if not is_name and (meaning.column == "patient_id" or is_date(value)):
                found[meaning.column] = value
    return found
