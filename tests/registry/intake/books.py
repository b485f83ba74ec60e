"""Writing one description of a workbook as .xlsx, .xls and .ods, each with its usual library."""

import io
import zipfile
from dataclasses import dataclass
from datetime import date

import openpyxl
import xlwt
from odf import opendocument, style, table, text
from openpyxl.comments import Comment
from openpyxl.styles import Font


@dataclass
class Styled:
    value: object
    format: str = "General"
    shown: str | None = None  # what an .ods stores beside the value
    struck: bool = False
    down: int = 1  # rows merged
    comment: str | None = None


def _cells(rows):
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if cell is not None:
                yield row, column, cell if isinstance(cell, Styled) else Styled(cell)


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "hidden" else "visible"
        for row, column, cell in _cells(rows):
            written = sheet.cell(row + 1, column + 1, cell.value)
            written.font = Font(strike=cell.struck)
            if cell.comment:
                written.comment = Comment(cell.comment, "")
            if cell.format != "General":
                written.number_format = cell.format
            if cell.down > 1:
                sheet.merge_cells(None, row + 1, column + 1, row + cell.down, column + 1)
    return saved(book)


def xls(**sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(name == "hidden")
        for row, column, cell in _cells(rows):
            format = "dd/mm/yyyy" if isinstance(cell.value, date) else cell.format
            look = xlwt.easyxf(f"font: struck_out {int(cell.struck)}", format)
            if cell.value == "#N/A":
                sheet.row(row).set_cell_error(column, "#N/A!")
            elif cell.down > 1:
                sheet.write_merge(row, row + cell.down - 1, column, column, cell.value, look)
            else:
                sheet.write(row, column, cell.value, look)
    return saved(book)


def _ods_cell(cell):
    value, attributes = cell.value, {"valuetype": "string"}
    if isinstance(value, date):
        attributes = {"valuetype": "date", "datevalue": value.isoformat()}
    elif isinstance(value, bool):
        attributes = {"valuetype": "boolean", "booleanvalue": str(value).lower()}
    elif not isinstance(value, str):
        kind = "percentage" if cell.format.endswith("%") else "float"
        attributes = {"valuetype": kind, "value": value}
        if cell.format == "h:mm":
            attributes = {"valuetype": "time", "timevalue": "PT02H01M00S"}
    elif value == "#N/A":
        attributes["formula"] = "of:=NA()"
    if cell.struck:
        attributes["stylename"] = "struck"
    written = table.TableCell(numberrowsspanned=cell.down, **attributes)
    written.addElement(text.P(text=cell.shown or str(value)))
    return written


def ods(**sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, family, properties in (
        ("struck", "table-cell", style.TextProperties(textlinethroughstyle="solid")),
        ("hidden", "table", style.TableProperties(display="false")),
    ):
        look = style.Style(name=name, family=family)
        look.addElement(properties)
        book.automaticstyles.addElement(look)
    for name, rows in sheets.items():
        sheet = table.Table(name=name, stylename=name)
        for cells in rows:
            row = table.TableRow()
            filled = {column: cell for _, column, cell in _cells([cells])}
            for column in range(len(cells)):
                row.addElement(_ods_cell(filled[column]) if column in filled else table.TableCell())
            sheet.addElement(row)
        padding = table.TableRow(numberrowsrepeated=1_048_000)
        padding.addElement(table.TableCell(numbercolumnsrepeated=16_384))
        sheet.addElement(padding)
        book.spreadsheet.addElement(sheet)
    return saved(book)


def edited(workbook, old, new, part="xl/worksheets/sheet1.xml"):
    """The workbook with some bytes of one part replaced."""
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as source,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        assert old in source.read(part)
        for name in source.namelist():
            data = source.read(name)
            target.writestr(name, data.replace(old, new, 1) if name == part else data)
    return file.getvalue()
