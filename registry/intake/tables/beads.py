"""A laboratory's table of antibodies, with a row for each antibody or bead."""

import re
from collections.abc import Callable, Mapping
from functools import cache
from itertools import repeat
from math import inf
from typing import Any

from registry.intake import words
from registry.intake.batch import UNREAD, BeadRows
from registry.intake.cells.hla import CONTROL, is_control
from registry.intake.faults import quoted
from registry.intake.questions import SET_ASIDE, Answer
from registry.intake.tables.context import Context
from registry.intake.tables.headers import IGNORE
from registry.intake.tables.mappings import READ
from registry.intake.tables.reading import Table
from registry.intake.tables.standing import as_standing
from registry.model.beads import Bead

Aliases = Callable[[], Mapping[str, list[str]]]
STRANGERS = "unknown patients"


def add_beads(table: Table, context: Context, aliases: Aliases) -> None:
    values, findings = table.values, context.findings
    if "antibody" not in values:
        if not findings.incomplete:
            problem = "The table has an mfi, but no column of antibodies."
            findings.fault(problem, "Head that column antibody.", table.frame.sheet.place())
        return
    names = "mfi", "cutoff", "serum_date", "bead_positive"
    columns = [values.get(name) or repeat(None) for name in names]
    _check_lists(table, context)
    ids = _patients(table, context, aliases)
    rows = zip(
        map(ids.get, values["patient_id"], values["patient_id"]),
        values["antibody"],
        *columns,
        strict=False,
    )
    stated = context.batch.beads
    for index, (patient, name, mfi, cutoff, drawn, call) in enumerate(rows):
        if patient is UNREAD or name is UNREAD or UNREAD in (mfi, cutoff, drawn):
            continue
        if name is None and any(map(is_control, table.frame.rows[index])):
            continue
        is_empty = name is None and mfi is None and drawn is None
        if patient is None or (name is None and not is_empty):
            if not is_empty:
                lacking = "antibody" if patient else "patient_id"
                fix = "Fill it in on every row." + " Write none for no antibodies." * bool(patient)
                findings.fault(f"The row has no {lacking}.", fix, table.place(index, lacking))
            continue
        if is_empty:
            findings.warn("The row names no antibody.", table.place(index))
        if patient not in stated:
            stated[patient] = BeadRows(table.place(index, "patient_id"))
        if name == "none" or (call is False and mfi is None):
            stated[patient].says_none = True
        elif name is not None and name != CONTROL:
            stated[patient].beads.append(Bead(name, None if mfi == inf else mfi, cutoff, drawn))
            if call is True and mfi not in (None, inf):
                stated[patient].beads.append(Bead(name, None, None, drawn))


def _patients(table: Table, context: Context, aliases: Aliases) -> dict[str, Any]:
    """Whom each unknown id stands for, or UNREAD. Only a column that a person has mapped may
    hold names or record numbers."""
    known, sheet, stored = context.patients(), table.frame.sheet, context.stored
    if context.findings.incomplete or not context.findings.asks:
        return {}
    is_mapped = any(it.mapped and it.column == "patient_id" for it in table.frame.meanings.values())
    found: dict[str, Any] = {}
    spelt, aliases = {id.casefold(): id for id in known}, cache(aliases)
    for id in dict.fromkeys(table.values["patient_id"]):
        if id in (None, UNREAD) or id in known or (stored and stored.what_became_of("pair", id)):
            continue
        called = set(aliases().get(words.spaced(id), ())) & known if is_mapped else set()
        found[id] = called.pop() if len(called) == 1 else UNREAD
        if found[id] is not UNREAD:
            continue
        place = table.place(table.values["patient_id"].index(id), "patient_id")
        alike = spelt.get(id.casefold())
        if not alike and context.mappings.about_row(sheet, 0, STRANGERS) == IGNORE:
            context.findings.pass_over(sheet.place(place.row), SET_ASIDE)
            context.findings.warn(f"The rows of {quoted(id)} are set aside.", sheet.place())
            continue
        effect = "the rows of whoever is not in the pool are set aside, mistyped ids too"
        answer = Answer("Set them aside", effect, {STRANGERS: IGNORE}, lenient=True)
        if alike:
            same = {f"patient_id!{id}": alike}
            answer = Answer(f"Read it as {alike}", "they are one patient", value_map=same)
        problem = f"The antibodies are of an unknown patient, {quoted(id)}."
        fix = f"Correct the id (case and leading zeros count), or load that person too. {answer}."
        context.findings.fault(problem, fix, place, [answer])
    return found


def _check_lists(table: Table, context: Context) -> None:
    """Rows that would be taken for what they are not."""
    frame, sheet, values = table.frame, table.frame.sheet, table.values
    is_plain = not (values.keys() & {"mfi", "bead_positive"} or context.mappings.about_sheet(sheet))
    if is_plain and re.match(r"(negative|acceptable)\b", words.spaced(sheet.title)):
        selector = context.mappings.sheet_selector(sheet)
        readings = [as_standing(selector, IGNORE), as_standing(selector, READ, lenient=True)]
        text = "By its name it lists what tested negative, but each row would be unacceptable."
        context.ask(sheet.place(), text, readings)
    at = [index for index, it in frame.meanings.items() if it.column == "mfi"]
    several = {it for it in set(values["antibody"]) if isinstance(it, str) and "," in it}
    for index, name in enumerate(values["antibody"] if several and "mfi" in values else ()):
        cells = (str(frame.rows[index][column]) for column in at)
        if name in several and any(re.search("[0-9],[0-9]{4}", cell) for cell in cells):
            problem = "The row has several antibodies, and may have an MFI for each."
            context.findings.fault(problem, "Give each a row.", table.place(index, "mfi"))
