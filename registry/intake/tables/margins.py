"""Accounting for what lies outside the tables: titles, remarks, comments and other sheets."""

import re
from collections import defaultdict
from itertools import zip_longest
from pathlib import PurePath

from registry.intake import limits, words
from registry.intake.columns import ANTIBODIES, LINKS, PAIRS
from registry.intake.faults import quoted, refusal
from registry.intake.questions import HARMLESS, MATTERS, OPEN, SET_ASIDE, Answer
from registry.intake.sheets.sheet import Sheet, column_letters, texts_of
from registry.intake.tables.antibody_shapes import grid_down
from registry.intake.tables.contents import Contents, People
from registry.intake.tables.context import Context
from registry.intake.tables.finding import is_help, is_notes
from registry.intake.tables.frame import IDS, Frame, Label, Remark
from registry.intake.tables.headers import (
    IGNORE,
    ROLES,
    in_english,
    recognise,
    role_in,
    without_details,
)
from registry.intake.tables.mappings import BLOCKED, NAMED, READ
from registry.intake.tables.mentions import apply_mentions, mention_readings
from registry.intake.tables.reading import Table
from registry.intake.tables.reshaping import grid_readings
from registry.intake.tables.standing import as_standing, heading_sense, sense_of_name
from registry.model.errors import Place
from registry.model.ids import name_some
from registry.model.people import CLINICAL_FIELDS, PAUSED, WITHDRAWN
from registry.model.spelling import option

_TEMPLATE_NOTES = "Fill in the pairs sheet"
_OF_ONE_ROW = re.compile(
    r"(?i)\b(mrs?|ms|miss|row [0-9]+|(first|second|third|last|above) (pair|patient|donor|row))\b"
)
_ANOTHER_TIME = re.compile(
    r"(next|future|later|last|previous|prior|prospective|reserves?|(new )?referrals?)"
    r"( (run|round|year|time|quarter|pairs|list))?"
)
_A_BARE_DATE = re.compile(r"(?i)date|datum|fecha|data|when|from|since|until|to|start|end")
_MARKING = re.compile(
    r"(?i)\b(red|yellow|orange|gr[ae]y|green|bold|italics?|shaded|highlight\w*)\b"
)


def account_for_remarks(frame: Frame, people: People, context: Context) -> None:
    sheet, left_out, hospitals = frame.sheet, [], _hospitals(context)
    for remark in frame.remarks:
        said = context.mappings.about_row(sheet, *remark)
        place, is_title = sheet.place(remark.row), remark.row < frame.header_row
        if said in NAMED:
            apply_mentions([(place, remark.text)], said or "", people, context)
            continue
        if said:
            context.findings.pass_over(place, SET_ASIDE if said == IGNORE else HARMLESS)
            continue
        selector = context.mappings.row_selector(sheet, remark.row)
        if why := _concern(remark, people, frame):
            readings = mention_readings([remark.text], selector, people)
            readings.append(as_standing(selector, IGNORE, lenient=True))
            context.ask(place, f"The row is not read, but {why}.", readings, [remark.text])
        elif _is_understood(frame, remark, hospitals):
            context.findings.pass_over(place, HARMLESS)
        else:
            left_out += [f"{remark.row} ({quoted(remark.text)})"] * (not is_title)
            text = f"The row is taken for a {'title' if is_title else 'remark'}, and is not read."
            heads = frame.kind == PAIRS and frame.numbers and remark.row < frame.numbers[-1]
            targets = [PAUSED, WITHDRAWN, IGNORE] if heads else [IGNORE]
            readings = [as_standing(selector, target) for target in targets]
            context.ask(place, text, readings, [remark.text], OPEN)
    if left_out:
        text = f"Taken for remarks, and not read: row {name_some(left_out)}."
        context.findings.warn(text, sheet.place())


def _hospitals(context: Context) -> set[str]:
    """The words of the hospitals' names."""
    names = {entry.values.get("hospital") for entry in context.batch.pairs.values()}
    names |= {context.options.hospital, *(context.stored.hospitals if context.stored else ())}
    return {word for name in names if isinstance(name, str) for word in words.spaced(name).split()}


def _says_nothing(text: str, hospitals: set[str]) -> bool:
    """As `Kidney exchange, spring 2025` does."""
    rest = without_details(" ".join(words.without(text, "title")))
    return set(rest.split()) <= {*ROLES, "hospital", *hospitals}


def _is_understood(frame: Frame, remark: Remark, hospitals: set[str]) -> bool:
    """A heading that is asked about elsewhere, or that lets its rows in, or a plain title."""
    return heading_sense(frame, remark).against is not None or _says_nothing(remark.text, hospitals)


def account_for_names(tables: list[Table], context: Context) -> None:
    """Where sheets have the same columns, only their names tell what parts them."""
    alike: dict[tuple[object, ...], dict[str, Table]] = defaultdict(dict)
    for table in tables:
        sheet, ids = table.frame.sheet, frozenset(IDS & table.values.keys())
        if table.frame.numbers and table.kind in (PAIRS, LINKS):
            has = table.values.keys() & {"patient_blood", "donor_blood", "compatible", "blocked"}
            if not has & {"compatible", "blocked"} and "status" not in table.values:
                alike[sheet.name and sheet.file, table.kind, ids, frozenset(has)][sheet.title] = (
                    table
                )
    for table in (it for group in alike.values() if len(group) > 1 for it in group.values()):
        sheet = table.frame.sheet
        is_explained = context.mappings.about_sheet(sheet) or sense_of_name(sheet, context)[1].topic
        is_apart = bool(
            _ANOTHER_TIME.fullmatch(words.spaced(sheet.name or PurePath(sheet.file).stem))
        )
        is_plain = not sheet.name or _says_nothing(
            sheet.title, _hospitals(context) | {"links", "this"}
        )
        if not is_explained and (is_apart or not is_plain):
            selector = context.mappings.sheet_selector(sheet)
            targets = [PAUSED, WITHDRAWN, READ] if table.kind == PAIRS else [BLOCKED, READ]
            readings = [as_standing(selector, it, is_apart and it == READ) for it in targets]
            text = "Its rows are read, but not its name, which alone parts it from another sheet."
            context.ask(sheet.place(), text, readings, (), MATTERS if is_apart else OPEN)


def account_for_lists(tables: list[Table], context: Context) -> None:
    """A table that only names some of another's people says something of them by that alone."""
    people = [table for table in tables if table.kind == PAIRS]
    for table in people:
        sheet, name = table.frame.sheet, min(table.values, default="")
        if table.values.keys() != {name} or name not in IDS or table.frame.row_standings:
            continue
        others = {id for it in people if len(it.values) > 1 for id in it.values.get(name, ())}
        if not set() < set(table.values[name]) - {None} < others - {None}:
            continue
        headers = [source.header for source in table.left_over]
        is_bare = all(words.has_word("name", it) or _A_BARE_DATE.fullmatch(it) for it in headers)
        is_bare &= not _says_nothing(sheet.name or PurePath(sheet.file).stem, _hospitals(context))
        if is_bare or any(words.has_word("reason", it) for it in headers):
            selector = context.mappings.sheet_selector(sheet)
            readings = [as_standing(selector, it, it == READ) for it in (PAUSED, WITHDRAWN, READ)]
            text = "The table picks out some of the people, and does not say what holds of them."
            context.ask(sheet.place(), text, readings)


def _concern(remark: Remark, people: People, frame: Frame) -> str | None:
    if named := people.named_in(
        remark.text, words.states_status(re.sub("[0-9]+ ", "", remark.text))
    ):
        return f"names {name_some(map(quoted, named), 3)}"
    if words.sense_of(remark.text).against or words.states_status(remark.text):
        if named := people.called_in(remark.text):
            return f"speaks of {name_some(map(quoted, named), 3)}"
        if _OF_ONE_ROW.search(remark.text):
            return "leaves someone out. Give their row the status paused"
    if _MARKING.search(remark.text) and words.sense_of(remark.text).against:
        return "says that some rows are marked as left out. Give them a status column"
    is_legend = remark.row < frame.header_row and frame.kind != ANTIBODIES
    return "mentions HLA" if not is_legend and Contents([remark.text]).mentions_hla else None


def account_for_comments(sheet: Sheet, people: People, context: Context) -> None:
    """The notes that a spreadsheet shows when the pointer is over a cell."""
    for (row, column), text in sorted(sheet.comments.items()):
        said = context.mappings.about_row(sheet, 0, f"comment {column_letters(column)}{row}")
        said = said or context.mappings.about_row(sheet, 0, "comments")
        if said == IGNORE:
            context.findings.pass_over(sheet.place(row), SET_ASIDE)
            continue
        contents = Contents([text])
        matters = people.named_in(text) or contents.mentions_hla or contents.stating_status
        selector = f"{sheet.title}!" * (len(context.mappings.sheets) > 1) + "comments"
        readings = [as_standing(selector, IGNORE, lenient=bool(matters))]
        if contents.stating_status:
            readings.insert(0, as_standing(context.mappings.row_selector(sheet, row), "paused"))
        if context.mappings.about_row(sheet, row, "", by_text=False) is None:
            question = (
                f"The cell in column {column_letters(column)} has a comment that is not read."
            )
            context.ask(sheet.place(row), question, readings, [text], MATTERS if matters else OPEN)


def account_for_sheet(sheet: Sheet, people: People, context: Context) -> None:
    """A sheet with no header that we know."""
    rows = zip(sheet.numbers, sheet.rows, strict=True)
    lines = [(sheet.place(number), "; ".join(map(str, row))) for number, row in rows]
    if (said := context.mappings.about_sheet(sheet) or "") in NAMED:
        apply_mentions(lines, said, people, context)
        return
    if _ask_for_ids(sheet, context, only_if_clinical=True):
        return
    columns = [Contents(dict.fromkeys(cells)) for cells in zip_longest(*sheet.rows, fillvalue="")]
    speaks = sense_of_name(sheet, context)[1].against
    is_guide = is_help(sheet) or str(sheet.rows[0][0]).startswith(_TEMPLATE_NOTES)
    named = [t for it in columns for t in it.texts if people.named_in(t, bool(speaks))]
    if speaks or any(it.stating_status or it.ruling_out for it in columns):
        named += [text for _, text in lines if people.called_in(text)]
    hla = [text for it in columns for text in it.mentions_hla or _listed_hla(it)] * (not is_guide)
    # A drop-down's list has blood groups too, but no ids to say whose they are.
    has_ids = any(
        len(it.texts) > 1 and re.search("[0-9]", it.texts[-1]) for it in columns if not it.is_blood
    )
    is_tally = len(sheet.rows) < 8 and any(map(_is_tally_word, texts_of(sheet.rows[0])))
    typed = [it.texts[-1] for it in columns if it.is_blood and has_ids]
    typed *= not (is_guide or is_tally)
    selector = context.mappings.sheet_selector(sheet)
    if named or hla or typed or speaks:
        why = "names people in the pool" if named else "may hold people's data"
        readings = (
            grid_readings(sheet, people, context)
            or grid_down(sheet, people, context)
            or _by_letters(sheet, columns, people)
            or mention_readings((text for _, text in lines), selector, people)
        )
        readings.append(as_standing(selector, IGNORE, lenient=True))
        text = f"The sheet has no header that Graft knows, but {why}."
        context.ask(sheet.place(), text, readings, named or hla or typed)
    elif is_guide:
        context.findings.pass_over(sheet.place(), HARMLESS)
    else:
        text = "Not read, since it has no header that Graft knows."
        samples = filter(None, texts_of(sheet.rows[0]))
        context.ask(sheet.place(), text, [as_standing(selector, IGNORE)], samples, OPEN)
        if not (is_notes(sheet) or sheet.hidden):
            context.findings.warn(text, sheet.place())


def _listed_hla(column: Contents) -> list[str]:
    return column.hla if column.is_hla and not column.is_blood else []


def _is_tally_word(header: str) -> bool:
    return (
        words.has_word("total", header) or without_details(header) in ROLES or header in ("n", "N")
    )


def _by_letters(sheet: Sheet, columns: list[Contents], people: People) -> list[Answer]:
    """The columns that hold nothing but ids, under at most a title and a header."""
    found: dict[str, str] = {}
    for index, column in enumerate(columns):
        for role, known in (("patient", people.patients), ("donor", people.donors)):
            ids = [text for text in column.texts if text in known]
            is_headed = len(ids) < len(column.texts) or all(re.search("[0-9]", id) for id in ids)
            is_new = f"{role}_id" not in found.values()
            if ids and len(ids) >= len(column.texts) - 2 and is_headed and is_new:
                found.setdefault(f"{sheet.title}!{column_letters(index)}", f"{role}_id")
    effect = "they are read as ids, and what the sheet says of them is asked next"
    return [Answer("Read its ids", effect, found)] if found else []


def refuse_tableless(sheets: list[Sheet], context: Context) -> None:
    """A file in which no table was found."""
    for sheet in sorted(sheets, key=is_notes):
        if _ask_for_ids(sheet, context, only_if_clinical=False):
            return
    first = " | ".join(map(str, sheets[0].rows[0][:20])) if sheets[0].rows else ""
    raise refusal(
        f"No table was found: no row names patient_id or donor_id. The first is {quoted(first)}.",
        "Add a header, with commas, semicolons or tabs between its names, or give "
        f"{option('column_map', {'Their name': 'patient_id'})}.",
        Place(sheets[0].file),
    )


def _heads_antibodies(rows: list[list[str]], at: int) -> bool:
    meanings = {index: recognise(text) for index, text in enumerate(rows[at]) if text}
    return len(meanings) > 1 and any(
        Contents(row[index] for row in rows[at + 1 :] if index < len(row)).is_hla
        for index, it in meanings.items()
        if it and it.column in ("antibody", "unacceptable_antigens")
    )


def _ask_for_ids(sheet: Sheet, context: Context, only_if_clinical: bool) -> bool:
    """Ask which column holds the ids, if some row may be a header."""
    rows = [texts_of(row) for row in sheet.rows[: limits.HEADER_ROW]]
    names = [{it.column for text in row if text and (it := recognise(text))} for row in rows]
    clinical = [
        at
        for at, it in enumerate(names)
        if (len(it) > 1 and it & CLINICAL_FIELDS) or _heads_antibodies(rows, at)
    ]
    widths = [sum(map(bool, row)) * (len(set(row) - {""}) > 1) for row in rows]
    if not rows or max(widths) < 2 or (only_if_clinical and (not clinical or is_notes(sheet))):
        return False
    at = (
        clinical[0]
        if clinical
        else next(i for i, n in enumerate(widths) if n * 3 >= max(widths) * 2)
    )
    labels, readings = [Label(text) for text in rows[at]], []
    for index, label in enumerate(labels):
        cells = Contents(row[index] for row in rows[at + 1 :] if index < len(row))
        other_data = cells.is_blood or cells.is_hla or cells.is_dates or not cells.texts
        if other_data or (label.header and recognise(label.header)):
            continue
        selector = context.mappings.selector(sheet, labels, index)
        for role in ROLES[: 1 if _heads_antibodies(rows, at) else 2]:
            if role_in(label.header) in ("", role):
                effect = f"it names the {role}, as in {quoted(cells.texts[0])}"
                title = f"{label.header or column_letters(index)} is {role}_id"
                readings.append(Answer(title, effect, {selector: f"{role}_id"}))
    sure = [
        it
        for it in readings
        if role_in(min(it.column_map)) and "id" in in_english(min(it.column_map))
    ]
    if sorted(ours for it in sure for ours in it.column_map.values()) == sorted(IDS):
        both = {theirs: ours for it in sure for theirs, ours in it.column_map.items()}
        readings = [Answer("Read both ids", "they name the patient and the donor", both)]
    text = "No table was found, since no header names patient_id or donor_id."
    if clinical:
        text = f"The header has {name_some(sorted(names[at]))}, but no column of ids."
    elif not readings:
        return False
    readings = [*readings[:12], as_standing(context.mappings.sheet_selector(sheet), IGNORE, True)]
    context.ask(sheet.place(sheet.numbers[at]), text, readings)
    return True
