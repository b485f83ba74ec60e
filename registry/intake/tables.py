"""Reading a table's columns: which of ours each one is, and the value of every cell."""

from collections import defaultdict
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any

from registry.intake.batch import UNREAD, ColumnReading
from registry.intake.columns import BY_TABLE, PAIRS
from registry.intake.faults import Report, quoted
from registry.intake.headers import Meaning, Vocabulary, recognise
from registry.intake.numbers import mark_shown
from registry.intake.options import ReadOptions
from registry.intake.rows import IDS, Layout
from registry.intake.sheet import column_letters
from registry.intake.values import Source, read_column
from registry.model.errors import Place

NOT_STORED = "not stored"
_JOINED = ("typing", "antibodies")  # several columns may make up one of these


@dataclass
class Table:
    """`values` has a list for each of our columns, with one value per row of `layout`."""

    layout: Layout
    values: dict[str, list[Any]] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    loci: dict[str, set[str]] = field(default_factory=dict)  # of typings given locus by locus
    readings: list[ColumnReading] = field(default_factory=list)

    def place(self, index: int, column: str | None = None) -> Place:
        return self.layout.sheet.place(self.layout.numbers[index], self.headers.get(column or ""))


def read_table(
    layout: Layout, kind: str, vocabulary: Vocabulary, options: ReadOptions, report: Report
) -> Table:
    table, sheet = Table(layout), layout.sheet
    meanings = _meanings(layout, kind, vocabulary)
    sources = _sources(layout, meanings)
    marks = {
        index: mark_shown(source.distinct)
        for index, source in sources.items()
        if source.meaning and BY_TABLE[kind][source.meaning.column].kind == "number"
    }
    parts: dict[str, list[list[Any]]] = defaultdict(list)
    for index, source in sources.items():
        place = sheet.place(layout.header_row, source.header)
        header, name, how = layout.headers[index], None, NOT_STORED
        if source.meaning is None:
            filled = [cell for cell in source.distinct if str(cell).strip()]
            if not header and not filled:
                continue
            from registry.intake.unknown import check_unknown

            neighbours = meanings.get(index - 1), meanings
            check_unknown(
                header, vocabulary.meaning(header), filled, kind, neighbours, place, report
            )
        else:
            name = source.meaning.column
            column = BY_TABLE[kind][name]
            if name in parts and column.kind not in _JOINED:
                report.incomplete = True
                report.fault(
                    f"Both {quoted(table.headers[name])} and {quoted(header)} mean {name}.",
                    f'Remove or rename one of them, or give --map "{header}=ignore".',
                    place,
                )
                continue
            shown = marks.get(index) or set().union(*marks.values())
            values, how = read_column(source, column, shown, options, report)
            parts[name].append(values)
            table.headers.setdefault(name, header)
        table.readings.append(ColumnReading(sheet.file, sheet.name, source.header, name, how))
    for name, lists in parts.items():
        table.values[name] = lists[0] if len(lists) == 1 else _joined(table, name, lists, report)
        loci = {meaning.locus for meaning in meanings.values() if meaning.column == name}
        if "" not in loci:
            table.loci[name] = loci
    return table


def _sources(layout: Layout, meanings: dict[int, Meaning]) -> dict[int, Source]:
    """Each column, less the copies that come of merging cells across."""
    sources: dict[int, Source] = {}
    last = None
    for index, header in enumerate(layout.headers):
        cells = list(map(itemgetter(index), layout.rows))
        if last is None or (header, cells) != (last.header, last.cells):
            name = header or column_letters(index)
            last = sources[index] = Source(
                layout.sheet, name, cells, layout.numbers, meanings.get(index)
            )
    return sources


def _meanings(layout: Layout, kind: str, vocabulary: Vocabulary) -> dict[int, Meaning]:
    found = {i: m for i, header in enumerate(layout.headers) if (m := vocabulary.meaning(header))}
    clear = {meaning.column for meaning in found.values() if not meaning.weak}
    meanings = {
        index: meaning
        for index, meaning in found.items()
        if meaning.column in BY_TABLE[kind] and not (meaning.weak and meaning.column in clear)
    }
    # In a table of donors alone, or of patients alone, "Blood group" is theirs.
    roles = {m.column.split("_")[0] for m in meanings.values()} & {"patient", "donor"}
    if kind == PAIRS and len(roles) == 1:
        for index, header in enumerate(layout.headers):
            meaning = recognise(f"{min(roles)} {header}") if header and index not in found else None
            if meaning and meaning.column not in IDS | clear:
                meanings[index] = meaning
    return meanings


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
