"""Antibodies as laboratories lay them out, brought to a row for each patient and antibody."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import PurePath

from registry.intake.cells.hla import with_locus
from registry.intake.columns import ANTIBODIES, BY_TABLE, PAIRS
from registry.intake.questions import Answer
from registry.intake.sheets.sheet import Cell, Sheet, texts_of
from registry.intake.tables.choices import EFFECTS
from registry.intake.tables.contents import Contents, People
from registry.intake.tables.context import Context
from registry.intake.tables.frame import Frame, Label, Remark
from registry.intake.tables.headers import SHAPE, Meaning, in_english, locus_in, recognise, role_in
from registry.intake.tables.mappings import ANTIBODIES_ACROSS, ANTIBODIES_DOWN
from registry.intake.tables.meanings import kind_of
from registry.intake.tables.reading import Table
from registry.intake.tables.reshaping import grid_header

_OF_A_SERUM = ("cutoff", "serum_date")
_OF_ANTIBODIES = re.compile(r"antibod|unacceptab|avoid|forbidden|\b(uas?|dsas?|sab|luminex)\b")
_LISTING = {"antibody", "unacceptable_antigens"}
_GRID = "each mark is an unacceptable antigen, or each number an MFI"


def read_as_antibodies(frame: Frame) -> None:
    """Beside MFIs, or under the name `Antibodies`, a bare `HLA` or `DR` is no typing."""
    names, meanings = frame.names, frame.meanings
    if "patient_id" not in names or names & {"donor_id", "patient_blood"}:
        return
    titles = [it.text for it in frame.remarks if it.row < frame.header_row]
    said = " ".join(
        in_english(" ".join([frame.sheet.name or PurePath(frame.sheet.file).stem, *titles]))
    )
    _read_calls(frame)
    speaks = _OF_ANTIBODIES.search(said) and not re.search("typ", said)
    at = next(index for index, it in meanings.items() if it.column == "patient_id")
    repeats = "serum_date" in names and len({row[at] for row in frame.rows}) < len(frame.rows)
    if (speaks or repeats or names & {"mfi", "cutoff"}) and not names & _LISTING:
        for index, label in enumerate(frame.labels):
            known, words = meanings.get(index), in_english(label.header)
            is_guess = known and not (known.mapped or role_in(str(label)))
            if known and is_guess and known.column == "patient_hla":
                meanings[index] = known._replace(column="unacceptable_antigens")
            elif not known and re.fullmatch("class (i+|[12])", " ".join(words)):
                meanings[index] = Meaning("unacceptable_antigens")
            elif not known and (words in (("antigen",), ("allele",)) or _holds_beads(frame, index)):
                meanings[index] = Meaning("antibody")
        frame.kind = kind_of(frame.names) or PAIRS
    _join_locus(frame)


def _holds_beads(frame: Frame, index: int) -> bool:
    is_named = in_english(frame.labels[index].header) in (("bead",), ("bead", "name"))
    return is_named and Contents({row[index] for row in frame.rows}).is_hla


def apart_from_people(frame: Frame) -> list[Frame]:
    """Beads beside a donor's id or a blood group, which are repeated on each of their rows."""
    names = frame.names
    if frame.kind == ANTIBODIES or not (names >= {"patient_id", "mfi"} and names & _LISTING):
        return [frame]
    if not names & {"patient_blood", "donor_blood"}:
        return [replace(frame, kind=ANTIBODIES)]
    of_beads = {*BY_TABLE[ANTIBODIES], *_LISTING}
    own = {index: it for index, it in frame.meanings.items() if it.column in of_beads}
    used = {index: Meaning(SHAPE) for index, it in own.items() if it.column != "patient_id"}
    others = dict.fromkeys(frame.meanings.keys() - own.keys(), Meaning(SHAPE))
    people = replace(frame, kind=PAIRS, meanings=frame.meanings | used)
    first: dict[tuple[Cell, ...], int] = {}
    for at, row in enumerate(frame.rows):
        first.setdefault(tuple(row[index] for index in frame.meanings.keys() - used.keys()), at)
    people.keep_rows(list(first.values()))
    return [people, replace(frame, kind=ANTIBODIES, meanings=own | others, remarks=[])]


def _read_calls(frame: Frame) -> None:
    """Beside a column of beads, yes and no under `Unacceptable` are the laboratory's call."""
    for index, meaning in frame.meanings.items() if "antibody" in frame.names else ():
        if meaning.column == "unacceptable_antigens" and not meaning.mapped:
            answers = Contents({row[index] for row in frame.rows}).answers
            if answers and None not in answers and "mfi" in frame.names:
                frame.meanings[index] = Meaning("bead_positive")


def ask_if_antibodies(tables: list[Table], context: Context) -> None:
    """With no antibodies anywhere, HLA beside nothing but a patient's id may well be theirs."""
    read = {name for table in tables for name in table.values}
    stored = context.stored
    if (
        read & {"unacceptable_antigens", "antibody"}
        or "donor_hla" not in read
        or (stored and stored.has_antibodies)
    ):
        return
    for frame in (it.frame for it in tables if it.values.keys() == {"patient_id", "patient_hla"}):
        guesses = {
            context.mappings.selector(frame.sheet, frame.labels, index): it.locus
            for index, it in frame.meanings.items()
            if it.column == "patient_hla" and not it.mapped
            if not re.search(
                "patient|typ", " ".join(in_english(f"{frame.sheet.title} {frame.labels[index]}"))
            )
        }
        readings = [
            Answer(
                f"Read it as {name}",
                EFFECTS[name],
                {
                    theirs: f"{short} {locus}" if locus else name
                    for theirs, locus in guesses.items()
                },
                lenient=short == "patient",
            )
            for name, short in (("unacceptable_antigens", "antibodies"), ("patient_hla", "patient"))
        ]
        if guesses:
            text = "The table does not say whether this HLA is a typing or antibodies."
            context.ask(frame.sheet.place(frame.header_row), text, readings)


def _join_locus(frame: Frame) -> None:
    """`DR` in one column and `4` in the next."""
    antibody = next((i for i, it in frame.meanings.items() if it.column == "antibody"), None)
    at = next((i for i, it in enumerate(frame.labels) if in_english(it.header) == ("locus",)), None)
    if antibody is None or at is None or at in frame.meanings:
        return
    frame.rows, frame.meanings[at] = [list(row) for row in frame.rows], Meaning(SHAPE)
    for row in frame.rows:
        if locus := locus_in(str(row[at])[:40]):
            row[antibody] = with_locus(locus, str(row[antibody]))


def grid_across(sheet: Sheet, context: Context) -> Answer:
    mapping = {context.mappings.sheet_selector(sheet): ANTIBODIES_ACROSS}
    return Answer(f"Read it as a grid of {ANTIBODIES_ACROSS}", _GRID, mapping)


def grid_down(sheet: Sheet, people: People, context: Context) -> list[Answer]:
    """None, unless patients run across the top and HLA down the first column."""
    at = grid_header(sheet)
    down = Contents({row[0] for row in sheet.rows[at + 1 :]})
    if not (set(texts_of(sheet.rows[at])) & people.patients and down.is_hla):
        return []
    mapping = {context.mappings.sheet_selector(sheet): ANTIBODIES_DOWN}
    return [Answer(f"Read it as a grid of {ANTIBODIES_DOWN}", _GRID, mapping)]


def antibodies_across(frame: Frame, context: Context) -> list[Frame]:
    """The table less its columns that are headed by antigens, and a table of those."""
    if context.mappings.about_sheet(frame.sheet) != ANTIBODIES_ACROSS:
        return [frame]
    at = {it.column: index for index, it in sorted(frame.meanings.items(), key=lambda m: m[1].rank)}
    antigens = [i for i, it in enumerate(frame.labels) if Contents([it.header]).is_hla]
    if "patient_id" not in at or not antigens:
        return [frame]
    extra = {name: at[name] for name in _OF_A_SERUM if name in at}
    cells = (
        (
            number,
            [
                row[at["patient_id"]],
                frame.labels[i].header,
                row[i],
                *(row[j] for j in extra.values()),
            ],
        )
        for number, row in zip(frame.numbers, frame.rows, strict=True)
        for i in antigens
    )
    used = dict.fromkeys([*antigens, *extra.values()], Meaning(SHAPE))
    rest = replace(frame, kind=PAIRS, meanings=frame.meanings | used)
    return [rest, _long(frame.sheet, frame.header_row, cells, extra)]


def antibodies_down(sheet: Sheet, context: Context) -> list[Frame]:
    if context.mappings.about_sheet(sheet) != ANTIBODIES_DOWN:
        return []
    at = grid_header(sheet)
    width = max(map(len, sheet.rows[at:]))
    header, *rows = ([*row, *[""] * (width - len(row))] for row in sheet.rows[at:])
    known = {it.column: i for i, text in enumerate(texts_of(header)) if (it := recognise(text))}
    extra = {name: known[name] for name in _OF_A_SERUM if name in known}
    cells = (
        (number, [header[i], row[0], row[i], *(row[j] for j in extra.values())])
        for number, row in zip(sheet.numbers[at + 1 :], rows, strict=True)
        for i in range(1, width)
        if i not in extra.values() and f"{header[i]}{row[i]}".strip()
    )
    frame = _long(sheet, sheet.numbers[at], cells, extra)
    titles = zip(sheet.numbers, sheet.rows[:at], strict=False)
    frame.remarks = [Remark(number, " ".join(texts_of(row))) for number, row in titles]
    return [frame]


def _long(
    sheet: Sheet, header_row: int, cells: Iterable[tuple[int, list[Cell]]], extra: Iterable[str]
) -> Frame:
    """Numbers below 100 may be scores, which no cutoff applies to."""
    rows = list(cells)
    are_mfis = any(re.search("[0-9][.,]?[0-9]{2}", str(row[2])) for _, row in rows)
    if are_mfis:
        rows = [(number, row) for number, row in rows if str(row[2]).strip()]
    for _, row in rows:
        row[2] = row[2] if str(row[2]).strip() else "no"
    names = ["patient_id", "antibody", "mfi" if are_mfis else "bead_positive", *extra]
    meanings = {index: Meaning(name) for index, name in enumerate(names)}
    numbers, labels = [number for number, _ in rows], list(map(Label, names))
    return Frame(sheet, ANTIBODIES, header_row, labels, meanings, [it for _, it in rows], numbers)
