"""Finding the table in a sheet: its header, and what kind of table it is."""

import re
from bisect import bisect_left, bisect_right
from itertools import zip_longest

from registry.intake import limits
from registry.intake.cells import is_blank, read_blood
from registry.intake.columns import BY_TABLE, HOSPITALS, LINKS, PAIRS, SETTINGS
from registry.intake.faults import Report, Unreadable, refusal
from registry.intake.headers import IGNORE, Vocabulary, key_of
from registry.intake.rows import GONE, IDS, IDS_ONLY, Layout, texts_of, tidy_rows
from registry.intake.sheet import Sheet, too_large
from registry.model.ids import name_some
from registry.model.people import CLINICAL_FIELDS

_NOTES = re.compile(r"(?i)notes?|read ?me|help|instructions?|lists|about|info|legend|cover|guide")
_WITHOUT_ROLE = {"blood", "bloodgroup", "bloodtype", "abo", "hla", "age"}
_UNIT = re.compile(r"[(\[]?\s*([a-zA-Z%³]{1,11}3?|[a-z]+/[a-z]+(/[a-z]+)?)\s*[)\]]?")


def is_notes(sheet: Sheet) -> bool:
    return sheet.hidden or bool(_NOTES.fullmatch((sheet.name or "").strip()))


def find_table(sheet: Sheet, vocabulary: Vocabulary, report: Report) -> Layout | None:
    """None if the sheet has no header that we know, as a sheet of notes has not."""
    _fill_merged(sheet)
    found = _find_header(sheet, vocabulary)
    if found is None:
        return None
    index, headers = found
    if len(headers) > limits.COLUMNS:
        raise too_large(sheet.place(sheet.numbers[index]))
    if sheet.hidden:
        raise refusal(
            "The sheet is hidden, yet holds a table, which may be out of date.",
            "Unhide it to load it, or delete it.",
            sheet.place(),
        )
    names = _names(headers, vocabulary)
    if GONE.search(sheet.name or "") and "status" not in names:
        raise refusal(
            "By its name, the sheet lists people who are not to be matched.",
            "Move it to another workbook, give it a status column, or rename it.",
            sheet.place(),
        )
    kind = _kind(names) or PAIRS
    rows, numbers = sheet.rows[index + 1 :], sheet.numbers[index + 1 :]
    layout = Layout(sheet, kind, sheet.numbers[index], headers, rows, numbers)
    _refuse_rows_above(layout, index, vocabulary)
    _take_units(layout, vocabulary)
    tidy_rows(layout, sheet.rows[index], vocabulary, report)
    return layout


def _fill_merged(sheet: Sheet) -> None:
    """Give every cell of a merged range its value. Rows that hold nothing else stay empty."""
    for top, left, bottom, right in sheet.merged:
        first, end = bisect_left(sheet.numbers, top), bisect_right(sheet.numbers, bottom)
        if first >= end or sheet.numbers[first] != top or left >= len(sheet.rows[first]):
            continue
        width = max(min(right + 1, limits.COLUMNS), left + 1)
        filling = [sheet.rows[first][left]] * (width - left)
        for row in sheet.rows[first:end]:
            sheet.count(len(filling), top)
            row.extend([""] * (width - len(row)))
            row[left:width] = filling


def _names(headers: list[str], vocabulary: Vocabulary) -> set[str]:
    meanings = (vocabulary.meaning(header) for header in headers if header)
    return {meaning.column for meaning in meanings if meaning} - {IGNORE}


def _kind(names: set[str]) -> str | None:
    if names >= BY_TABLE[SETTINGS].keys():
        return SETTINGS
    if not names & IDS:
        return HOSPITALS if "hospital" in names and names & {"expected_pairs", "credits"} else None
    of_pairs = (names - IDS) & BY_TABLE[PAIRS].keys()
    of_links = (names - IDS) & BY_TABLE[LINKS].keys()
    if not names >= IDS or (of_pairs and len(of_pairs) >= len(of_links)):
        return PAIRS
    return LINKS if of_links else IDS_ONLY


def _find_header(sheet: Sheet, vocabulary: Vocabulary) -> tuple[int, list[str]] | None:
    """The early row with the most known headers, alone or under a row of Patient and Donor."""
    best: tuple[int, list[str]] | None = None
    most, idless = 0, None
    above: list[str] = []
    for index, row in enumerate(sheet.rows[: limits.HEADER_ROW]):
        texts = texts_of(row)
        for written in (texts, _under_groups(above, texts, vocabulary)):
            headers = _with_bare_id(written, vocabulary)
            names = _names(headers, vocabulary)
            known = len(names) + sum(key_of(header) in _WITHOUT_ROLE for header in headers)
            if _kind(names) is None:
                if idless is None and len(names) > 1 and names & CLINICAL_FIELDS:
                    idless = index, names
            elif known > most and (known > 1 or _is_lone_id(headers, index, sheet, vocabulary)):
                best, most = (index, headers), known
        if best and index > best[0] and most > 2:
            break
        above = texts
    if best is None and idless and not is_notes(sheet):
        raise refusal(
            f"The header has {name_some(sorted(idless[1]))}, but no column of ids.",
            'Head it patient_id or donor_id, or give --map "Their name=patient_id".',
            sheet.place(sheet.numbers[idless[0]]),
        )
    return best


def _with_bare_id(headers: list[str], vocabulary: Vocabulary) -> list[str]:
    """Where no other column has ids, `ID` is the patient's, or the donor's in a list of donors."""
    names = _names(headers, vocabulary)
    if names & IDS or not names & BY_TABLE[PAIRS].keys() - {"hospital", "status"}:
        return headers
    of_donors = all(name.startswith(("donor", "hospital", "registered")) for name in names)
    role = "Donor" if of_donors and names - {"hospital", "registered"} else "Patient"
    return [f"{role} {header}" if key_of(header) == "id" else header for header in headers]


def _is_lone_id(headers: list[str], index: int, sheet: Sheet, vocabulary: Vocabulary) -> bool:
    """One known header makes a table if it is plainly an id, and no line of a sheet of help."""
    plain = any(m and m.column in IDS and not m.weak for m in map(vocabulary.meaning, headers))
    return plain and (sheet.name is None or (index < 3 and not is_notes(sheet)))


def _under_groups(above: list[str], texts: list[str], vocabulary: Vocabulary) -> list[str]:
    """Join a header of two rows: `Donor` over `ID` and `Blood group`."""
    if not any(key_of(text) in ("patient", "donor") for text in above):
        return []
    joined, group = [], ""
    for upper, lower in zip_longest(above, texts, fillvalue=""):
        group = upper or group
        both = f"{group} {lower}"
        if lower in ("", upper):
            joined.append(upper)
        else:
            joined.append(both if vocabulary.meaning(both) else lower)
    return joined if "id" in map(key_of, texts) or len(_names(joined, vocabulary)) > 2 else []


def _take_units(layout: Layout, vocabulary: Vocabulary) -> None:
    """A row of units under the header is part of the header."""
    units = texts_of(layout.rows[0]) if layout.rows else []
    if len(units) > len(layout.headers) and any(units[len(layout.headers) :]):
        return
    headers = list(layout.headers)
    for index, unit in enumerate(units[: len(headers)]):
        meaning = vocabulary.meaning(headers[index])
        if meaning is None or is_blank(unit):
            continue
        column = BY_TABLE.get(layout.kind, {}).get(meaning.column)
        written = _UNIT.fullmatch(unit)
        if not (written and column and column.kind in ("number", "count", "date", "yes-no")):
            return
        headers[index] += f" ({written[1]})"
        if vocabulary.meaning(headers[index]) is None or (
            column.kind == "yes-no" and "/" not in unit
        ):
            return
    if headers != layout.headers:
        layout.headers = headers
        del layout.rows[0], layout.numbers[0]


def _refuse_rows_above(layout: Layout, index: int, vocabulary: Vocabulary) -> None:
    """A sort that took the header along leaves people above it, where titles are expected."""
    meanings = enumerate(map(vocabulary.meaning, layout.headers))
    blood = [i for i, m in meanings if m and m.column in ("patient_blood", "donor_blood")]
    for number, row in zip(layout.sheet.numbers, layout.sheet.rows[:index], strict=False):
        try:
            typed = any(read_blood(row[i]) for i in blood if i < len(row))
        except Unreadable:
            continue
        if typed and len(set(texts_of(row)) - {""}) > 1:
            raise refusal(
                "This row looks like a person's, but stands above the header.",
                f"Move the header (row {layout.header_row}) to the top.",
                layout.sheet.place(number),
            )
