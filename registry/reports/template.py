"""An empty workbook for a coordinator to fill in."""

from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from os import PathLike
from pathlib import Path
from typing import Protocol

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from registry.model import UsageError
from registry.model.pool import KIDNEY, LIVER
from registry.reports.files import Target, atomic_write, format_of
from registry.reports.workbook import (
    DATE_FORMAT,
    HEADER_FILL,
    HEADER_FONT,
    MOST_ROWS,
    TEXT_FORMAT,
    save,
)

_TABLES = ("pairs", "links", "antibodies", "hospitals")
_FORMATS = {"date": DATE_FORMAT, "number": "General", "count": "General"}
_WIDE_KINDS = ("typing", "antibodies", "antigens", "text")
_NOTES = (
    "Fill in the pairs sheet, one row for each donor, from row 3. The grey row is help.",
    "The other sheets may stay empty.",
    "Use ids, and keep people's names out of this file.",
    "Delete the columns that you do not keep. On a later load, an empty cell clears its value.",
    "Check the file with: graft load FILE --pool NAME --dry-run",
)
_ORGAN_NOTES = {
    KIDNEY: "An empty antibody cell means not tested, and holds that patient's transplants for "
    "review. Write none for no antibodies. To match on blood group alone, delete the column.",
    LIVER: "Volumes are in mL. A donor gives a right lobe only where their consent says yes.",
}


class Column(Protocol):
    """What the template needs of a row in intake's table of columns."""

    @property
    def name(self) -> str: ...
    @property
    def table(self) -> str: ...
    @property
    def kind(self) -> str: ...
    @property
    def help(self) -> str: ...
    @property
    def organ(self) -> str | None: ...
    @property
    def choices(self) -> tuple[str, ...]: ...
    @property
    def in_template(self) -> bool: ...


def write_template(organ: str, target: Target, columns: Iterable[Column]) -> Target:
    """Write a sheet for each table, with its header, a row of help, formats and drop-downs."""
    if organ not in _ORGAN_NOTES:
        raise UsageError(f"There is no template for {organ!r}. Use {' or '.join(_ORGAN_NOTES)}.")
    if isinstance(target, str | PathLike):
        format_of(Path(target), [".xlsx"], "a template")
    wanted = [column for column in columns if column.in_template and column.organ in (None, organ)]
    book = Workbook()
    notes = book.worksheets[0]
    notes.title = "notes"
    notes.column_dimensions["A"].width = 100
    for number, note in enumerate((*_NOTES, _ORGAN_NOTES[organ]), start=1):
        notes.cell(number, 1, note).alignment = Alignment(wrap_text=True, vertical="top")
    for table in _TABLES:
        if columns := [column for column in wanted if column.table == table]:
            _lay_out(book.create_sheet(table, len(book.worksheets) - 1), columns)
    with (
        atomic_write(Path(target))
        if isinstance(target, str | PathLike)
        else nullcontext(target) as file
    ):
        save(book, file)
    return Path(target) if isinstance(target, str | PathLike) else target


def _lay_out(sheet: Worksheet, columns: Sequence[Column]) -> None:
    sheet.freeze_panes = "B3"
    sheet.row_dimensions[2].height = 64
    for number, column in enumerate(columns, start=1):
        letter = get_column_letter(number)
        whole = sheet.column_dimensions[letter]
        whole.width = 36 if column.kind in _WIDE_KINDS else 20
        # As text, a spreadsheet keeps 007 and 1E5 as they are typed.
        whole.number_format = _FORMATS.get(column.kind, TEXT_FORMAT)
        header, help = sheet.cell(1, number, column.name), sheet.cell(2, number, column.help)
        header.font, header.fill = HEADER_FONT, HEADER_FILL
        help.font = Font(name="Calibri", size=9, italic=True, color="555555")
        help.fill = PatternFill("solid", fgColor="EEEEEE")
        help.alignment = Alignment(wrap_text=True, vertical="top")
        if column.choices:
            sheet.add_data_validation(_drop_down(column, f"{letter}3:{letter}{MOST_ROWS}"))


def _drop_down(column: Column, cells: str) -> DataValidation:
    return DataValidation(
        type="list",
        formula1=f'"{",".join(column.choices)}"',
        sqref=cells,
        allow_blank=True,
        showErrorMessage=True,
        errorStyle="warning",  # other spellings, such as A+, load too
        error=f"The usual values are {', '.join(column.choices)}.",
    )
