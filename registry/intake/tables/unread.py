"""Accounting for each column that is not read: it is harmless, or it is asked about."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

from registry.intake import words
from registry.intake.batch import UNREAD
from registry.intake.cells import dates
from registry.intake.cells.numbers import NumberReader
from registry.intake.cells.readers import reader_for
from registry.intake.columns import BY_TABLE, LINKS, PAIRS, Column
from registry.intake.faults import quoted, reads
from registry.intake.questions import HARMLESS, MATTERS, OPEN, Answer
from registry.intake.sheets.sheet import Cell
from registry.intake.tables.antibody_shapes import grid_across
from registry.intake.tables.choices import as_column, flag_columns
from registry.intake.tables.concerns import BY_ANTIGEN, IN_A_GRID, concern_about
from registry.intake.tables.contents import People
from registry.intake.tables.context import Context
from registry.intake.tables.frame import IDS
from registry.intake.tables.headers import IGNORE, ROLES, in_english, recognise, role_in
from registry.intake.tables.left_over import LeftOver
from registry.intake.tables.reading import Table
from registry.intake.tables.reshaping import grid_readings
from registry.intake.tables.standing import as_standing, row_readings
from registry.intake.words import Sense
from registry.model.settings import Settings

NAME, BIRTH, RECORD, CONTACT = "name", "birth", "record", "contact"

_RECORD = re.compile(
    r"\b(mrn|ssn|bsn|urn)\b|\b(record|nhs|chi|hospital|chart|national|insurance|case|unit) id\b"
)
_FORENAME = re.compile("first|fore|given|vor|voor|prenom|initial")
_SHAPES = {
    NAME: re.compile(r"(?:[^\W\d]|[ .,'’()-])+"),
    BIRTH: re.compile(r"\D*[0-9].*"),
    RECORD: re.compile(r"[\w ./-]*[0-9][\w ./-]*"),
    CONTACT: re.compile(r".*", re.DOTALL),
}
_TWO = {BIRTH: "birth dates", RECORD: "record numbers"}
_OFFERED = ("id", "blood", "name", "number", "count", "date", "yes-no", "lobe")


def account_for_columns(tables: list[Table], people: People, context: Context) -> None:
    read = {name for table in tables if table.kind == PAIRS for name in table.values}
    identities: dict[tuple[str, ...], tuple[Cell, int]] = {}
    for table in tables:
        for source in table.left_over:
            column = LeftOver(
                source, table, people, read, not (context.is_listed or context.stored)
            )
            named = f"The column {quoted(column.header)}"
            named = named if column.header else "The column has no header, and"
            concern = concern_about(column)
            if concern and concern.why in (IN_A_GRID, BY_ANTIGEN):
                sheet = table.frame.sheet
                aside = as_standing(context.mappings.sheet_selector(sheet), IGNORE, lenient=True)
                readings = [*grid_readings(sheet, people, context), aside]
                if concern.why == BY_ANTIGEN:
                    readings = [
                        grid_across(sheet, context),
                        as_column(source, IGNORE, context, True),
                    ]
                context.ask(source.place, f"{named} {concern.why}.", readings, source.samples)
                break
            if concern:
                targets = [target for target in concern.targets if _can_read(column, target)]
                readings = [_reading(column, it, it in concern.lenient, context) for it in targets]
                is_risky = bool(source.filled) and not concern.is_safe_unread
                readings.append(as_column(source, IGNORE, context, lenient=is_risky))
                samples = dict.fromkeys(concern.samples or source.samples)
                context.ask(source.place, f"{named} {concern.why}.", readings, samples, MATTERS)
            elif (harmless := _harmless(column)) or not source.filled:
                context.findings.pass_over(table.frame.sheet.place(column=source.header), HARMLESS)
                if harmless in _TWO:
                    _check_identity(column, harmless, identities, context)
                if harmless == BIRTH and column.role == "donor" and "donor_age" not in read:
                    _ask_about_minors(column, context)
            else:
                readings = [*_guesses(column, context), as_column(source, IGNORE, context)]
                context.ask(source.place, f"{named} is not read.", readings, source.samples, OPEN)


def aliases_in(tables: list[Table]) -> dict[str, list[str]]:
    """The names and record numbers by which a remark or another sheet may speak of someone."""
    found = defaultdict(list)
    for table in (it for it in tables if it.kind == PAIRS):
        for source in table.left_over:
            column = LeftOver(source, table, People(set(), set()), set(table.values))
            kind = _harmless(column)
            if kind not in (NAME, RECORD) or _FORENAME.search(words.spaced(column.header)):
                continue
            ids = table.values.get(f"{column.role or _role_by_position(column, kind)}_id", ())
            for id, cell in zip(ids, source.cells, strict=False):
                said = words.spaced(str(cell)).split()
                if isinstance(id, str) and len("".join(said)) > 3:
                    for alias in said, said[1:] + said[:1], ["mr", said[-("," not in str(cell))]]:
                        found[" ".join(alias)].append(id)
    return found


def _reading(column: LeftOver, target: str, lenient: bool, context: Context) -> Answer:
    """Where only one column can be the target, the one that is read now gives way."""
    answer, frame = as_column(column.source, target, context, lenient), column.table.frame
    if target not in ("antibody", "cutoff", "patient_blood", "donor_blood"):
        return answer
    for index in (index for index, it in frame.meanings.items() if it.column == target):
        other = context.mappings.selector(frame.sheet, frame.labels, index)
        effect = f"{answer.effect}, in place of {quoted(frame.shown(index))}"
        return replace(answer, effect=effect, column_map={**answer.column_map, other: IGNORE})
    return answer


def _kinds_by_header(column: LeftOver) -> list[str]:
    header = column.table.frame.labels[column.source.index].header
    said = " ".join(in_english(header))
    kinds = [kind for kind in (BIRTH, CONTACT, NAME) if words.has_word(kind, header)]
    return kinds + [RECORD] * bool(_RECORD.search(said)) + [NAME] * (said in ROLES)


def _harmless(column: LeftOver) -> str | None:
    """By its header, if its cells agree."""
    kinds, texts = _kinds_by_header(column), column.contents.texts
    fits = (kind for kind in kinds if all(map(_SHAPES[kind].fullmatch, texts)))
    return None if column.contents.is_flags else next(fits, None)


def _check_identity(
    column: LeftOver, kind: str, seen: dict[tuple[str, ...], tuple[Cell, int]], context: Context
) -> None:
    """Two people under one id would be matched on each other's blood group or antibodies."""
    source, table = column.source, column.table
    role = column.role or _role_by_position(column, kind)
    what = (
        kind if kind == BIRTH else " ".join(w for w in in_english(column.header) if w not in ROLES)
    )
    ids = table.values.get(f"{role}_id", [None] * len(source.cells))
    for id, cell, number in zip(ids, source.cells, table.frame.numbers, strict=True):
        if id in (None, UNREAD) or not _SHAPES[BIRTH].match(str(cell)):
            continue
        first, row = seen.setdefault((role, id, what), (cell, number))
        if first != cell and not _is_same(first, cell):
            context.findings.fault(
                f"{role.capitalize()} {quoted(id)} has two {_TWO[kind]}, here and on row {row}, "
                "so may be two people.",
                "Give different people different ids. If this column is not the "
                f"{role}'s, map {source.selector(context)!r} to ignore.",
                table.frame.sheet.place(number, source.header),
            )


def _ask_about_minors(column: LeftOver, context: Context) -> None:
    """A birth date is not stored, so the rule against minors would never see it."""
    frame, today = column.table.frame, date.today()
    settings = context.stored.settings if context.stored else Settings()
    latest = today - timedelta(settings.adult_age * 365.25)
    young = {
        cell
        for cell in column.contents.cells
        if (days := _birthdays(cell))
        if all(latest < day <= today for day in days)
    }
    for number, cell in zip(frame.numbers, column.source.cells, strict=True) if young else ():
        if cell in young and number not in frame.row_standings:
            text = f"By this birth date the donor is under {settings.adult_age:g}."
            readings = row_readings(frame, number, True, context)
            context.ask(frame.sheet.place(number, column.source.header), text, readings)


def _birthdays(cell: Cell) -> list[date]:
    """What it may be. A bare year is taken at its first day."""
    if re.fullmatch("(19|20)[0-9]{2}", text := str(cell).strip()):
        return [date(int(text), 1, 1)]
    return [day for order, day in dates.readings(cell).items() if order != "ymd"]


def _role_by_position(column: LeftOver, kind: str) -> str:
    """With no role in its header it is the patient's, unless it is the second of its kind."""
    table = column.table
    if len(IDS & table.values.keys()) == 1:
        return "patient" if "patient_id" in table.values else "donor"
    others = (LeftOver(it, table, column.people, column.read) for it in table.left_over)
    alike = [it for it in others if kind in _kinds_by_header(it) and it.source is not column.source]
    if any(role_in(it.header) == "patient" for it in alike):
        return "donor"
    before = [m.column for i, m in sorted(table.frame.meanings.items()) if i < column.source.index]
    nearest = next((name for name in reversed(before) if name in IDS), "patient_id")
    return nearest.removesuffix("_id") if alike else "patient"


def _is_same(one: Cell, other: Cell) -> bool:
    digits = [re.sub(r"\W", "", str(cell)).casefold().lstrip("0") for cell in (one, other)]
    days = [set(dates.readings(cell).values()) for cell in (one, other)]
    return digits[0] == digits[1] or bool(days[0] & days[1])


def _can_read(column: LeftOver, target: str) -> bool:
    """Yes and no are no list of antibodies, whatever their header."""
    meaning = recognise(target)
    assert meaning
    if (column.table.kind, target) == (LINKS, "withdrawn"):  # which makes it a table of pairs
        return True
    ours = BY_TABLE[column.table.kind].get(meaning.column)
    if (
        ours is None
        or meaning.locus
        or meaning.unit
        or ours.kind not in ("typing", "antibodies", "blood")
    ):
        return ours is not None
    cells = column.contents.cells[:50]
    return not cells or any(reads(reader_for(ours), cell) for cell in cells)


def _guesses(column: LeftOver, context: Context) -> Iterator[Answer]:
    """Each of our columns that the load lacks, and that every cell would fit."""
    source, table = column.source, column.table
    if table.kind == PAIRS and column.contents.is_flags and None not in column.contents.answers:
        for name in flag_columns(source, Sense("", column.sense.against), False, False):
            yield as_column(source, name, context)
    organ = context.options.organ or (context.stored and context.stored.organ)
    organs = {BY_TABLE[PAIRS][name].organ for name in column.read} - {None}
    taken = column.read if table.kind == PAIRS else table.values.keys()
    for ours in BY_TABLE[table.kind].values():
        other_role = column.role and ours.name.startswith(tuple(set(ROLES) - {column.role}))
        if ours.name in taken or other_role or ours.kind not in _OFFERED or not ours.in_template:
            continue
        # A wrong guess at a consent or a verdict would permit a transplant.
        if ours.kind == "yes-no" and (table.kind == LINKS or column.sense.against):
            continue
        if ours.organ in (None, *([organ] if organ else organs or [ours.organ])) and _fits(
            ours, column
        ):
            yield as_column(source, ours.name, context, lenient=ours.kind == "yes-no")


def _fits(ours: Column, column: LeftOver) -> bool:
    cells = column.contents.cells[:50]
    if not cells:
        return False
    if ours.kind == "date":
        return column.contents.is_dates
    if ours.kind in ("number", "count"):
        low, high = ours.likely or ours.possible
        numbers = [reads(NumberReader(ours, mark="."), cell) for cell in cells]
        return all(number is not None and low <= number <= high for number in numbers)
    if ours.kind in ("id", "name") and (column.contents.is_flags or column.contents.is_dates):
        return False
    if ours.kind == "name":
        return all(re.fullmatch(r"\D{3,60}", str(cell)) for cell in cells)
    return all(reads(reader_for(ours), cell) is not None for cell in cells)
