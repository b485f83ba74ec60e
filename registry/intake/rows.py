"""The rows under a header: which are data, and whether their cells are where they belong."""

import re
from dataclasses import dataclass

from registry.intake import limits
from registry.intake.columns import COLUMNS
from registry.intake.faults import Report, quoted
from registry.intake.headers import Vocabulary
from registry.intake.sheet import Cell, Sheet, column_letters, too_large, trimmed
from registry.model.ids import name_some

IDS = frozenset({"patient_id", "donor_id"})
IDS_ONLY = "ids"  # a kind of table that is pairs or links, by what else is known
GONE = re.compile(r"(?i)\b(withdrawn|transplanted|inactive|suspended|deceased|removed|archived?)\b")

_HELP = {column.help for column in COLUMNS}
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum:?|average:?|mean:?", re.IGNORECASE)
_OPENINGS = r"#\s|total |end of |(total|notes?|source|key):|(\S+ ){3}"  # or any four words
_REMARK = re.compile(rf"{_TOTAL.pattern}|({_OPENINGS}).*", re.IGNORECASE)


@dataclass
class Layout:
    sheet: Sheet
    kind: str
    header_row: int
    headers: list[str]
    rows: list[list[Cell]]  # each as wide as the header, once tidied
    numbers: list[int]


def texts_of(row: list[Cell]) -> list[str]:
    """A row as it would be read as a header: short, and safe to print."""
    cells = (" ".join(trimmed(str(cell)[:300]).split()) for cell in row[: limits.COLUMNS + 1])
    return [re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff]", "?", cell) for cell in cells]


def tidy_rows(layout: Layout, header: list[Cell], vocabulary: Vocabulary, report: Report) -> None:
    meanings = {i: m for i, text in enumerate(layout.headers) if (m := vocabulary.meaning(text))}
    ids = {index: meaning.column for index, meaning in meanings.items() if meaning.column in IDS}
    _drop_remarks(layout, texts_of(header), ids, len(meanings), report)
    _even_out(layout, report)
    _check_looks(
        layout, {i for i, meaning in meanings.items() if meaning.column != "ignore"}, report
    )


def _drop_remarks(
    layout: Layout, header: list[str], ids: dict[int, str], known: int, report: Report
) -> None:
    """Leave out repeated headers, the template's help, totals, and remarks among the rows."""
    first = next(index for index, text in enumerate(layout.headers) if text)
    edges = {0, first, *ids}
    suspects = {
        cell
        for index in edges
        for cell in {row[index] for row in layout.rows if len(row) > index}
        if isinstance(cell, str)
        and (text := " ".join(cell[:300].split()))
        and (text in _HELP or text in header or _REMARK.fullmatch(text))
    }
    banners = {top for top, left, _, right in layout.sheet.merged if left <= first < right}
    if not suspects and not banners:
        return
    kept, remarks = [], []
    for index, (number, row) in enumerate(zip(layout.numbers, layout.rows, strict=True)):
        if number in banners or any(len(row) > i and row[i] in suspects for i in edges):
            texts = texts_of(row)
            filled = list(filter(None, texts))
            if set(filled) <= _HELP or filled == list(filter(None, header)):
                continue
            at = texts.index(filled[0])
            banner = number in banners and len(set(filled)) == 1
            # A donor's id alone on its row may be a non-directed donor of a listed pool.
            alone = len(filled) == 1 and known > 1 and bool(ids) and ids.get(at) != "donor_id"
            if (banner and ids) or alone or _is_total(texts, at, ids):
                remarks.append(f"{number} ({quoted(filled[0])})")
                if GONE.search(filled[0]) and index + 1 < len(layout.rows):
                    report.fault(
                        f"The rows under {quoted(filled[0])} would be loaded as active.",
                        "Delete them or this row, and use a status column if need be.",
                        layout.sheet.place(number),
                    )
                continue
        kept.append(index)
    layout.rows = [layout.rows[index] for index in kept]
    layout.numbers = [layout.numbers[index] for index in kept]
    if remarks:
        where = layout.sheet.place()
        report.warn(f"Taken for remarks, and not read: row {name_some(remarks)}.", where)


def _is_total(texts: list[str], at: int, ids: dict[int, str]) -> bool:
    rest = {index: text for index, text in enumerate(texts) if text and index != at}
    return (
        bool(rest and _TOTAL.fullmatch(texts[at]))
        and not rest.keys() & ids
        and all(re.fullmatch(r"[-0-9.,% ]+|#error", text) for text in rest.values())
    )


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
    named = max(index for index, header in enumerate(layout.headers) if header) + 1
    shortest, short = min(widths), []
    for number, row in zip(layout.numbers, layout.rows, strict=True):
        if len(row) > width:
            extra = next((cell for cell in row[width:] if str(cell).strip()), "")
            # One separator too many pushes a value into the last column, and its empty cell out.
            if extra or (len(row) > shortest and str(row[width - 1]).strip()):
                report.fault(
                    f"The row has {len(row)} cells and the header has {width}, so "
                    f"{quoted(extra or row[width - 1])} may be in the wrong column.",
                    f"Put quotation marks round any cell that holds {sheet.separator!r}, and "
                    "give every row as many cells as the header.",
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


def _check_looks(layout: Layout, read: set[int], report: Report) -> None:
    """People hide or cross out what they mean to remove."""
    sheet = layout.sheet
    if not (sheet.hidden_rows or sheet.struck):
        return
    numbers = set(layout.numbers)
    if hidden := sorted(sheet.hidden_rows & numbers):
        report.warn(f"Hidden rows were read too: {name_some(map(str, hidden))}.", sheet.place())
    struck = {row: column for row, column in sorted(sheet.struck, reverse=True) if column in read}
    for row in struck.keys() & numbers:
        report.fault(
            "The cell is crossed out, so it may no longer hold.",
            "Delete what no longer holds, or remove the strikethrough.",
            sheet.place(row, layout.headers[struck[row]]),
        )
