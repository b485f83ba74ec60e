"""The rows under a header: which are data, and whether their cells are where they belong."""

import re
from collections.abc import Iterable

from registry.intake import limits, words
from registry.intake.cells.text import read_blood
from registry.intake.columns import COLUMNS, HOSPITALS
from registry.intake.faults import Findings, quoted, reads
from registry.intake.questions import HARMLESS, SET_ASIDE
from registry.intake.sheets.sheet import Cell, column_letters, texts_of, too_large
from registry.intake.tables.context import Context
from registry.intake.tables.frame import IDS, Frame, Label, Remark
from registry.intake.tables.headers import IGNORE, ROLES, recognise, role_in, without_details
from registry.intake.tables.meanings import kind_of, meanings_of
from registry.intake.tables.values import NOT_AN_ID
from registry.model.ids import name_some

_HELP = {column.help for column in COLUMNS}
_REMARK = re.compile(r"(?i)(#\s|\*|total |end of |(total|notes?|source|key):|(\S+ ){3}).*")
_DIGIT = re.compile("[0-9]")
_COUNT = re.compile(r"(?i)(n ?= ?)?[-0-9.,% ]+( [^\W\d]+)?|#error")


def tidy_rows(frame: Frame, header: list[list[Cell]], context: Context) -> int:
    """Leave only data in the frame. Returns how many of its rows came before any next table."""
    end = _drop_remarks(frame, [list(filter(None, texts_of(row))) for row in header], context)
    if context.mappings.names_rows:
        _drop_rows_set_aside(frame, context)
    _even_out(frame, context.findings)
    _check_looks(frame, context.findings)
    return end


def _is_total(text: str) -> bool:
    said = words.spaced(text)
    return said in words.words_for("total") or said.startswith(("total ", "grand total "))


def _stands_out(text: str, header: set[str]) -> bool:
    """Whether a cell where an id is expected may open a row that is not data."""
    if text in _HELP or text in header or _REMARK.fullmatch(text):
        return True
    if " " not in text and any(map(str.isdigit, text)):
        return False
    return bool(_is_total(text) or _is_heading(text) or recognise(text))


def _is_heading(text: str) -> bool:
    return bool(words.sense_of(text).topic) or without_details(text) in ROLES


def _drop_remarks(frame: Frame, header: list[list[str]], context: Context) -> int:
    """Take out repeated headers, the template's help, totals, and remarks among the rows."""
    ids = {index: it.column for index, it in frame.meanings.items() if it.column in IDS}
    first = next((index for index, label in enumerate(frame.labels) if label.header), 0)
    edges, headers = {0, first, *ids}, {text for row in header for text in row}
    suspects = {
        cell
        for index in edges
        for cell in {row[index] for row in frame.rows if len(row) > index}
        if isinstance(cell, str)
        and (text := " ".join(cell[:300].split()))
        and _stands_out(text, headers)
    }
    banners = {top for top, left, _, right in frame.sheet.merged if left <= first < right}
    banners |= _headings_elsewhere(frame, min(ids, default=0))
    strays = _rows_of_nobody(frame, ids)
    totals = _totals_at_the_end(frame, ids)
    banners |= strays | totals
    end = len(frame.rows)
    if not suspects and not banners:
        return end
    kept: list[int] = []
    for index, (number, row) in enumerate(zip(frame.numbers, frame.rows, strict=True)):
        if number in banners or any(len(row) > i and row[i] in suspects for i in edges):
            texts = texts_of(row)
            filled = list(filter(None, texts))
            if not filled or filled in header or _is_help(filled):
                continue
            if _is_another_header(texts):
                end = _before_its_titles(frame, index, kept)
                break
            at = texts.index(filled[0])
            if number in totals or (
                _is_total(filled[0]) and all(map(_COUNT.fullmatch, filled[1:]))
            ):
                context.findings.pass_over(frame.sheet.place(number), HARMLESS)
                continue
            # A donor's id alone on its row may be a non-directed donor of a listed pool.
            is_id = ids.get(at) == "donor_id" or len(frame.meanings) == 1
            alone = len(filled) == 1 and (_is_heading(filled[0]) or not is_id)
            banner = number in banners and (len(set(filled)) == 1 or number in strays)
            if (alone or banner) and frame.kind != HOSPITALS and ids:
                frame.remarks.append(Remark(number, " ".join(dict.fromkeys(filled))))
                continue
        kept.append(index)
    frame.keep_rows(kept)
    return end


def _totals_at_the_end(frame: Frame, ids: Iterable[int]) -> set[int]:
    """With the word in any column, or with none, as in `n = 2` under ids that are no numbers."""
    found: set[int] = set()
    for number, row in zip(frame.numbers[:0:-1], frame.rows[:0:-1], strict=True):
        texts = texts_of(row)
        own = [
            (texts[i], str(frame.rows[0][i])) for i in ids if i < min(len(row), len(frame.rows[0]))
        ]
        counts = [text for text in texts if text and not _is_total(text)]
        is_worded = len(counts) < sum(map(bool, texts)) and not any(id for id, _ in own)
        is_bare = frame.names & {"patient_blood", "donor_blood"} and all(
            not _COUNT.fullmatch(first) for _, first in own
        )
        is_bare = is_bare and any(id for id, _ in own) and "0" not in counts
        if not ((is_worded or is_bare) and all(map(_COUNT.fullmatch, counts))):
            break
        found.add(number)
    return found


def _rows_of_nobody(frame: Frame, ids: Iterable[int]) -> set[int]:
    """As `Checked by:`, which has no blood group, and no number where all ids have one."""
    bloods = [i for i, it in frame.meanings.items() if it.column.endswith(("t_blood", "r_blood"))]
    if not (bloods and ids):
        return set()
    first, found = min(ids), set()
    for number, row in zip(frame.numbers, frame.rows, strict=True):
        if len(row) > first and (id := str(row[first])).strip() and not _DIGIT.search(id):
            texts = set(texts_of(row)) - {""}
            if any(reads(read_blood, row[index]) for index in bloods if index < len(row)):
                if not NOT_AN_ID.fullmatch(id.strip()):
                    return set()
            elif len(texts) < 3 and frame.labels[first].header not in IDS:
                found.add(number)
    return found if len(found) < len(frame.rows) else set()


def _headings_elsewhere(frame: Frame, id_column: int) -> set[int]:
    """The rows with no id whose one cell, in whatever column, leaves people out."""
    rows = zip(frame.numbers, frame.rows, strict=True)
    return {
        number
        for number, row in rows
        if len(row) <= id_column or row[id_column] == ""
        if len(texts := set(texts_of(row)) - {""}) == 1 and words.sense_of(min(texts)).against
    }


def _is_help(filled: list[str]) -> bool:
    """The template's grey row, of which an older template words some cells otherwise."""
    return not _HELP.isdisjoint(filled) and all(" " in text for text in filled)


def _is_another_header(texts: list[str]) -> bool:
    meanings, _ = meanings_of([Label(text) for text in texts], {}, "")
    names = {meaning.column for meaning in meanings.values()}
    has_values = any(re.fullmatch(r"[0-9.,]+|[ABO]|AB", text) for text in texts)
    return len(names) > 1 and kind_of(names) is not None and not has_values


def _before_its_titles(frame: Frame, index: int, kept: list[int]) -> int:
    """Rows of one cell just above the next header are its titles, if a blank row precedes them."""
    start = index
    while start and len(set(texts_of(frame.rows[start - 1])) - {""}) == 1:
        is_remark = any(remark.row == frame.numbers[start - 1] for remark in frame.remarks)
        apart = start > 1 and frame.numbers[start - 1] - frame.numbers[start - 2] > 1
        if not (is_remark or apart):
            break
        start -= 1
    kept[:] = [each for each in kept if each < start]
    frame.remarks = [remark for remark in frame.remarks if remark.row < frame.numbers[start]]
    return start


def _drop_rows_set_aside(frame: Frame, context: Context) -> None:
    kept = []
    for index, (number, row) in enumerate(zip(frame.numbers, frame.rows, strict=True)):
        said = context.mappings.about_row(frame.sheet, number, " ".join(texts_of(row)), False)
        if said == IGNORE:
            context.findings.pass_over(frame.sheet.place(number), SET_ASIDE)
        else:
            kept.append(index)
            if said:
                frame.row_standings[number] = said
    frame.keep_rows(kept)


def _even_out(frame: Frame, findings: Findings) -> None:
    """Make every row as wide as the header. In text, a longer row means that cells have shifted."""
    sheet, width = frame.sheet, len(frame.labels)
    widths = set(map(len, frame.rows))
    if widths <= {width}:
        return
    if width * len(frame.rows) > limits.CELLS:
        raise too_large(sheet.place())
    named = max((index + 1 for index, label in enumerate(frame.labels) if label.header), default=0)
    shortest, short = min(widths), []
    for number, row in zip(frame.numbers, frame.rows, strict=True):
        if len(row) > width:
            extra = next((cell for cell in row[width:] if str(cell).strip()), "")
            # One separator too many pushes a value into the last column, and its empty cell out.
            if extra or (len(row) > shortest and str(row[width - 1]).strip()):
                findings.fault(
                    f"The row has {len(row)} cells and the header has {width}, so "
                    f"{quoted(extra or row[width - 1])} may be in the wrong column.",
                    f"Put quotation marks round any cell that holds {sheet.separator!r}, and "
                    "give every row as many cells as the header.",
                    sheet.place(number, column_letters(width)),
                )
        elif len(row) < named and sheet.separator:
            short.append(str(number))
    blank: list[Cell] = [""] * width
    frame.rows = [row if len(row) == width else (row + blank)[:width] for row in frame.rows]
    if short:
        findings.warn(
            f"Row {name_some(short)} has fewer cells than the header; the last were read as empty.",
            sheet.place(),
        )


def _check_looks(frame: Frame, findings: Findings) -> None:
    """People hide or cross out what they mean to remove. A crossed-out name is the whole row."""
    sheet = frame.sheet
    if not (sheet.hidden_rows or sheet.struck):
        return
    numbers = set(frame.numbers)
    if hidden := sorted(sheet.hidden_rows & numbers):
        findings.warn(f"Hidden rows were read too: {name_some(map(str, hidden))}.", sheet.place())
    whose = {i: role for i in range(len(frame.labels)) if (role := _names(frame, i)) is not None}
    struck = sorted((row, column) for row, column in sheet.struck if row in numbers)
    for row, column in struck:
        if column in whose and frame.crossed_out.setdefault(row, whose[column]) != whose[column]:
            frame.crossed_out[row] = ""
    read = {index for index, meaning in frame.meanings.items() if meaning.column != IGNORE}
    partly = {row: column for row, column in reversed(struck) if column in read}
    for row in partly.keys() - frame.crossed_out.keys():
        findings.fault(
            "The cell is crossed out, so it may no longer hold.",
            "Delete what no longer holds, or remove the strikethrough.",
            sheet.place(row, frame.shown(partly[row])),
        )


def _names(frame: Frame, index: int) -> str | None:
    """Whom a column names, if it names anyone: patient, donor, or "" where it does not say."""
    label, meaning = str(frame.labels[index]), frame.meanings.get(index)
    if meaning and meaning.column in IDS:
        return meaning.column.removesuffix("_id")
    is_read = meaning and meaning.column != IGNORE
    if not is_read and (words.has_word("name", label) or without_details(label) in ROLES):
        return role_in(label) or frame.owner
    return None
