"""Rows with no id, which go on from the row above."""

from itertools import accumulate
from operator import itemgetter

from registry.intake.columns import ANTIBODIES, PAIRS
from registry.intake.questions import Answer
from registry.intake.sheets.sheet import Cell
from registry.intake.tables.context import Context
from registry.intake.tables.frame import IDS, Frame
from registry.intake.tables.headers import IGNORE, SHAPE
from registry.intake.tables.mappings import ABOVE

NO_ID = "no id"
_DITTOS = {'"', "''", "”", "“", "〃", "ditto", "Ditto", "as above", "As above"}
_LISTS = {"unacceptable_antigens", "patient_hla", "donor_hla"}


def _fill_dittos(frame: Frame, ids: list[int]) -> None:
    """Under our own headers, as in an export, a quotation mark is somebody's id."""
    ids = [index for index in ids if frame.labels[index].header not in IDS]
    if any(not _DITTOS.isdisjoint(map(itemgetter(index), frame.rows)) for index in ids):
        frame.rows = list(
            accumulate(
                frame.rows,
                lambda above, row: [
                    a if it in _DITTOS else it for a, it in zip(above, row, strict=True)
                ],
            )
        )


def join_continued(frame: Frame, kind: str, context: Context) -> bool:
    """False, with a question, if there are such rows and nobody has said that they go on."""
    ids = [index for index, it in frame.meanings.items() if it.column in IDS]
    if kind not in (PAIRS, ANTIBODIES) or not ids:
        return True
    _fill_dittos(frame, ids)
    read = {i: it.column for i, it in frame.meanings.items() if it.column not in (IGNORE, SHAPE)}

    def goes_on(row: list[Cell]) -> bool:
        filled = {name for index, name in read.items() if str(row[index]).strip()}
        return bool(filled) and not filled & IDS and (kind == ANTIBODIES or filled <= _LISTS)

    rows = [at for at, row in enumerate(frame.rows) if row[ids[0]] == "" and at and goes_on(row)]
    if not rows:
        return True
    sheet = frame.sheet
    if context.mappings.about_row(sheet, 0, NO_ID) != ABOVE:
        selector = f"{sheet.title}!" * (len(context.mappings.sheets) > 1) + NO_ID
        effect = "each row with no id belongs to whoever is named above it"
        answer = Answer("Read it with the row above", effect, {selector: ABOVE})
        context.ask(sheet.place(frame.numbers[rows[0]]), "The row has no id.", [answer])
        return False
    frame.rows = [list(row) for row in frame.rows]
    if kind == ANTIBODIES:
        for at in rows:
            for index in ids:
                frame.rows[at][index] = frame.rows[at - 1][index]
        return True
    for at in reversed(rows):
        both = zip(frame.rows[at - 1], frame.rows[at], strict=True)
        frame.rows[at - 1] = [f"{it} {more}" if str(more).strip() else it for it, more in both]
    frame.keep_rows(sorted(set(range(len(frame.rows))) - set(rows)))
    return True
