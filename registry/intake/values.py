"""Reading all the cells of one column. Each distinct cell is parsed once."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial
from typing import Any

from registry.intake import dates
from registry.intake.batch import UNREAD
from registry.intake.cells import READERS, read_locus, read_verdict
from registry.intake.columns import LINKS, Column
from registry.intake.faults import Report, Unreadable, quoted
from registry.intake.headers import Meaning
from registry.intake.numbers import MARKS, NumberReader
from registry.intake.options import ReadOptions
from registry.intake.sheet import Cell, Sheet
from registry.model.ids import name_some

Reader = Callable[[Cell], Any]

_DESCRIPTIONS = {
    "id": "ids, as text",
    "name": "names",
    "blood": "blood groups",
    "bloods": "lists of blood groups",
    "yes-no": "yes or no",
    "typing": "HLA typings",
    "antibodies": "HLA antibodies",
}
_NOT_AN_ID = re.compile(r"(?i)[-–—?]+|n/a|none|null|nan|ndd|altruist(ic)?|\d[.,]\d+e\+\d+")


@dataclass
class Source:
    """One column of a sheet."""

    sheet: Sheet
    header: str
    cells: list[Cell]
    numbers: list[int]
    meaning: Meaning | None

    @cached_property
    def distinct(self) -> list[Cell]:
        return list(dict.fromkeys(self.cells))

    def warn(self, cells: list[Cell], text: str, report: Report) -> None:
        """One warning for all the rows that hold these cells."""
        if cells:
            wanted = set(cells)
            rows = zip(self.numbers, self.cells, strict=True)
            where = name_some((f"{quoted(c)} in row {n}" for n, c in rows if c in wanted), 5)
            report.warn(f"{text}: {where}.", self.sheet.place(column=self.header))


def read_column(
    source: Source, column: Column, marks: set[str], options: ReadOptions, report: Report
) -> tuple[list[Any], str]:
    """The values, with UNREAD for each refused cell, and a few words on how they were read."""
    try:
        reader, how = _reader(source, column, marks, options, report)
    except Unreadable as error:
        report.fault(error.problem, error.fix, source.sheet.place(column=source.header))
        return [UNREAD if str(cell).strip() else None for cell in source.cells], "refused"
    parsed: dict[Cell, Any] = {}
    refused: dict[Cell, Unreadable] = {}
    for cell in source.distinct:
        try:
            parsed[cell] = reader(cell)
        except Unreadable as error:
            parsed[cell], refused[cell] = UNREAD, error.with_traceback(None)
    if refused:
        for number, cell in zip(source.numbers, source.cells, strict=True):
            if cell in refused:
                place = source.sheet.place(number, source.header)
                report.fault(refused[cell].problem, refused[cell].fix, place)
    read = {
        cell: value for cell, value in parsed.items() if value is not None and value is not UNREAD
    }
    _warn_of_unlikely(source, column, read, report)
    if not (source.meaning and source.meaning.locus):
        emptied = [cell for cell, value in parsed.items() if value is None and str(cell).strip()]
        source.warn(emptied, "Read as empty", report)
    return list(map(parsed.__getitem__, source.cells)), how


def _reader(
    source: Source, column: Column, marks: set[str], options: ReadOptions, report: Report
) -> tuple[Reader, str]:
    meaning = source.meaning or Meaning(column.name)
    if meaning.locus:
        return partial(
            read_locus, meaning.locus
        ), f"HLA-{meaning.locus}, joined with the other loci"
    if column.kind == "date":
        order = meaning.unit or options.date_order or dates.order_of(source.distinct)
        if dates.may_be_swapped(source.distinct):
            source.warn(
                [cell for cell in source.distinct if isinstance(cell, date)],
                "Only dates with a day up to 12 are stored as dates, so the spreadsheet may have "
                "swapped their day and month",
                report,
            )
        return partial(
            dates.read_date, order
        ), f"dates, {dates.ORDERS[order]}" if order else "dates"
    if column.kind in ("number", "count"):
        return _number_reader(source, column, meaning.unit, marks, options, report)
    if column.kind == "yes-no" and column.table == LINKS:
        return read_verdict, _DESCRIPTIONS[column.kind]
    return READERS[column.kind], _DESCRIPTIONS.get(column.kind, column.kind)


def _number_reader(
    source: Source, column: Column, unit: str, marks: set[str], options: ReadOptions, report: Report
) -> tuple[Reader, str]:
    mark = MARKS[options.decimal] if options.decimal else min(marks) if len(marks) == 1 else None
    reader = NumberReader(column, unit, mark, bool(options.decimal), source.sheet.separator == ",")
    if column.name == "cpra":
        reader.unit = unit or options.cpra_unit or ""
        _check_cpra(source, reader, options, report)
    named = reader.unit or {"chance": "fraction"}.get(column.unit, column.unit)
    how = f"numbers ({named})" if named else "numbers"
    return reader, how + ", decimal comma" * (mark == ",")


def _check_cpra(source: Source, reader: NumberReader, options: ReadOptions, report: Report) -> None:
    """0.85 may be 85% or under 1%, and the two patients could hardly differ more."""
    if options.cpra_unit and (options.cpra_unit == "fraction") != (reader.unit == "fraction"):
        raise Unreadable(
            f"The header says {reader.unit}, and --cpra-unit says {options.cpra_unit}.",
            "Correct one of them.",
        )
    bare = reader.bare_values(source.distinct)
    if options.cpra_unit or reader.unit == "fraction" or not bare:
        return
    if 0 < max(bare) <= 1 and not reader.unit:
        raise Unreadable(
            f"Every cPRA without a % sign is 1 or below, so they may be fractions: "
            f"{max(bare):g} may mean {max(bare) * 100:g}% or {max(bare):g}%.",
            "Give --cpra-unit fraction or --cpra-unit percent.",
        )
    small = [c for c in source.distinct if any(0 < v < 1 for v in reader.bare_values([c]))]
    source.warn(small, "Read as under 1%, not as a fraction", report)


def _warn_of_unlikely(
    source: Source, column: Column, read: dict[Cell, Any], report: Report
) -> None:
    if column.likely:
        low, high = column.likely
        unlikely = [cell for cell, value in read.items() if not low <= value <= high]
        source.warn(unlikely, f"Unlikely, being outside {low} to {high} {column.unit}", report)
    elif column.kind == "date":
        today = date.today()
        source.warn([cell for cell, day in read.items() if day > today], "In the future", report)
        serials = [cell for cell in read if dates.is_serial(cell)]
        source.warn(serials, "Read as a spreadsheet's count of days since 1900", report)
    elif column.kind == "id":
        odd = [cell for cell, id in read.items() if _NOT_AN_ID.fullmatch(id)]
        source.warn(odd, "Read as an id; leave the cell empty if there is nobody", report)
