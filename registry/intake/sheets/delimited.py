"""Text with any usual separator, as a sheet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable
from itertools import islice
from typing import Any

from registry.intake import limits
from registry.intake.faults import refusal
from registry.intake.sheets.sheet import Sheet, too_large

SEPARATORS = ",;\t|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
# An export writes '=1+1 so that a spreadsheet shows it as text; other programs write ="007".
_SHIELDED = re.compile(r"'('*[-=+@].*)|=\"([^\"]*)\"", re.DOTALL)


def read_delimited(text: str, file: str, is_header: Callable[[str], object]) -> Sheet:
    declared = _DECLARED.match(text)
    if declared and declared[1] != '"':
        text, separator = text[declared.end() - 1 :], declared[1]
    else:
        separator = max(SEPARATORS, key=lambda each: _fit(text, each, is_header))
    sheet = Sheet(file, separator=separator)
    if text.count("\n") > limits.ROWS or text.count(separator) > limits.CELLS:
        raise too_large(sheet.place())
    records = _records(text, sheet)
    sheet.numbers = [number for number, row in enumerate(records, 1) if "".join(row).strip()]
    sheet.rows = [records[number - 1] for number in sheet.numbers]
    if re.search("'[-=+@]|=\"", text):
        sheet.rows = [[_unshielded(str(cell)) for cell in row] for row in sheet.rows]
    if '"' in text:
        _refuse_swallowed_rows(sheet, separator)
    return sheet


def _fit(text: str, separator: str, is_header: Callable[[str], object]) -> tuple[int, int, int]:
    """The most headers in one early line, split this way; then how many lines are equally wide."""
    lines = list(islice(filter(None, text[: 1 << 16].split("\n")), limits.HEADER_ROW))
    most = 0
    for line in lines:
        cells = line.split(separator, limits.COLUMNS) if separator in line else []
        most = max(most, sum(bool(is_header(cell.strip('" '))) for cell in cells))
        if most > 1:
            break
    widths = Counter(re.sub('"[^"]*"', "", line).count(separator) for line in lines)
    alike, width = max(((n, width) for width, n in widths.items() if width), default=(0, 0))
    if most > 1:
        return most, 0, 0
    return 0, alike + most * len(lines) // 2, width


def _records(text: str, sheet: Sheet) -> list[list[Any]]:
    separator = sheet.separator or ","
    # Strict reading catches a quote that is never closed, but takes no space after a closing one.
    for attempt in (str, lambda text: re.sub(f'" +(?=[{re.escape(separator)}\n]|$)', '"', text)):
        records: list[list[Any]] = []
        lines = io.StringIO(attempt(text))
        try:
            records.extend(
                csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
            )
        except csv.Error as error:
            too_long = "field limit" in str(error)
        else:
            return records
    raise refusal(
        f"A cell is past the limit of {limits.CELL_LENGTH:,} characters, or a quote is open."
        if too_long
        else "A quotation mark opens a cell, and none closes it at the cell's end.",
        'Close the quote, and write a quote inside a cell twice ("").',
        sheet.place(len(records) + 1),
    )


def _unshielded(cell: str) -> str:
    match = _SHIELDED.fullmatch(cell)
    return cell if match is None else match[1] or match[2]


def _refuse_swallowed_rows(sheet: Sheet, separator: str) -> None:
    """Two stray quotes in one column, such as ditto marks, make one cell of the rows between."""
    for number, row in zip(sheet.numbers, sheet.rows, strict=True):
        for index, cell in enumerate(row):
            if len(row) > 2 and isinstance(cell, str) and "\n" in cell:
                counts = [line.count(separator) for line in cell.split("\n")]
                whole = [len(row) - 1] * (len(counts) - 2)
                if counts == [len(row) - 1 - index, *whole, index] and max(counts) > 1:
                    raise refusal(
                        "A stray quotation mark joins this row and the next into one cell.",
                        "Remove the quotation marks.",
                        sheet.place(number),
                    )
