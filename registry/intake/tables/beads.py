"""A laboratory's table of antibodies, with a row for each antibody or bead."""

from itertools import repeat
from math import inf

from registry.intake.batch import UNREAD, BeadRows
from registry.intake.cells.hla import CONTROL, is_control
from registry.intake.tables.context import Context
from registry.intake.tables.reading import Table
from registry.model.beads import Bead


def add_beads(table: Table, context: Context) -> None:
    values, findings = table.values, context.findings
    if "antibody" not in values:
        if not findings.incomplete:
            problem = "The table has an mfi, but no column of antibodies."
            findings.fault(problem, "Head that column antibody.", table.frame.sheet.place())
        return
    names = "mfi", "cutoff", "serum_date", "bead_positive"
    columns = [values.get(name) or repeat(None) for name in names]
    rows = zip(values["patient_id"], values["antibody"], *columns, strict=False)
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
