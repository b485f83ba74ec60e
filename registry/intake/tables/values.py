"""Reading all the cells of one column. Each distinct cell is parsed once."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial
from typing import Any

from registry.intake import words
from registry.intake.batch import UNREAD
from registry.intake.cells import dates
from registry.intake.cells.hla import (
    Shorthand,
    read_locus,
    read_locus_antibodies,
    read_shorthand,
)
from registry.intake.cells.numbers import MARKS, NumberReader
from registry.intake.cells.readers import Reader, reader_for
from registry.intake.columns import Column
from registry.intake.faults import Doubt, Findings, Unreadable, quoted
from registry.intake.questions import Answer
from registry.intake.sheets.sheet import Cell, column_letters, trimmed
from registry.intake.tables.context import Context
from registry.intake.tables.frame import Frame
from registry.intake.tables.headers import SHORTHAND, Meaning
from registry.model.errors import Place
from registry.model.ids import name_some
from registry.model.spelling import option

_DESCRIPTIONS = {
    "id": "ids, as text",
    "ids": "lists of ids",
    "name": "names",
    "blood": "blood groups",
    "bloods": "lists of blood groups",
    "yes-no": "yes or no",
    "flag": "yes rules out",
    "tick": "no or empty leaves out",
    "clearance": "no or empty blocks",
    "range": "youngest and oldest donor",
    "typing": "HLA typings",
    "antibodies": "HLA antibodies",
}
NOT_AN_ID = re.compile(
    r"(?i)[-–—?\"〃]+|n/a|none|null|nan|ndd|ndad|(altruist(ic)?|non.?directed)( donor)?"
    r"|\d[.,]\d+e\+\d+"
)
_FREE = ("id", "name", "text", "key", "ids", "note")  # any word is a value here
_MOST_WORDS_ASKED = 12
# For each kind of column, what an unknown word may stand for. The last is the lenient reading.
_WORDS = {
    "status": {
        "paused": "they are left out for now",
        "withdrawn": "they are left out for good",
        "active": "they take part",
    },
    "flag": {"yes": "it rules out", "no": "it rules out nothing"},
    **{
        kind: {"no": "it means no", "yes": "it means yes"}
        for kind in ("yes-no", "tick", "clearance")
    },
    "antibodies": {
        "not tested": "the patient's transplants need review",
        "none": "the patient has no antibodies",
    },
    "bead": {"none": "the row is no antibody, as a control bead is not"},
}


@dataclass
class Source:
    """One column of a table."""

    frame: Frame
    index: int
    cells: list[Cell]
    meaning: Meaning | None

    @property
    def header(self) -> str:
        return self.frame.shown(self.index)

    @property
    def letter(self) -> str:
        return column_letters(self.index)

    @property
    def place(self) -> Place:
        return self.frame.sheet.place(self.frame.header_row or None, self.header)

    @cached_property
    def distinct(self) -> list[Cell]:
        return list(dict.fromkeys(self.cells))

    @cached_property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.distinct if str(cell).strip()]

    @property
    def samples(self) -> list[str]:
        return [trimmed(str(cell)) for cell in self.filled[:4]]

    def selector(self, context: Context) -> str:
        return context.mappings.selector(self.frame.sheet, self.frame.labels, self.index)

    def warn(self, cells: list[Cell], text: str, findings: Findings) -> None:
        """One warning for all the rows that hold these cells."""
        if cells:
            wanted = set(cells)
            rows = zip(self.frame.numbers, self.cells, strict=True)
            # A form's values stand in no row.
            named = (quoted(c) + f" in row {n}" * bool(n) for n, c in rows if c in wanted)
            where = name_some(named, 5)
            findings.warn(f"{text}: {where}.", self.frame.sheet.place(column=self.header))


def read_column(
    source: Source, column: Column, marks: set[str], context: Context
) -> tuple[list[Any], str]:
    """The values, with UNREAD for each refused cell, and a few words on how they were read."""
    findings = context.findings
    try:
        reader, how = _reader(source, column, marks, context)
    except Unreadable as error:
        _refuse(error, source.frame.sheet.place(column=source.header), findings)
        return [UNREAD if str(cell).strip() else None for cell in source.cells], "refused"
    if context.mappings.has_words:
        reader = partial(_in_our_words, reader, source, column, context)
    parsed: dict[Cell, Any] = {}
    refused: dict[Cell, Unreadable] = {}
    for cell in source.distinct:
        try:
            parsed[cell] = reader(cell)
        except Unreadable as error:
            parsed[cell], refused[cell] = UNREAD, error.with_traceback(None)
    if refused:
        _refuse_cells(source, column, refused, context)
    read = {
        cell: value for cell, value in parsed.items() if value is not None and value is not UNREAD
    }
    _warn_of_unlikely(source, column, read, findings)
    if not (source.meaning and source.meaning.locus) and column.kind not in (
        "note",
        "antigens",
        "range",
    ):
        emptied = [cell for cell, value in parsed.items() if value is None and str(cell).strip()]
        source.warn(emptied, "Read as empty", findings)
    return list(map(parsed.__getitem__, source.cells)), how


def _in_our_words(
    reader: Reader, source: Source, column: Column, context: Context, cell: Cell
) -> Any:
    """A word that is mapped for every column changes only those where ours makes sense: `0=none`
    is for antibodies, and leaves blood group 0 and the id 0 alone."""
    mapped = context.mappings.word(trimmed(str(cell)), source.header, column.name)
    if mapped is None:
        return reader(cell)
    ours, of_this_column = mapped
    if of_this_column:
        return reader(ours)
    if column.kind in _FREE:
        return reader(ours if not ours and NOT_AN_ID.fullmatch(str(cell).strip()) else cell)
    try:
        value = reader(ours)
    except Unreadable:
        return reader(cell)
    if value is not None:
        return value
    try:
        return reader(cell)
    except Unreadable:
        if column.kind in ("status", "flag", "yes-no"):  # where an empty cell is itself an answer
            raise
        return None


def _refuse(error: Unreadable, place: Place, findings: Findings) -> None:
    readings = []
    if isinstance(error, Doubt):
        readings = [Answer(it, it, options={error.name: key}) for key, it in error.effects.items()]
    findings.fault(error.problem, error.fix, place, readings)


def _refuse_cells(
    source: Source, column: Column, refused: dict[Cell, Unreadable], context: Context
) -> None:
    """An unknown word is asked about once. Any other fault is reported for each row."""
    unknown = [cell for cell in refused if _is_a_word(cell, column)][:_MOST_WORDS_ASKED]
    asked: set[Cell] = set()
    short = [cell for cell, error in refused.items() if isinstance(error, Shorthand)]
    if short and context.findings.asks and column.kind in ("typing", "antibodies"):
        effect = "a bare number is an antigen of the locus before it, so A2,24 is A2 and A24"
        mapping = {source.selector(context): f"{column.name} {SHORTHAND}"}
        place = source.frame.sheet.place(
            source.frame.numbers[source.cells.index(short[0])], source.header
        )
        context.ask(
            place,
            refused[short[0]].problem,
            [Answer("Read it as shorthand", effect, mapping)],
            map(str, short),
        )
        asked.update(short)
    for number, cell in zip(source.frame.numbers, source.cells, strict=True):
        if cell not in refused or cell in asked:
            continue
        place = source.frame.sheet.place(number, source.header)
        if cell in unknown and context.findings.asks:
            asked.add(cell)
            context.ask(place, refused[cell].problem, _word_readings(str(cell).strip(), column))
        else:
            _refuse(refused[cell], place, context.findings)


def _is_a_word(cell: Cell, column: Column) -> bool:
    text = str(cell).strip()
    if column.kind in ("antibodies", "bead") and re.search("[0-9]", text) and text != "0":
        return False  # mistyped HLA is to be corrected, and never read as none
    return column.kind in _WORDS and text != "#error" and len(text) < 80 and "!" not in text


def _word_readings(word: str, column: Column) -> list[Answer]:
    *strict, lenient = choices = _WORDS[column.kind]
    rules_out = words.sense_of(word).against or words.says_positive(word)
    if column.kind == "antibodies":
        rules_out = rules_out or words.folded(word) in words.words_for("yes")
    # Yes and no mean one thing under one header, and the opposite under another.
    selector = f"{column.name}!{word}" if "no" in choices or word.isdigit() else word
    return [
        Answer(f"Read it as {ours}", effect, value_map={selector: ours}, lenient=ours == lenient)
        for ours, effect in choices.items()
        if not (rules_out and ours == lenient and strict)
    ]


def _reader(
    source: Source, column: Column, marks: set[str], context: Context
) -> tuple[Reader, str]:
    meaning = source.meaning or Meaning(column.name)
    if meaning.locus:
        read = read_locus if column.kind == "typing" else read_locus_antibodies
        return partial(read, meaning.locus), f"HLA-{meaning.locus}, joined with the other loci"
    if meaning.unit == SHORTHAND:
        return partial(read_shorthand, column.kind == "antibodies"), "HLA, with each locus once"
    if column.kind == "date":
        return _date_reader(source, meaning.unit, context)
    if column.kind in ("number", "count"):
        return _number_reader(source, column, meaning.unit, marks, context)
    return reader_for(column), _DESCRIPTIONS.get(column.kind, column.kind)


def _date_reader(source: Source, unit: str, context: Context) -> tuple[Reader, str]:
    try:
        order = unit or context.options.date_order or dates.order_of(source.distinct)
    except Doubt as doubt:
        if (order := context.mappings.convention("date_order")) not in doubt.effects:
            raise
    if dates.may_be_swapped(source.distinct):
        source.warn(
            [cell for cell in source.distinct if isinstance(cell, date)],
            "Only dates with a day up to 12 are stored as dates, so the spreadsheet may have "
            "swapped their day and month",
            context.findings,
        )
    return partial(dates.read_date, order), f"dates, {dates.ORDERS[order]}" if order else "dates"


def _number_reader(
    source: Source, column: Column, unit: str, marks: set[str], context: Context
) -> tuple[Reader, str]:
    options = context.options
    mark = MARKS[options.decimal] if options.decimal else min(marks) if len(marks) == 1 else None
    # An MFI of 8.500 read as 8.5 would be a negative bead.
    by_separator = source.frame.sheet.separator == "," and column.name not in ("mfi", "cutoff")
    kept: Callable[[], str | None] = partial(context.mappings.convention, "decimal")
    reader = NumberReader(column, unit, mark, bool(options.decimal), by_separator, kept)
    if column.name == "cpra":
        reader.unit = unit or options.cpra_unit or ""
        _check_cpra(source, reader, context)
    named = reader.unit or {"chance": "fraction"}.get(column.unit, column.unit)
    how = f"numbers ({named})" if named else "numbers"
    return reader, how + ", decimal comma" * (mark == ",")


def _check_cpra(source: Source, reader: NumberReader, context: Context) -> None:
    """0.85 may be 85% or under 1%, and the two patients could hardly differ more."""
    said = context.options.cpra_unit
    if said and (said == "fraction") != (reader.unit == "fraction"):
        raise Unreadable(
            f"The header says {reader.unit}, and {option('cpra_unit')} says {said}.",
            "Correct one of them.",
        )
    bare = reader.bare_values(source.distinct)
    if said or reader.unit == "fraction" or not bare:
        return
    if 0 < max(bare) <= 1 and not reader.unit:
        reader.unit = context.mappings.convention("cpra_unit") or ""
        if reader.unit:
            return
        raise Doubt(
            f"Every cPRA without a % sign is 1 or below, so they may be fractions: "
            f"{max(bare):g} may mean {max(bare) * 100:g}% or {max(bare):g}%.",
            "cpra_unit",
            {"fraction": f"{max(bare) * 100:g}%", "percent": f"{max(bare):g}%"},
        )
    small = [c for c in source.distinct if any(0 < v < 1 for v in reader.bare_values([c]))]
    source.warn(small, "Read as under 1%, not as a fraction", context.findings)


def _warn_of_unlikely(
    source: Source, column: Column, read: dict[Cell, Any], findings: Findings
) -> None:
    if column.likely:
        low, high = column.likely
        unlikely = [cell for cell, value in read.items() if not low <= value <= high]
        outside = f"Unlikely, being outside {low} to {high} {column.unit}"
        source.warn(unlikely, outside.strip(), findings)
    elif column.kind == "date":
        today = date.today()
        source.warn([cell for cell, day in read.items() if day > today], "In the future", findings)
        serials = [cell for cell in read if dates.is_serial(cell)]
        source.warn(serials, "Read as a spreadsheet's count of days since 1900", findings)
    elif column.kind == "id":
        odd = [cell for cell, id in read.items() if NOT_AN_ID.fullmatch(id)]
        source.warn(odd, "Read as an id; leave the cell empty if there is nobody", findings)
