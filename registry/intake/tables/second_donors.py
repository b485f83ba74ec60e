"""A row that has a patient's second donor beside the first, as a table for each."""

from dataclasses import replace

from registry.intake.cells.text import is_blank
from registry.intake.tables.frame import Frame
from registry.intake.tables.headers import SHAPE, Meaning, numbered_donor


def by_donor(frame: Frame) -> list[Frame]:
    further = {it.nth for it in frame.meanings.values() if it.nth > 1}
    if not further:
        return [frame]
    meanings, used = frame.meanings, Meaning(SHAPE)
    whole = {it.nth for it in meanings.values() if it.column == "donor_blood" or it.mapped}
    parts = {1: replace(frame, meanings={i: it for i, it in meanings.items() if it.nth < 2})}
    for nth in sorted(further & whole if "patient_id" in frame.names else ()):
        own = {index: it for index, it in meanings.items() if it.nth == nth}
        patient = {index: it for index, it in meanings.items() if it.column == "patient_id"}
        parts[1].meanings |= dict.fromkeys(own, used)
        part = replace(frame, row_standings=dict(frame.row_standings), owner="donor")
        part.meanings = dict.fromkeys(range(len(frame.labels)), used) | patient | own
        filled = (any(not is_blank(str(row[i]).strip()) for i in own) for row in frame.rows)
        part.keep_rows([index for index, it in enumerate(filled) if it])
        parts[nth] = part
    for nth, part in parts.items():
        theirs = {
            row
            for row, column in frame.sheet.struck
            if column < len(frame.labels)
            and (numbered_donor(str(frame.labels[column]))[0] or 1) == nth
        }
        part.crossed_out = {
            row: whose
            for row, whose in frame.crossed_out.items()
            if row in part.numbers and (whose != "donor" or row in theirs)
        }
    return list(parts.values())
