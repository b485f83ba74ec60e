"""Rows that come from a form or a program, and small tables that are not pools."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from typing import Any

from registry.intake.batch import Batch
from registry.intake.columns import BY_TABLE, LINKS, PAIRS
from registry.intake.faults import Findings, quoted, refusal
from registry.intake.files.inputs import File, as_inputs, name_of
from registry.intake.layouts import Layout
from registry.intake.options import ReadOptions
from registry.intake.reader import Intake, merged
from registry.intake.sheets.number_formats import numeric_cell
from registry.intake.sheets.sheet import Broken, Cell, Sheet
from registry.intake.sources import parse
from registry.intake.tables.context import Context
from registry.intake.tables.finding import find_tables
from registry.intake.tables.frame import Frame, Label
from registry.intake.tables.gather import read_frames
from registry.intake.tables.headers import Meaning
from registry.intake.tables.mappings import Mappings
from registry.intake.tables.reading import read_table
from registry.model.errors import Place
from registry.model.pool import Pool

Row = Mapping[str, object]

# A laboratory's word for a crossmatch that rules a transplant out.
_POSITIVE = ("positive", "positive crossmatch", "result", "crossmatch", "crossmatch result", "xm")


def _context(options: ReadOptions, sheets: list[Sheet], stored: Pool | None = None) -> Context:
    mappings = Mappings(options, Layout(), sheets)
    return Context(options, mappings, Batch(), Findings(asks=False), stored)


def read_rows(
    stored: Pool, pairs: Iterable[Row], donors: Iterable[Row], links: Iterable[Row]
) -> Intake:
    """An absent key is unmentioned, and None is an empty cell."""
    context = _context(ReadOptions(cpra_unit="percent"), [], stored)
    context.batch.is_typed = True
    frames = [
        _frame(row, kind, needed, context.findings)
        for rows, kind, needed in (
            (pairs, PAIRS, ["patient_id"]),
            (donors, PAIRS, ["donor_id"]),
            (links, LINKS, ["donor_id", "patient_id"]),
        )
        for row in rows
    ]
    context.findings.refuse_if_faulty()
    read_frames(frames, context)
    return merged(stored.name, stored, context.batch, context.options, context.findings)


def _frame(row: Row, kind: str, needed: list[str], findings: Findings) -> Frame:
    for name in row.keys() - BY_TABLE[kind].keys():
        problem = f"A table of {kind} has no column {quoted(name)}."
        findings.fault(problem, "Check its spelling.", Place(column=str(name)))
    for name in needed:
        if not str(_cell(row.get(name))).strip():
            findings.fault(f"There is no {name}.", "Give it.", Place(column=name))
    meanings = {index: Meaning(name) for index, name in enumerate(row)}
    cells = [_cell(value) for value in row.values()]
    return Frame(Sheet(""), kind, 0, list(map(Label, row)), meanings, [cells], [0])


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return numeric_cell(value, "", False) if abs(value) < 1e300 else str(value)
    if isinstance(value, str | date | None):
        return value.date() if isinstance(value, datetime) else value or ""
    return Broken(f"A {type(value).__name__} is not a value.", "Give text, a number or a date.")


def read_small_table(file: File, columns: Sequence[str]) -> list[dict[str, Any]]:
    """The rows of each table in the file that has these columns: ours, or `positive`."""
    inputs = as_inputs([file])
    parsed = parse(inputs, None)
    sheets = [sheet for book in parsed.books for sheet in book]
    ours = ["blocked" if name == "positive" else name for name in columns]
    kind = LINKS if "blocked" in ours else PAIRS
    column_map = dict.fromkeys(_POSITIVE, "blocked") if kind == LINKS else {}
    if "donor_hla" in ours:
        column_map = dict.fromkeys(("hla", "typing"), "donor_hla")
    context = _context(ReadOptions(column_map=column_map), sheets)
    context.findings.faults += parsed.faults
    found = (frame for sheet in sheets for frame in find_tables(sheet, context, set(ours)))
    tables = []
    for frame in filter(lambda frame: frame.names >= set(ours), found):
        frame.meanings = {i: it for i, it in frame.meanings.items() if it.column in ours}
        tables.append(read_table(frame, kind, context))
    context.findings.refuse_if_faulty()
    if not tables:
        problem = f"No table has the columns {', '.join(columns)}."
        raise refusal(problem, "Head them with these names.", Place(name_of(inputs[0])))
    rows = (row for it in tables for row in zip(*(it.values[name] for name in ours), strict=True))
    return [
        dict(zip(columns, row, strict=True)) for row in rows if any(it is not None for it in row)
    ]
