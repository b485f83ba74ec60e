"""Reading a table's columns: which of ours each one is, and the value of every cell."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from registry.intake.batch import UNREAD, ColumnReading
from registry.intake.cells import read_antibodies
from registry.intake.columns import BY_TABLE, LINKS, PAIRS
from registry.intake.faults import Report, Unreadable, quoted
from registry.intake.headers import IGNORE, Meaning, Vocabulary, key_of, recognise, resembles
from registry.intake.layout import Layout
from registry.intake.numbers import mark_shown
from registry.intake.options import ReadOptions
from registry.intake.sheet import Cell, column_letters
from registry.intake.values import Source, read_column
from registry.model.errors import Place
from registry.model.people import CLINICAL_FIELDS

_JOINED = ("typing", "antibodies")  # several columns may make up one of these
_TWINS = {"compatible": "compatible_pair", "rank": "priority", "compatible_pair": "compatible"}


@dataclass
class Table:
    """`values` has a list for each of our columns, with one value per row of `layout`."""

    layout: Layout
    values: dict[str, list[Any]] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    readings: list[ColumnReading] = field(default_factory=list)

    def place(self, index: int, column: str | None = None) -> Place:
        return self.layout.sheet.place(self.layout.numbers[index], self.headers.get(column or ""))


def read_table(
    layout: Layout, kind: str, vocabulary: Vocabulary, options: ReadOptions, report: Report
) -> Table:
    table = Table(layout)
    sheet = layout.sheet
    meanings = _meanings(layout, kind, vocabulary)
    sources: dict[int, Source] = {}
    for index, header in enumerate(layout.headers):
        cells = [row[index] for row in layout.rows]
        name = header or column_letters(index)
        sources[index] = Source(sheet, name, cells, layout.numbers, meanings.get(index))
    numeric = [i for i, m in meanings.items() if BY_TABLE[kind][m.column].kind == "number"]
    marks = {index: mark_shown(sources[index].distinct) for index in numeric}
    parts: dict[str, list[list[Any]]] = defaultdict(list)
    for index, source in sources.items():
        if source.meaning is None:
            if layout.headers[index] or _filled(source.cells):
                _check_unknown(layout, index, source, kind, meanings, vocabulary, report)
                table.readings.append(
                    ColumnReading(sheet.file, sheet.name, source.header, None, "not stored")
                )
            continue
        column = BY_TABLE[kind][source.meaning.column]
        if column.name in parts and column.kind not in _JOINED:
            report.fault(
                f"Both {quoted(table.headers[column.name])} and {quoted(source.header)} mean "
                f"{column.name}.",
                "Remove or rename one of them.",
                sheet.place(layout.header_row, source.header),
            )
            continue
        shown = marks.get(index) or set().union(*marks.values())
        values, how = read_column(source, column, shown, options, report)
        parts[column.name].append(values)
        table.headers.setdefault(column.name, source.header)
        table.readings.append(
            ColumnReading(sheet.file, sheet.name, source.header, column.name, how)
        )
    for name, lists in parts.items():
        table.values[name] = lists[0] if len(lists) == 1 else _joined(table, name, lists, report)
    return table


def _filled(cells: list[Cell]) -> list[Cell]:
    return [cell for cell in dict.fromkeys(cells) if str(cell).strip()]


def _meanings(layout: Layout, kind: str, vocabulary: Vocabulary) -> dict[int, Meaning]:
    found = {i: m for i, header in enumerate(layout.headers) if (m := vocabulary.meaning(header))}
    chosen = {m.column for i, m in found.items() if vocabulary.is_mapped(layout.headers[i])}
    clear = {meaning.column for meaning in found.values() if not meaning.weak}
    paired = {key_of(header) for header in layout.headers} & {"pairid", "pair"}
    meanings = {
        index: meaning
        for index, meaning in found.items()
        if meaning.column in BY_TABLE[kind]
        and not (meaning.weak and meaning.column in clear | chosen)
        and not (paired and key_of(layout.headers[index]) == "patient" and meaning.weak)
    }
    # In a table of donors alone, or of patients alone, "Blood group" is theirs.
    roles = {m.column.split("_")[0] for m in meanings.values()} & {"patient", "donor"}
    if kind == PAIRS and len(roles) == 1:
        for index, header in enumerate(layout.headers):
            meaning = recognise(f"{min(roles)} {header}") if header and index not in found else None
            if meaning and meaning.column not in {"patient_id", "donor_id", *clear}:
                meanings[index] = meaning
    return meanings


def _check_unknown(
    layout: Layout,
    index: int,
    source: Source,
    kind: str,
    meanings: dict[int, Meaning],
    vocabulary: Vocabulary,
    report: Report,
) -> None:
    """Refuse a column that is not ours, if to ignore it could lose something that matters."""
    header = layout.headers[index]
    place = layout.sheet.place(layout.header_row, source.header)
    known = vocabulary.meaning(header) if header else None
    filled = _filled(source.cells)
    if known and (known.column == IGNORE or known.weak):
        return
    if known:  # a column of another kind of table
        like = _TWINS.get(known.column)
        if kind == LINKS and known.column in CLINICAL_FIELDS and not like and filled:
            report.fault(
                f"{quoted(header)} belongs in a table of pairs, and this is one of links.",
                f'Move it, or give --map "{header}=ignore".',
                place,
            )
    else:
        like = resembles(header, kind) if header else None
        present = {meaning.column for meaning in meanings.values()}
        if like in present and like not in ("unacceptable_antigens", "donor_hla", "compatible"):
            like = None
        if kind == PAIRS and not like and _holds_hla(filled, header, meanings.get(index - 1)):
            like = "unacceptable_antigens"
    if like and like in BY_TABLE[kind]:
        report.incomplete = True
        name = f"The column {quoted(header)}" if header else "This column has no header, and"
        loses = "antibodies" if like == "unacceptable_antigens" else "what it says"
        report.fault(
            f"{name} looks like {like}. Ignoring it would lose {loses}.",
            f'Rename it, or give --map "{header}={like}" or --map "{header}=ignore".'
            if header
            else "Give it a header.",
            place,
        )


def _holds_hla(filled: list[Cell], header: str, to_the_left: Meaning | None) -> bool:
    """Whether an unknown column's values are HLA. One short token could be a ward or a bed."""

    def is_hla(cell: Cell) -> bool:
        try:
            return read_antibodies(cell) not in (None, "none")
        except Unreadable:
            return False

    sample = [
        cell for cell in filled[:50] if re.match(r"(?i)\s*(hla|[a-d][a-z]{0,2}\*?\d)", str(cell))
    ]
    found = [str(cell).strip() for cell in sample if is_hla(cell)]
    spilt = not header and to_the_left and BY_TABLE[PAIRS][to_the_left.column].kind in _JOINED
    telling = any(re.search(r"(?i)[\s,;*]|^(d[rqp]|[bc]w|hla)", text) for text in found)
    return bool(found) and bool(spilt or (telling and len(found) * 2 >= len(filled[:50])))


def _joined(table: Table, name: str, lists: list[list[Any]], report: Report) -> list[Any]:
    joined: list[Any] = []
    half_tested = []
    for index, cells in enumerate(zip(*lists, strict=True)):
        texts = [cell for cell in cells if cell not in (None, "none")]
        if UNREAD in texts:
            joined.append(UNREAD)
        elif texts or None not in cells:
            joined.append(" ".join(texts) or "none")
        else:
            joined.append(None)
            if "none" in cells:
                half_tested.append(index)
    if half_tested:
        report.warn(
            f"{len(half_tested)} rows from here on say none in one antibody column and nothing in "
            "another, which counts as not tested.",
            table.place(half_tested[0], name),
        )
    return joined
