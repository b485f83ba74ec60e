"""Reading Excel's older .xls."""

import io
from typing import Any

import xlrd

from registry.intake.sheets.archives import damaged
from registry.intake.sheets.number_formats import BUILT_IN, numeric_cell
from registry.intake.sheets.sheet import Cell, Sheet, error_cell


def read_xls(data: bytes, file: str) -> list[Sheet]:
    try:
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        styles = [
            (
                BUILT_IN.get(style.format_key)
                or book.format_map[style.format_key].format_str
                or "",
                bool(book.font_list[style.font_index].struck_out),
            )
            for style in book.xf_list
        ]
    except Exception as error:  # on a damaged file xlrd raises whatever its parsing runs into
        raise damaged(file, str(error)[:100] or type(error).__name__) from None
    return [_sheet(each, book, styles, file) for each in book.sheets()]


def _sheet(source: Any, book: Any, styles: list[tuple[str, bool]], file: str) -> Sheet:
    sheet = Sheet(file, source.name, hidden=bool(source.visibility))
    sheet.merged = [
        (top + 1, left, end, right - 1) for top, end, left, right in source.merged_cells
    ]
    sheet.hidden_rows = {index + 1 for index, row in source.rowinfo_map.items() if row.hidden}
    sheet.comments = {(row + 1, at): it.text for (row, at), it in source.cell_note_map.items()}
    struck_fonts = {index for index, font in enumerate(book.font_list) if font.struck_out}
    for row in range(source.nrows):
        cells: dict[int, Cell] = {}
        for index, (kind, value) in enumerate(
            zip(source.row_types(row), source.row_values(row), strict=True)
        ):
            if not str(value).strip():
                continue
            style = source.cell_xf_index(row, index)
            code, struck = styles[style] if style < len(styles) else ("", False)
            runs = source.rich_text_runlist_map.get((row, index), ())
            if struck or any(font in struck_fonts for _, font in runs):
                sheet.struck.add((row + 1, index))
            if kind == xlrd.XL_CELL_TEXT:
                cells[index] = value
            elif kind == xlrd.XL_CELL_BOOLEAN:
                cells[index] = "TRUE" if value else "FALSE"
            elif kind == xlrd.XL_CELL_ERROR:
                cells[index] = error_cell(xlrd.error_text_from_code.get(value, "#"))
            else:
                cells[index] = numeric_cell(value, code, bool(book.datemode))
        sheet.add_row(row + 1, cells)
    return sheet
