"""Tables of other shapes, as ours: a row for each person, and a grid of donors by patients."""

from dataclasses import replace

from registry.intake import limits
from registry.intake.columns import LINKS, PAIRS
from registry.intake.questions import Answer
from registry.intake.sheets.sheet import Cell, Sheet, texts_of, trimmed
from registry.intake.tables.choices import EFFECTS
from registry.intake.tables.contents import Contents, People
from registry.intake.tables.context import Context
from registry.intake.tables.frame import IDS, Frame, Label, Remark
from registry.intake.tables.headers import ROLES, SHAPE, Meaning, in_english, role_in
from registry.intake.tables.mappings import GRIDS
from registry.intake.tables.meanings import give_to, is_bare_id, of_label
from registry.intake.words import sense_of


def grid_header(sheet: Sheet) -> int:
    rows = enumerate(sheet.rows[: limits.HEADER_ROW])
    return next((at for at, row in rows if len(set(texts_of(row)[1:]) - {""}) > 1), 0)


def grid_readings(sheet: Sheet, people: People, context: Context) -> list[Answer]:
    """None, unless one role's ids run across the top, and the other's down the first column."""
    at = grid_header(sheet)
    across = set(texts_of(sheet.rows[at])[1:]) - {""}
    down = {trimmed(str(row[0])) for row in sheet.rows[at + 1 :]}
    cells = Contents({cell for row in sheet.rows[at + 1 :] for cell in row[1:]})
    # Words such as positive say it themselves. Marks may mean either, unless the name says.
    against = True if cells.answers == {None} else sense_of(sheet.title).against
    ids = {"donors": people.donors, "patients": people.patients}
    readings = []
    for target, (rows, verdict) in GRIDS.items():
        fits = down & ids[rows] and across & ids["patients" if rows == "donors" else "donors"]
        if fits and against in (None, verdict == "blocked"):
            selector = context.mappings.sheet_selector(sheet)
            effect = f"its rows are {rows}, and {EFFECTS[verdict]}"
            readings.append(Answer(f"Read it as a grid of {target}", effect, {selector: target}))
    return readings


def as_grid(sheet: Sheet, context: Context) -> list[Frame]:
    said = context.mappings.about_sheet(sheet)
    if said not in GRIDS:
        return []
    down, verdict = GRIDS[said]
    at = grid_header(sheet)
    header = sheet.rows[at]
    rows: list[list[Cell]] = []
    numbers: list[int] = []
    for number, row in zip(sheet.numbers[at + 1 :], sheet.rows[at + 1 :], strict=True):
        for index in range(1, max(len(row), len(header))):
            across, cell = (each[index] if index < len(each) else "" for each in (header, row))
            if str(cell).strip() or (verdict == "cleared" and str(across).strip()):
                rows.append([row[0], across, cell])
                numbers.append(number)
    names = [*(("donor_id", "patient_id")[:: 1 if down == "donors" else -1]), verdict]
    meanings = {index: Meaning(name) for index, name in enumerate(names)}
    frame = Frame(sheet, LINKS, sheet.numbers[at], list(map(Label, names)), meanings, rows, numbers)
    titles = zip(sheet.numbers, sheet.rows[:at], strict=False)
    frame.remarks = [Remark(number, " ".join(texts_of(row))) for number, row in titles]
    return [frame]


def by_role(frame: Frame) -> list[Frame]:
    """A column that says `Recipient` or `Donor` of each row makes two tables of one. The pair's
    id ties them, and stands for the patient unless they have an id of their own."""
    at = next((i for i in range(len(frame.labels)) if _holds_roles(frame, i)), None)
    stated = {
        index: it
        for index, it in frame.meanings.items()
        if it.mapped or of_label(frame.labels[index]) == it
    }
    pair = next((i for i, it in stated.items() if it.column in IDS), None)
    if at is None or pair is None or sum(it.column in IDS for it in stated.values()) > 1:
        return [frame]
    own = next((i for i, label in enumerate(frame.labels) if is_bare_id(label)), None)
    roles = [role_in(str(row[at])) for row in frame.rows]
    patients = {
        trimmed(str(row[pair])): row[own]
        for row, role in zip(frame.rows, roles, strict=True)
        if role == "patient" and own is not None
    }
    parts = []
    for role in ROLES:
        meanings = stated | {pair: Meaning("patient_id"), at: Meaning(SHAPE)}
        give_to(role, frame.labels, meanings)
        part = replace(frame, kind=PAIRS, meanings=meanings, owner=role, row_standings={})
        part.row_standings |= frame.row_standings
        part.keep_rows([index for index, it in enumerate(roles) if it == role])
        part.crossed_out = {row: role for row in frame.crossed_out if row in part.numbers}
        part.rows = [list(row) for row in part.rows]
        for row in part.rows:
            key = trimmed(str(row[pair]))
            row[pair] = patients.get(key, row[pair]) if key else ""
            if own is not None and role == "patient":
                row[pair] = row[own]
        if own is not None:
            meanings[own] = Meaning("donor_id" if role == "donor" else SHAPE)
        # Where one role leaves a column empty, it is the other's.
        for index in range(len(frame.labels)):
            if index != pair and not any(str(row[index]).strip() for row in part.rows):
                meanings[index] = Meaning(SHAPE)
        parts.append(part)
    return parts


def _holds_roles(frame: Frame, index: int) -> bool:
    if index in frame.meanings or not frame.rows or not role_in(str(frame.rows[0][index])[:40]):
        return False
    cells = {in_english(str(row[index])[:40]) for row in frame.rows}
    return cells == {(role,) for role in ROLES}
