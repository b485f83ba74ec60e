"""Sheets that must be turned or cut before their tables can be found."""

from collections.abc import Callable, Container, Iterator
from dataclasses import replace
from itertools import zip_longest

from registry.intake import limits
from registry.intake.cells.text import read_blood
from registry.intake.faults import Findings, reads
from registry.intake.sheets.sheet import Cell, Sheet, texts_of, trimmed
from registry.intake.tables.contents import People
from registry.intake.tables.context import Context
from registry.intake.tables.finding import find_tables
from registry.intake.tables.frame import IDS, Frame, Label
from registry.intake.tables.headers import ROLES, recognise, role_in
from registry.intake.tables.meanings import is_bare_id


def tables_of(sheet: Sheet, context: Context) -> list[Frame]:
    parts = _by_whose_id(sheet, context) or [_upright(sheet, context.findings)]
    frames = [frame for part in parts for frame in find_tables(part, context)]
    if len(frames) == 1 and (gap := _gap_between_tables(frames[0])):
        whole = frames[0].sheet
        halves = (_columns(whole, it) for it in (range(gap), range(gap, limits.COLUMNS)))
        found = [tables_of(half, context) for half in halves]
        return [*found[0], *found[1]] if all(found) else frames
    return frames


def _upright(sheet: Sheet, findings: Findings) -> Sheet:
    """Headers down the first column, with a pair in each further one."""
    if len(sheet.rows) > limits.HEADER_ROW:
        return sheet
    named = {it.column: row for row in sheet.rows if (it := recognise(texts_of(row[:1])[0]))}
    bloods = [
        text
        for role in ROLES
        for text in texts_of(named.get(f"{role}_blood", []))[1:]
        if text  # a list of the columns has their descriptions here
    ]
    if not (named.keys() & IDS and bloods and all(reads(read_blood, it) for it in bloods)):
        return sheet
    findings.warn("Its headers run down the side, so its columns count as rows.", sheet.place())
    place = {number: index for index, number in enumerate(sheet.numbers)}
    turned = replace(sheet, rows=[], numbers=[], merged=[], hidden_rows=set(), separator=None)
    for number, cells in enumerate(zip_longest(*sheet.rows, fillvalue=""), 1):
        turned.add_row(number, {at: cell for at, cell in enumerate(cells) if str(cell).strip()})
    turned.struck = {(column + 1, place[row]) for row, column in sheet.struck if row in place}
    turned.comments = {(c + 1, place.get(r, 0)): text for (r, c), text in sheet.comments.items()}
    return turned


def _gap_between_tables(frame: Frame) -> int | None:
    """An empty column with a column of the same ids on each side of it."""

    def cells(index: int) -> set[str]:
        return {str(row[index]).strip() for row in frame.rows} - {""}

    ids = sorted((index, it) for index, it in frame.meanings.items() if it.column in IDS)
    for gap, label in enumerate(frame.labels):
        twins = (
            (left, right)
            for left in ids
            for right in ids
            if left[0] < gap < right[0] and left[1].column == right[1].column
        )
        for (left, one), (right, other) in () if label.header else twins:
            is_alike = one.rank == other.rank or cells(left) & cells(right)
            if one.nth == other.nth and is_alike and not cells(gap):
                return gap
    return None


def _columns(sheet: Sheet, kept: Container[int]) -> Sheet:
    """With the other columns emptied, so that each keeps its letter."""
    half = _rows(sheet, lambda row: [it if at in kept else "" for at, it in enumerate(row)])
    half.struck = {it for it in sheet.struck if it[1] in kept}
    half.merged = [it for it in sheet.merged if it[1] in kept]
    return half


def _rows(sheet: Sheet, changed: Callable[[list[Cell]], list[Cell]]) -> Sheet:
    rows = zip(sheet.numbers, map(changed, sheet.rows), strict=True)
    kept = {number: row for number, row in rows if any(str(cell).strip() for cell in row)}
    return replace(sheet, rows=list(kept.values()), numbers=list(kept))


def _by_whose_id(sheet: Sheet, context: Context) -> list[Sheet]:
    """A laboratory lists patients and donors under one `ID`. Other sheets say who is which."""
    if (found := _bare_id(sheet)) is None or role_in(sheet.title):
        return []
    at, index = found
    people = people_elsewhere(sheet, context)

    def role_of(row: list[Cell]) -> str:
        id = trimmed(str(row[index])) if index < len(row) else ""
        known = id in people.patients, id in people.donors
        return ROLES[known[1]] if sum(known) == 1 else ""

    roles = {role_of(row) for row in sheet.rows[at + 1 :]}
    if "" in roles:
        return []

    def part(role: str) -> Sheet:
        def changed(row: list[Cell]) -> list[Cell]:
            if row is sheet.rows[at]:
                return [*row[:index], f"{role} {row[index]}", *row[index + 1 :]]
            return row if role_of(row) in ("", role) else []

        return _rows(sheet, changed)

    return [part(role) for role in ROLES if role in roles]


def _bare_id(sheet: Sheet) -> tuple[int, int] | None:
    """The row and column of the one id in a header that names no role."""
    for at, texts in enumerate(map(texts_of, sheet.rows[:5])):
        if any(map(role_in, texts)):
            return None
        ids = [index for index, text in enumerate(texts) if is_bare_id(Label(text))]
        if len(ids) == 1:
            return at, ids[0]
    return None


def people_elsewhere(sheet: Sheet, context: Context) -> People:
    quiet = replace(context, findings=Findings())  # each is read for itself in its turn
    ids = {"patient_id": context.patients(), "donor_id": set(context.donors())}

    def frames() -> Iterator[Frame]:
        for other in context.mappings.sheets:
            if other is not sheet and (role_in(other.title) or not _bare_id(other)):
                with quiet.findings.carrying_on():
                    yield from find_tables(other, quiet)

    for frame in frames():
        for index, meaning in frame.meanings.items():
            if meaning.column in IDS:
                ids[meaning.column] |= {trimmed(str(row[index])) for row in frame.rows} - {""}
    return People(ids["patient_id"], ids["donor_id"])
