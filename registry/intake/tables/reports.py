"""A laboratory's report, which names its patient above the beads and not beside each."""

import re
from dataclasses import replace
from itertools import pairwise

from registry.intake import limits
from registry.intake.cells.flags import is_date
from registry.intake.sheets.sheet import Cell, Sheet, texts_of
from registry.intake.tables.contents import Contents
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
    rows: list[list[Cell]] = []
    numbers, banners, in_table = [], [], False
    for at, (number, row) in enumerate(zip(sheet.numbers, sheet.rows, strict=True)):
        said, rest = _labelled(row)
        if said:
            stated, in_table = ({} if in_table else stated) | said, False
        elif row == header:
            if "patient_id" not in stated:
                return sheet
            in_table = True
        texts = list(filter(None, texts_of(row)))
        is_lone = len(texts) == 1 < len(set(header) - {""}) and not Contents(texts).is_hla
        if at < start or not in_table or is_lone or texts[0].endswith(":"):
            if rest:
                rows.append([rest])
                numbers.append(number)
            banners.append((number, 0, number, width))
        else:
            extra = names if row == header else [stated.get(name, "") for name in names]
            rows.append([*row, *[""] * (width - len(row)), *extra])
            numbers.append(number)
    return replace(sheet, rows=rows, numbers=numbers, merged=[*sheet.merged, *banners])


def _names(row: list[Cell]) -> set[str]:
    return {it.column for text in texts_of(row) if text and (it := recognise(text))}


def _heads_beads(row: list[Cell]) -> bool:
    names = _names(row) if any("MFI" in str(cell).upper() for cell in row) else set()
    return "mfi" in names and not names & IDS


def _labelled(row: list[Cell]) -> tuple[dict[str, Cell], str]:
    """What `Patient ID: R1` or `Sample date: 2025-03-14` states, and the rest of the row."""
    cells: list[Cell] = []
    for cell in row:
        text = str(cell).strip()
        parts = re.fullmatch(r"(\D{1,40}?)(?:: *| (?=\S*[0-9]\S*$))(.+)", text)
        cells += [*parts.groups()] if parts else [cell] * bool(text)
    found, used = {}, set()
    for at, (label, value) in enumerate(pairwise(cells)):
        meaning = recognise(str(label)) if str(label)[:3].isalpha() else None
        if meaning and meaning.column in _OF_A_REPORT and not recognise(str(value)):
            is_name = meaning.weak and not re.search("[0-9]", str(value))
            if not is_name and (meaning.column == "patient_id" or is_date(value)):
                found[meaning.column] = value
                used |= {at, at + 1}
    return found, " ".join(str(cell) for at, cell in enumerate(cells) if at not in used)
