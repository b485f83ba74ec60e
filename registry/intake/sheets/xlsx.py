"""Reading .xlsx.

openpyxl cannot serve here: in one pass it gives a formula or its stored value but not both, so an
uncalculated cell looks empty, and it builds every formatted empty cell of a million rows.
"""

import posixpath
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from registry.intake import limits
from registry.intake.files.documents import xml_elements
from registry.intake.sheets.archives import chunks_of, has_part, past_unpacked_limit, whole_part
from registry.intake.sheets.number_formats import BUILT_IN, TIME, numeric_cell
from registry.intake.sheets.sheet import UNCALCULATED, Cell, Sheet, error_cell, too_large
from registry.model.errors import Place

_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_REFERENCE = re.compile(r"([A-Z]{1,3})([0-9]{1,7})")
_ON = ("1", "true")
_WIDEST_ROW = 16_384  # the format's own limit, counting formatted empty cells
_ROW = b'<row r="'

Text = tuple[str, bool]  # and whether any of it is crossed out


@dataclass
class _Book:
    from_1904: bool = False
    strings: list[Text] = field(default_factory=list)
    styles: list[tuple[str, bool]] = field(default_factory=list)  # number format, crossed out
    numbers: dict[tuple[str, str], Cell] = field(default_factory=dict)


def read_xlsx(archive: ZipFile, file: str) -> list[Sheet]:
    def elements(part: str) -> Iterator[tuple[str, Element]]:
        return xml_elements(whole_part(archive, part, file), Place(file))

    def related(part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that this one refers to, by id."""
        folder, name = posixpath.split(part)
        index = posixpath.join(folder, "_rels", f"{name}.rels")
        return {
            each.attrib["Id"]: (
                each.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(
                    posixpath.join(folder, each.attrib["Target"].replace("\\", "/"))
                ).lstrip("/"),
            )
            for tag, each in (elements(index) if has_part(archive, index) else ())
            if tag == "Relationship"
        }

    main = dict(related("").values())["officeDocument"]
    parts = related(main)
    book = _Book()
    for kind, part in parts.values():
        if kind == "styles":
            book.styles = _styles(elements(part))
        elif kind == "sharedStrings":
            for tag, element in elements(part):
                if tag == "si":
                    book.strings.append(_text(element))
                    element.clear()
    sheets: dict[str, Sheet] = {}
    for tag, element in elements(main):
        if tag == "workbookPr":
            book.from_1904 |= element.get("date1904") in _ON
        elif tag == "sheet":
            id = "".join(value for key, value in element.items() if key.endswith("}id"))
            if id and parts[id][0] == "worksheet":
                hidden = element.get("state", "visible") != "visible"
                sheets[parts[id][1]] = Sheet(file, element.get("name"), hidden=hidden)
    for part, sheet in sheets.items():
        chunks = _without_empty_rows(chunks_of(archive, part), sheet.place())
        _fill(sheet, xml_elements(chunks, sheet.place()), book)
        for kind, other in related(part).values():
            if kind == "comments" and has_part(archive, other):
                sheet.comments |= _comments(elements(other))
    return list(sheets.values())


def _comments(elements: Iterable[tuple[str, Element]]) -> dict[tuple[int, int], str]:
    return {
        (int(at[2]), _column_index(at[1])): text
        for tag, element in elements
        if tag == "comment"
        and (at := _REFERENCE.match(element.get("ref", "")))
        and (text := "".join(element.itertext()).strip())
    }


def _is_struck(font: Element) -> bool:
    return any(mark.get("val", "1") in _ON for mark in font.iterfind("{*}strike"))


def _styles(elements: Iterable[tuple[str, Element]]) -> list[tuple[str, bool]]:
    groups = {tag: list(e) for tag, e in elements if tag in ("numFmts", "fonts", "cellXfs")}
    codes = BUILT_IN | {
        int(each.attrib["numFmtId"]): each.get("formatCode", "")
        for each in groups.get("numFmts", [])
    }
    struck = {index for index, font in enumerate(groups.get("fonts", [])) if _is_struck(font)}
    return [
        (codes.get(int(style.get("numFmtId", 0)), ""), int(style.get("fontId", 0)) in struck)
        for style in groups.get("cellXfs", [])
    ]


def _text(element: Element) -> Text:
    """A string, which may come in runs of different fonts. Phonetic guides are left out."""
    text, struck = "", False
    for child in element:
        if child.tag.endswith("}t"):
            text += child.text or ""
        elif child.tag.endswith("}r"):
            run = child.findtext("{*}t") or ""
            text += run
            struck |= bool(run.strip()) and any(map(_is_struck, child.iterfind("{*}rPr")))
    return _unescaped(text), struck


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text


def _without_empty_rows(chunks: Iterable[bytes], place: Place) -> Iterator[bytes]:
    """Pass over stretches of whole rows that hold no value, without parsing them."""
    rest, kept = b"", 0
    for chunk in chunks:
        block = rest + chunk
        cut = block.rfind(_ROW)
        block, rest = (block[:cut], block[cut:]) if cut > 0 else (block, b"")
        if cut > 0 and block.startswith(_ROW) and not _may_hold_values(block):
            continue
        kept += len(block)
        if kept > limits.FILE_BYTES:
            raise past_unpacked_limit(limits.FILE_BYTES, place)
        yield block
    yield rest


def _may_hold_values(rows: bytes) -> bool:
    """Values stand in v, is and f elements. The one-letter tests come first, being far quicker."""
    return (
        (b"v" in rows and b"</v" in rows)
        or (b"i" in rows and b"</is" in rows)
        or (b"f" in rows and b"<f" in rows)
        or (b"!" in rows)
        or (b":" in rows and re.search(rb"</\w+:", rows) is not None)
    )


@lru_cache(maxsize=1 << 15)
def _column_index(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"a cell is in column {letters[:20]!r}")
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1


def _fill(sheet: Sheet, elements: Iterable[tuple[str, Element]], book: _Book) -> None:
    number = in_row = 0
    for tag, element in elements:
        if tag == "c":
            if (in_row := in_row + 1) > _WIDEST_ROW:
                raise too_large(sheet.place(number + 1))
        elif tag == "row":
            in_row = 0
            previous, number = number, int(element.get("r") or number + 1)
            if number <= previous:
                raise ValueError(f"row {number} comes after row {previous}")
            cells: dict[int, Cell] = {}
            index = -1
            for each in element:
                reference = each.get("r")
                index = _column_index(reference.rstrip("0123456789")) if reference else index + 1
                if len(each) and each.tag.endswith("}c"):
                    cell, struck = _cell(each, book)
                    if not isinstance(cell, str) or cell.strip():
                        cells[index] = cell
                        if struck:
                            sheet.struck.add((number, index))
            sheet.add_row(number, cells)
            if cells and element.get("hidden") in _ON:
                sheet.hidden_rows.add(number)
            element.clear()
        elif tag == "mergeCell" and len(ends := _REFERENCE.findall(element.get("ref", ""))) == 2:
            (left, top), (right, bottom) = ends
            sheet.merged.append((int(top), _column_index(left), int(bottom), _column_index(right)))


def _cell(element: Element, book: _Book) -> tuple[Cell, bool]:
    style = int(element.get("s") or 0)
    code, struck = book.styles[style] if style < len(book.styles) else ("", False)
    kind = element.get("t", "n")
    value, formula = None, False
    for child in element:
        if child.tag.endswith("}v"):
            value = child.text or ""
        elif child.tag.endswith("}is"):
            text, partly = _text(child)
            return text, struck or partly
        else:
            formula |= child.tag.endswith("}f")
    if not value:
        # A formula whose result is empty text has been calculated; others with no value have not.
        return UNCALCULATED if formula and (value is None or kind != "str") else "", struck
    if kind == "s":
        text, partly = book.strings[int(value)]
        return text, struck or partly
    if kind == "n":
        if (value, code) not in book.numbers:
            book.numbers[value, code] = numeric_cell(float(value), code, book.from_1904)
        return book.numbers[value, code], struck
    if kind == "d":
        return TIME if re.match("T?[0-9]{2}:|PT", value) else date.fromisoformat(value[:10]), struck
    if kind == "b":
        return "TRUE" if value in _ON else "FALSE", struck
    return error_cell(value) if kind == "e" else _unescaped(value), struck
