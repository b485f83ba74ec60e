"""Finding the tables in a sheet: each one's header, its titles, and what kind of table it is."""

import re
from collections.abc import Iterator, Set
from pathlib import PurePath
from typing import NamedTuple

from registry.intake import limits
from registry.intake.cells.text import is_blank, read_blood
from registry.intake.columns import BY_TABLE, PAIRS
from registry.intake.faults import reads, refusal
from registry.intake.sheets.sheet import Cell, Sheet, texts_of, too_large
from registry.intake.tables.context import Context
from registry.intake.tables.frame import IDS, Frame, Label, Remark
from registry.intake.tables.headers import IGNORE, ROLES, in_english, recognise, without_details
from registry.intake.tables.meanings import Meanings, kind_of, meanings_of, of_label, under_bands
from registry.intake.tables.rows import tidy_rows

_HELP = re.compile(
    r"(?i)read ?me|help|instructions?|lists|about|legend|cover|guide"
    r"|(data )?dictionary|codebook|glossary|look.?ups?"
)
_NOTES = re.compile(rf"{_HELP.pattern}|notes?|info")
_WITHOUT_ROLE = {("blood",), ("hla",), ("age",)}
_UNIT = re.compile(r"[(\[]?\s*([a-zA-Z%³]{1,11}3?|[a-z]+/[a-z]+(/[a-z]+)?)\s*[)\]]?")


class _Header(NamedTuple):
    at: int  # among the sheet's filled rows
    bands: int  # how many rows above it belong to it
    labels: list[Label]
    meanings: Meanings
    owner: str

    @property
    def names(self) -> set[str]:
        return {meaning.column for meaning in self.meanings.values()} - {IGNORE}


def is_help(sheet: Sheet) -> bool:
    return bool(_HELP.fullmatch((sheet.name or PurePath(sheet.file).stem).strip()))


def is_notes(sheet: Sheet) -> bool:
    return bool(_NOTES.fullmatch((sheet.name or "").strip()))


def find_tables(sheet: Sheet, context: Context, wanted: Set[str] = frozenset()) -> Iterator[Frame]:
    """A table may follow another. One that has the `wanted` columns needs no ids."""
    start = 0
    while start < len(sheet.rows) and (header := _find_header(sheet, start, context, wanted)):
        if len(header.labels) > limits.COLUMNS:
            raise too_large(sheet.place(sheet.numbers[header.at]))
        frame, first = _framed(sheet, start, header, context)
        if not (kind_of(frame.names) or wanted):
            return
        above = sheet.rows[max(first - 1 - header.bands, 0) : first]
        _take_units(frame)
        taken = len(sheet.rows) - len(frame.rows)
        start = taken + tidy_rows(frame, above, context)
        yield frame


def _framed(sheet: Sheet, start: int, header: _Header, context: Context) -> tuple[Frame, int]:
    """The table, and the index of its first row."""
    has_header = not _is_a_person(sheet.rows[header.at], header.meanings)
    labels = header.labels if has_header else [Label("")] * len(header.labels)
    first = header.at + has_header
    if sheet.separator is None:  # a workbook's rows end at their last filled cell
        labels = labels + [Label("")] * (max(map(len, sheet.rows[header.at :])) - len(labels))
    mapped = context.mappings.columns(sheet, labels, final=True)
    meanings, owner = meanings_of(labels, mapped, _named_for(sheet, start, header.at))
    number = sheet.numbers[header.at] * has_header
    frame = Frame(
        sheet, PAIRS, number, labels, meanings, sheet.rows[first:], sheet.numbers[first:], owner
    )
    frame.kind = kind_of(frame.names) or PAIRS
    for index in range(start, header.at):
        texts = texts_of(sheet.rows[index])
        if _has_blood(sheet.rows[index], meanings) and len(set(texts) - {""}) > 1:
            # A sort that took the header along leaves people above it.
            raise refusal(
                "This row looks like a person's, but stands above the header.",
                f"Move the header (row {frame.header_row}) to the top.",
                sheet.place(sheet.numbers[index]),
            )
        if index >= header.at - header.bands:
            texts = [text for at, text in enumerate(texts) if _is_idle_band(frame, at)]
        if text := " ".join(dict.fromkeys(filter(None, texts))):
            frame.remarks.append(Remark(sheet.numbers[index], text))
    return frame, first


def _is_idle_band(frame: Frame, index: int) -> bool:
    """Over a column that is read without it, a band is only a title."""
    label, meaning = frame.labels[index], frame.meanings.get(index)
    if meaning is None or meaning.mapped or without_details(label.band) in ROLES:
        return False
    if meaning == recognise(label.header):
        return bool(label.band) and recognise(label.band) is None
    # Or the sheet, or the column's place, says whose it is.
    return bool(label.band) and of_label(label) is None


def _has_blood(row: list[Cell], meanings: Meanings) -> bool:
    columns = (i for i, it in meanings.items() if it.column in ("patient_blood", "donor_blood"))
    return any(reads(read_blood, row[index]) for index in columns if index < len(row))


def _is_a_person(row: list[Cell], meanings: Meanings) -> bool:
    """Where columns are mapped by letter there may be no header, and the first row is data."""
    ids = [i for i, it in meanings.items() if it.column in IDS and i < len(row)]
    if not all(meanings[index].mapped for index in ids):
        return False
    numbered = (re.fullmatch(r"\S*[0-9]\S*", str(row[index]).strip()) for index in ids)
    is_named = any(recognise(text) for text in texts_of(row))
    return _has_blood(row, meanings) or (bool(ids) and all(numbered) and not is_named)


def _named_for(sheet: Sheet, start: int, at: int) -> str:
    """The role that the nearest title gives, or else the sheet's name."""
    titles = [set(texts_of(row)) - {""} for row in sheet.rows[max(start, at - 3) : at]]
    names = [title.pop() for title in reversed(titles) if len(title) == 1]
    names += [] if start else [sheet.name or PurePath(sheet.file).stem]
    return next((role for role in map(without_details, names) if role in ROLES), "")


def _find_header(sheet: Sheet, start: int, context: Context, wanted: Set[str]) -> _Header | None:
    """The early row with the most known headers, alone or under bands."""
    best: _Header | None = None
    most = 0
    for at in range(start, min(start + limits.HEADER_ROW, len(sheet.rows))):
        for header in _candidates(sheet, start, at, context):
            bare = (
                in_english(label.header) in _WITHOUT_ROLE
                for index, label in enumerate(header.labels)
                if index not in header.meanings
            )
            known = len(header.names) + sum(bare)
            is_table = kind_of(header.names) and (known > 1 or _is_lone_id(header, sheet))
            is_table = is_table and not _is_a_tally(header, sheet)
            if not (is_table or (wanted and wanted <= header.names)):
                continue
            same_row = best and best.at == at
            if known > most or (same_row and known == most and _has_bands(sheet, header)):
                best, most = header, known
        if best and at > best.at + 1 and most > 2:
            break
    return best


def _candidates(sheet: Sheet, start: int, at: int, context: Context) -> Iterator[_Header]:
    texts, named_for = texts_of(sheet.rows[at]), _named_for(sheet, start, at)
    for bands in range(min(2, at - start) + 1):
        above = [texts_of(row) for row in sheet.rows[at - bands : at]]
        labels = under_bands(above, texts)
        mapped = context.mappings.columns(sheet, labels, final=False)
        if bands and not any(_heads(label, mapped.get(i)) for i, label in enumerate(labels)):
            continue
        mapped = {index: it for index, it in mapped.items() if labels[index].header}
        yield _Header(at, bands, labels, *meanings_of(labels, mapped, named_for))


def _heads(label: Label, mapped: object) -> bool:
    """Whether the lower row is a header here, and not a value under the true header."""
    if not label.band or reads(read_blood, label.header):
        return False
    return bool(recognise(label.header) or of_label(label) or (mapped and not _is_value(label)))


def _is_value(label: Label) -> bool:
    return bool(re.search("[0-9]", label.header))


def _has_bands(sheet: Sheet, header: _Header) -> bool:
    """Whether the row above is bands, though we know none of them, and not one title."""
    top = texts_of(sheet.rows[header.at - header.bands])
    first = next((index for index, label in enumerate(header.labels) if label.header), 0)
    adjacent = sheet.numbers[header.at] - sheet.numbers[header.at - header.bands] == header.bands
    return adjacent and bool(set(top) - {"", *top[: first + 1]})


def _is_a_tally(header: _Header, sheet: Sheet) -> bool:
    """`Recipients` over numbers, with nothing else of theirs, counts them."""
    plural = (
        it.weak and header.labels[index].header.lower().endswith("s")
        for index, it in header.meanings.items()
        if it.column in IDS
    )
    if not header.names & IDS or header.names - IDS - {"hospital", "status"} or not all(plural):
        return False
    ids = [index for index, it in header.meanings.items() if it.column in IDS]
    below = (row[index] for row in sheet.rows[header.at + 1 :] for index in ids if index < len(row))
    return min(ids) > 0 and all(re.fullmatch("[0-9]*", str(cell)) for cell in below)


def _is_lone_id(header: _Header, sheet: Sheet) -> bool:
    """One known header makes a table if it is plainly an id, and no line of a sheet of help."""
    ids = [meaning for meaning in header.meanings.values() if meaning.column in IDS]
    if any(meaning.mapped for meaning in ids):
        return True
    plain = any(not meaning.weak for meaning in ids)
    is_guide = is_notes(sheet) or (is_help(sheet) and header.at > 0)
    return plain and not is_guide and (sheet.name is None or header.at < 3)


def _take_units(frame: Frame) -> None:
    """A row of units under the header is part of the header."""
    units = texts_of(frame.rows[0]) if frame.rows else []
    if any(units[len(frame.labels) :]):
        return
    labels, meanings = list(frame.labels), dict(frame.meanings)
    for index, unit in enumerate(units[: len(labels)]):
        if index not in meanings or meanings[index].column == IGNORE or is_blank(unit):
            continue
        column = BY_TABLE.get(frame.kind, {}).get(meanings[index].column)
        written = _UNIT.fullmatch(unit)
        if not (written and column and column.kind in ("number", "count", "date", "yes-no")):
            return
        ours = column.name if meanings[index].mapped else str(labels[index])
        meaning = recognise(f"{ours} ({written[1]})") or recognise(f"{column.name} ({written[1]})")
        if meaning is None or (column.kind == "yes-no" and "/" not in unit):
            return
        labels[index] = labels[index]._replace(header=f"{labels[index].header} ({written[1]})")
        meanings[index] = meanings[index]._replace(unit=meaning.unit)
    if labels != frame.labels:
        frame.labels, frame.meanings = labels, meanings
        del frame.rows[0], frame.numbers[0]
