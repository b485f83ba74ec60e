"""Finding the table in a sheet: its header, its kind and its rows of data."""

import re
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from itertools import zip_longest

from registry.intake import limits
from registry.intake.columns import BY_TABLE, COLUMNS, HOSPITALS, LINKS, PAIRS, SETTINGS
from registry.intake.faults import Report, quoted, refusal
from registry.intake.headers import Vocabulary, key_of
from registry.intake.sheet import Cell, Sheet, column_letters, too_large, trimmed
from registry.model.ids import name_some

IDS = frozenset({"patient_id", "donor_id"})
_HELP = {column.help for column in COLUMNS}
_REMARK = re.compile(
    r"(?i)#\s.*|(grand |sub)?totals?\b.*|sum|end of .*|(notes?|source|legend|key):.*|\S+( \S+){3,}"
)


@dataclass
class Layout:
    """`kind` is None for a table of nothing but ids, which may be pairs or links."""

    sheet: Sheet
    kind: str | None
    header_row: int
    headers: list[str]
    rows: list[list[Cell]]  # each as wide as the header
    numbers: list[int]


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
    kind = _kind(_names(headers, vocabulary))
    below = slice(index + 1, None)
    layout = Layout(
        sheet, kind, sheet.numbers[index], headers, sheet.rows[below], sheet.numbers[below]
    )
    known = [i for i, header in enumerate(headers) if vocabulary.meaning(header)]
    _drop_remarks(layout, sheet.rows[index], known, report)
    _even_out(layout, report)
    _refuse_rows_above(layout, index, known, vocabulary)
    _check_looks(layout, known, report)
    return layout


def _fill_merged(sheet: Sheet) -> None:
    """Give every cell of a merged range its value. Rows that hold nothing else stay empty."""
    for top, left, bottom, right in sheet.merged:
        first, end = bisect_left(sheet.numbers, top), bisect_right(sheet.numbers, bottom)
        if first == end or sheet.numbers[first] != top or left >= len(sheet.rows[first]):
            continue
        width = min(right + 1, limits.COLUMNS)
        filling = [sheet.rows[first][left]] * (width - left)
        for row in sheet.rows[first:end]:
            sheet.count(len(filling), top)
            row.extend([""] * (width - len(row)))
            row[left:width] = filling


def _texts(row: list[Cell]) -> list[str]:
    return [" ".join(trimmed(str(cell)).split()) for cell in row[: limits.COLUMNS + 1]]


def _names(headers: list[str], vocabulary: Vocabulary) -> set[str]:
    meanings = (vocabulary.meaning(header) for header in headers if header)
    return {meaning.column for meaning in meanings if meaning} - {"ignore"}


def _kind(names: set[str]) -> str | None:
    if names >= BY_TABLE[SETTINGS].keys():
        return SETTINGS
    if not names & IDS:
        return HOSPITALS if "hospital" in names and names & {"expected_pairs", "credits"} else ""
    of_pairs = (names - IDS) & BY_TABLE[PAIRS].keys()
    of_links = (names - IDS) & BY_TABLE[LINKS].keys()
    if not names >= IDS or (of_pairs and len(of_pairs) >= len(of_links)):
        return PAIRS
    return LINKS if of_links else None


def _find_header(sheet: Sheet, vocabulary: Vocabulary) -> tuple[int, list[str]] | None:
    """The early row with the most known headers, alone or under a row of Patient and Donor."""
    best: tuple[int, list[str]] | None = None
    most, nearly = 0, None
    above: list[str] = []
    for index, row in enumerate(sheet.rows[: limits.HEADER_ROW]):
        texts = _texts(row)
        for headers in (texts, _under_groups(above, texts, vocabulary)):
            names = _names(headers, vocabulary)
            bare_id = "id" in map(key_of, headers) and len(names & BY_TABLE[PAIRS].keys()) > 0
            if bare_id and not names & IDS:
                headers = _with_bare_id(headers, names)
                names = _names(headers, vocabulary)
            known = len(names) + sum(key_of(header) in _BARE for header in headers)
            if _kind(names) == "":
                nearly = nearly or ((index, names) if len(names) > 1 else None)
            elif known > most and (known > 1 or _is_only_id(headers, index, vocabulary)):
                best, most = (index, headers), known
        if best and index > best[0] + 1 and most > 2:
            break
        above = texts
    if best is None and nearly and not re.search(r"(?i)list|help|note|read", sheet.name or ""):
        raise refusal(
            f"The header has {name_some(sorted(nearly[1]))}, but no column of ids.",
            'Head it patient_id or donor_id, or give --map "Their name=patient_id".',
            sheet.place(sheet.numbers[nearly[0]]),
        )
    return best


_BARE = {"blood", "bloodgroup", "bloodtype", "abo", "hla", "age"}


def _with_bare_id(headers: list[str], names: set[str]) -> list[str]:
    role = "Donor" if all(name.startswith(("donor", "hospital")) for name in names) else "Patient"
    return [f"{role} {header}" if key_of(header) == "id" else header for header in headers]


def _is_only_id(headers: list[str], index: int, vocabulary: Vocabulary) -> bool:
    """One known header makes a table only where it is plainly an id, at the top of the sheet."""
    meanings = [meaning for header in headers if (meaning := vocabulary.meaning(header))]
    return index == 0 and not meanings[0].weak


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


def _drop_remarks(layout: Layout, header: list[Cell], known: list[int], report: Report) -> None:
    """Leave out repeated headers, the template's help, totals, and remarks under the table."""
    first = min(index for index, text in enumerate(layout.headers) if text)
    leading = {row[first] for row in layout.rows if len(row) > first}
    heading = _texts(header)
    suspects = {
        cell
        for cell in leading
        if isinstance(cell, str)
        and (cell in _HELP or _texts([cell]) == heading[first : first + 1] or _is_remark(cell))
    }
    banners = {top for top, left, _, right in layout.sheet.merged if left <= known[0] < right}
    if not suspects and not banners:
        return
    kept, remarks = [], []
    for index, (number, row) in enumerate(zip(layout.numbers, layout.rows, strict=True)):
        if number in banners or (len(row) > first and row[first] in suspects):
            texts = _texts(row)
            filled = set(texts) - {""}
            if filled <= _HELP or list(filter(None, texts)) == list(filter(None, heading)):
                continue
            alone = len(filled) == 1 and len(known) > 1 and layout.headers[first] != "donor_id"
            others = filled - {texts[first]}
            total = re.match(r"(?i)(grand |sub)?totals?:?$", texts[first]) and all(
                re.fullmatch(r"[-0-9.,% ]+|#error", text) for text in others
            )
            if (alone and layout.kind not in (HOSPITALS, SETTINGS)) or (total and len(known) > 2):
                remarks.append(f"{number} ({quoted(texts[first] or min(filled))})")
                continue
        kept.append(index)
    layout.rows = [layout.rows[index] for index in kept]
    layout.numbers = [layout.numbers[index] for index in kept]
    if remarks:
        report.warn(
            f"Taken for remarks, and not read: row {name_some(remarks)}.", layout.sheet.place()
        )


def _is_remark(text: str) -> bool:
    return bool(_REMARK.fullmatch(text.strip()[:300]))


def _even_out(layout: Layout, report: Report) -> None:
    """Make every row as wide as the header. In text, a longer row means that cells have shifted."""
    sheet, width = layout.sheet, len(layout.headers)
    widths = set(map(len, layout.rows))
    if widths <= {width}:
        return
    if sheet.separator is None:
        width = max(width, *widths)
        layout.headers += [""] * (width - len(layout.headers))
        if width * len(layout.rows) > limits.CELLS:
            raise too_large(sheet.place())
    elif width * len(layout.rows) > limits.CELLS:
        raise too_large(sheet.place())
    named = max(index for index, header in enumerate(layout.headers) if header) + 1
    short = []
    for number, row in zip(layout.numbers, layout.rows, strict=True):
        if len(row) > width:
            extra = next(filter(None, _texts(row[width:])), "")
            if extra or (len(row) > min(widths) and _texts(row[width - 1 : width]) != [""]):
                report.fault(
                    f"The row has {len(row)} cells and the header has {width}, so "
                    f"{quoted(extra or row[width - 1])} may be in the wrong column.",
                    f"Put quotation marks round any cell that holds {sheet.separator!r}.",
                    sheet.place(number, column_letters(width)),
                )
        elif len(row) < named and sheet.separator:
            short.append(str(number))
        row[width:] = []
        row.extend([""] * (width - len(row)))
    if short:
        report.warn(
            f"Row {name_some(short)} has fewer cells than the header; the last were read as empty.",
            sheet.place(),
        )


def _refuse_rows_above(
    layout: Layout, index: int, known: list[int], vocabulary: Vocabulary
) -> None:
    """A sort that took the header along leaves people above it, where titles are expected."""
    from registry.intake.cells import read_blood

    blood = [i for i in known if "_blood" in str(vocabulary.meaning(layout.headers[i]))]
    for number, row in zip(layout.sheet.numbers, layout.sheet.rows[:index], strict=False):
        try:
            typed = any(read_blood(row[i]) for i in blood if i < len(row))
        except ValueError:
            continue
        if typed and len(set(_texts(row)) - {""}) > 1:
            raise refusal(
                "This row looks like a person's, but stands above the header.",
                f"Move the header (row {layout.header_row}) to the top.",
                layout.sheet.place(number),
            )


def _check_looks(layout: Layout, known: list[int], report: Report) -> None:
    """People hide or cross out what they mean to remove."""
    sheet = layout.sheet
    if not (sheet.hidden_rows or sheet.struck):
        return
    numbers = set(layout.numbers)
    if hidden := sorted(sheet.hidden_rows & numbers):
        report.warn(f"Hidden rows were read too: {name_some(map(str, hidden))}.", sheet.place())
    struck = {row: column for row, column in sorted(sheet.struck)[::-1] if column in known}
    for row in struck.keys() & numbers:
        report.fault(
            "The cell is crossed out, so it may no longer hold.",
            "Delete what no longer holds, or remove the strikethrough.",
            sheet.place(row, layout.headers[struck[row]]),
        )
