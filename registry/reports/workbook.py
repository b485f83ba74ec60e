"""Tables as the sheets of an .xlsx workbook, in which text is never a formula."""

import re
import shutil
from collections.abc import Sequence
from datetime import date, datetime
from tempfile import TemporaryFile
from typing import Any, BinaryIO
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

from registry.model import GraftError
from registry.reports.tables import Cell, Table, cell_text

TEXT_FORMAT = "@"
DATE_FORMAT = "yyyy-mm-dd"
HEADER_FONT = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
HEADER_FILL = PatternFill("solid", fgColor="1F4E5F")

MOST_ROWS = 1_048_576
LONGEST_CELL = 32_767
_WIDTHS = (10, 70)
_ROWS_MEASURED = 200
_NO_TIME = datetime(1980, 1, 1)
# What XML cannot hold is written _x001B_, so text that already reads like that is escaped too.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_NOT_IN_TITLES = re.compile(r"[\\/*?:\[\]']")


def write_workbook(tables: Sequence[Table], file: BinaryIO) -> None:
    for table in tables:
        _check_fit(table)
    book = Workbook(write_only=True)
    for table in tables:
        sheet = book.create_sheet(_NOT_IN_TITLES.sub("", table.name)[:31])
        sheet.freeze_panes = "A2"
        columns = zip(table.header, *table.rows[:_ROWS_MEASURED], strict=True)
        for number, column in enumerate(columns, start=1):
            longest = max(len(cell_text(value)) for value in column) + 3
            width = min(max(longest, _WIDTHS[0]), _WIDTHS[1])
            sheet.column_dimensions[get_column_letter(number)].width = width
        header = [_cell(sheet, name) for name in table.header]
        for cell in header:
            cell.font, cell.fill = HEADER_FONT, HEADER_FILL
        sheet.append(header)
        for row in table.rows:
            sheet.append([_cell(sheet, value) for value in row])
    save(book, file)


def save(book: Workbook, file: BinaryIO) -> None:
    """Save without time stamps, so that the same content gives the same bytes."""
    book.properties.creator = "Graft"
    book.properties.created = book.properties.modified = _NO_TIME
    with TemporaryFile() as stamped:
        ExcelWriter(book, ZipFile(stamped, "w")).save()
        with ZipFile(stamped) as source, ZipFile(file, "w") as target:
            for name in source.namelist():
                entry = ZipInfo(name)
                entry.compress_type = ZIP_DEFLATED
                with source.open(name) as part, target.open(entry, "w") as copy:
                    shutil.copyfileobj(part, copy)


def _check_fit(table: Table) -> None:
    if len(table.rows) >= MOST_ROWS:
        raise GraftError(
            f"The {table.name} table has {len(table.rows):,} rows, and a sheet holds "
            f"{MOST_ROWS - 1:,}. Write a .csv file instead."
        )
    for number, row in enumerate(table.rows, start=2):
        for name, value in zip(table.header, row, strict=True):
            if isinstance(value, str) and len(_escaped(value)) > LONGEST_CELL:
                raise GraftError(
                    f"The {name} in row {number} of the {table.name} table is longer than a "
                    f"sheet's {LONGEST_CELL:,} characters. Write a .csv file instead."
                )


def _escaped(text: str) -> str:
    return _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def _cell(sheet: Any, value: Cell) -> Any:
    if value is None or isinstance(value, bool):
        return cell_text(value) or None
    if isinstance(value, date):
        cell = WriteOnlyCell(sheet)
        cell.value = value
        cell.number_format = DATE_FORMAT
    elif isinstance(value, str):
        cell = WriteOnlyCell(sheet, _escaped(value))
        cell.data_type = "s"  # openpyxl takes =1+1 for a formula, and #N/A for an error
        if len(value) < 256:  # Excel shows longer text in this format as ####
            cell.number_format = TEXT_FORMAT
    else:
        cell = WriteOnlyCell(sheet, cell_text(value))
        cell.data_type = "n"  # given a float, openpyxl would round away its last digit
    return cell
