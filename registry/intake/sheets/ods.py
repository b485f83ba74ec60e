"""Reading .ods, in which each cell has both its value and the text that it shows."""

import re
from datetime import date
from itertools import chain
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from registry.intake import limits
from registry.intake.files.documents import xml_elements
from registry.intake.sheets.archives import has_part, whole_part
from registry.intake.sheets.number_formats import TIME, numeric_cell, plain
from registry.intake.sheets.sheet import UNCALCULATED, Cell, Number, Sheet, error_cell, too_large
from registry.model.errors import Place

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style")
)
_RESULT = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def read_ods(archive: ZipFile, file: str) -> list[Sheet]:
    sheets = [Sheet(file)]
    struck: set[str | None] = set()
    hidden: set[str | None] = set()
    number = 1
    # A named style lies in styles.xml, and a cell's own style may inherit from it.
    parts = [*["styles.xml"] * has_part(archive, "styles.xml"), "content.xml"]
    elements = (xml_elements(whole_part(archive, part, file), Place(file)) for part in parts)
    parents: dict[str | None, str | None] = {}
    lined: dict[str | None, bool] = {}
    columns: list[str | None] = []  # the style of each column's cells that name none
    for tag, element in chain.from_iterable(elements):
        if tag == "style":
            name = element.get(f"{_STYLE}name")
            parents[name] = element.get(f"{_STYLE}parent-style-name")
            for line in filter(None, (p.get(f"{_STYLE}text-line-through-style") for p in element)):
                lined[name] = line != "none"
            if any(p.get(f"{_TABLE}display") == "false" for p in element):
                hidden.add(name)
        elif tag in ("styles", "automatic-styles"):
            struck = {name for name in parents if _is_struck(name, parents, lined)}
        elif tag == "table-column":
            repeats = min(_count(element, f"{_TABLE}number-columns-repeated"), limits.COLUMNS)
            columns += [element.get(f"{_TABLE}default-cell-style-name")] * repeats
            del columns[limits.COLUMNS :]
        elif tag == "table-row":
            number = _add_rows(sheets[-1], number, element, struck, columns)
            element.clear()
        elif tag == "table":
            sheets[-1].name = element.get(f"{_TABLE}name")
            sheets[-1].hidden = element.get(f"{_TABLE}style-name") in hidden
            sheets.append(Sheet(file))
            number, columns = 1, []
            element.clear()
    return sheets[:-1]


def _is_struck(
    name: str | None, parents: dict[str | None, str | None], lined: dict[str | None, bool]
) -> bool:
    for _ in range(limits.NESTING):
        if name is None or name in lined:
            break
        name = parents.get(name)
    return lined.get(name, False)


def _count(element: Element, attribute: str) -> int:
    return max(int(element.get(attribute, 1)), 1)


def _add_rows(
    sheet: Sheet,
    first: int,
    row: Element,
    struck_styles: set[str | None],
    columns: list[str | None],
) -> int:
    """Add a row as often as it is repeated, and give the number of the next."""
    cells: dict[int, Cell] = {}
    struck: list[int] = []
    index = 0
    for element in row:
        repeats = _count(element, f"{_TABLE}number-columns-repeated")
        if element.tag == f"{_TABLE}table-cell" and str(cell := _cell(element)).strip():
            if index + repeats > limits.COLUMNS:
                raise too_large(sheet.place(first))
            cells |= dict.fromkeys(range(index, index + repeats), cell)
            styles = {part.get(f"{_TEXT}style-name") for part in element.iter()}
            own = element.get(f"{_TABLE}style-name") or row.get(f"{_TABLE}default-cell-style-name")
            for at in range(index, index + repeats) if struck_styles else ():
                if struck_styles & {*styles, own or (columns[at] if at < len(columns) else None)}:
                    struck.append(at)
            if (note := element.find(f"{_OFFICE}annotation")) is not None:
                sheet.comments[first, index] = "\n".join(map(_text, note.findall(f"{_TEXT}p")))
            down, across = (
                _count(element, f"{_TABLE}number-{s}-spanned") for s in ("rows", "columns")
            )
            if down * across > 1:
                sheet.merged.append((first, index, first + down - 1, index + across - 1))
        index += repeats
    end = first + _count(row, f"{_TABLE}number-rows-repeated")
    if cells and (end > limits.ROWS or (end - first) * (max(cells) + 1) > limits.CELLS):
        raise too_large(sheet.place(first))
    for number in range(first, end) if cells else ():
        sheet.add_row(number, cells)
        sheet.struck.update((number, index) for index in struck)
        if row.get(f"{_TABLE}visibility", "visible") != "visible":
            sheet.hidden_rows.add(number)
    return end


def _text(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(_count(element, f"{_TEXT}c"), 100)
    if element.tag in (f"{_TEXT}tab", f"{_TEXT}line-break"):
        return "\t" if element.tag.endswith("tab") else "\n"
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)


def _cell(element: Element) -> Cell:
    paragraphs = element.findall(f"{_TEXT}p")  # a comment's own paragraphs lie deeper
    shown = "\n".join(map(_text, paragraphs))
    kind = element.get(f"{_OFFICE}value-type")
    formula = f"{_TABLE}formula" in element.attrib
    if element.get(_RESULT) == "error" or (formula and re.match("#[A-Z]|Err:[0-9]", shown)):
        return error_cell(shown)
    if formula and kind is None and not paragraphs:
        return UNCALCULATED
    if kind == "date":
        return date.fromisoformat(element.attrib[f"{_OFFICE}date-value"][:10])
    if kind == "time":
        return TIME
    if kind == "boolean":
        return element.attrib[f"{_OFFICE}boolean-value"].upper()
    if kind not in ("float", "percentage", "currency"):
        return shown or element.get(f"{_OFFICE}string-value", "")
    value = float(element.attrib[f"{_OFFICE}value"])
    suffix = re.sub(r".*[0-9]|\"", "", shown, flags=re.DOTALL)
    cell = numeric_cell(value, "0%" if kind == "percentage" else f'0.0"{suffix}"', False)
    # What is shown may be rounded or grouped; it counts only where it pads or labels the number.
    labelled = (
        re.fullmatch(rf"[^0-9]*0*{plain(value)}|.*[0-9]E\+[0-9]+", shown)
        if isinstance(cell, Number)
        else None
    )
    return cell._replace(shown=shown) if labelled and isinstance(cell, Number) else cell
