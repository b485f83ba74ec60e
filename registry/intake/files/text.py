"""A file's text, whatever the encoding."""

import codecs
import re

from registry.intake.faults import Findings, quoted, refusal
from registry.model.errors import Place
from registry.model.spelling import option

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(
    data: bytes, file: str, encoding: str | None, findings: Findings, code_page: str | None = None
) -> str:
    """The text, with every kind of line end as a line feed. A byte-order mark beats `encoding`."""
    place = Place(file)
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    chosen = marked or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(chosen or "utf-8")
    except UnicodeError as error:
        if chosen or _is_partly_utf8(data):
            start = getattr(error, "start", 0)
            raise refusal(
                f"The byte 0x{data[start]:02X} is not {chosen or 'UTF-8'} like the rest.",
                f"Save the file as UTF-8, or name its encoding with {option('encoding')}.",
                Place(file, row=data.count(b"\n", 0, start) + 1),
            ) from None
        text = "" if b"\0" in data else _in_code_page(data, place, findings, code_page)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if not text.strip():
        raise refusal(
            "The file holds no text, and is not a workbook.",
            "Give a .csv, .xlsx, .xls or .ods file, or one of the graph formats.",
            place,
        )
    if "\0" in text:
        raise refusal(
            "The file holds a NUL character, so it is damaged or is not text.",
            "Save it again as UTF-8 text.",
            Place(file, row=text.count("\n", 0, text.index("\0")) + 1),
        )
    return re.sub("\r\r\n|\r\n?", "\n", text) if "\r" in text else text


def _is_partly_utf8(data: bytes) -> bool:
    """Text in a code page is valid UTF-8 only here and there, by chance, and hardly ever gives
    an accented Latin letter beside a plain one."""
    text = data.decode(errors="replace")
    broken = text.count("\ufffd")
    valid = len(text) - len(text.encode("ascii", "ignore")) - broken
    return valid > broken or re.search("[a-zA-Z][À-ž][a-z]", text) is not None


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) * 4 <= len(data[:400]):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _in_code_page(data: bytes, place: Place, findings: Findings, kept: str | None) -> str:
    """Nothing in a file names its code page, so the choice is always reported."""
    from registry.intake.files.code_pages import likeliest

    if kept and not kept.lower().startswith("utf") and "\ufffd" not in data.decode(kept, "replace"):
        return data.decode(kept)
    name = likeliest(data)
    text = data.decode(name, "replace")
    if "\ufffd" in text:
        raise refusal(
            "The file is not UTF-8, and its encoding cannot be told.",
            f"Save it as UTF-8, or name its encoding with {option('encoding')}.",
            place,
        )
    found = re.search(r"[^\x00-\x7f]", text)
    at = found.start() if found else 0
    sample = re.split(r"[,;\t\r\n]", text[max(at - 20, 0) : at])[-1]
    sample += re.split(r"[,;\t\r\n]", text[at : at + 20])[0]
    findings.warn(
        f"Not UTF-8, so read as {name}. If {quoted(sample)} is misspelt, "
        f"give {option('encoding')}.",
        place,
    )
    return text
