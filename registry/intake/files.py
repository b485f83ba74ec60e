"""A file's bytes, within the limits, and its text, whatever the encoding."""

import codecs
import lzma
import re
from pathlib import Path

from registry.intake import limits
from registry.intake.faults import Report, quoted, refusal
from registry.model.errors import Place

_XZ = b"\xfd7zXZ\x00"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    """The file's content, unpacked if it is .xz."""
    place = Place(str(path))
    try:
        with path.open("rb") as file:
            oversized = path.stat().st_size > limits.FILE_BYTES
            data = b"" if oversized else file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise refusal(f"The file cannot be read ({reason}).", "Check the path.", place) from None
    if data.startswith(_XZ):
        data = _unpack(data, place)
    if oversized or len(data) > limits.FILE_BYTES:
        raise refusal(
            f"The file's content is past the limit of {limits.FILE_BYTES // limits.MB} MB.",
            "Load it in parts.",
            place,
        )
    if not data:
        raise refusal("The file is empty.", "Check that it was saved or copied whole.", place)
    return data


def _unpack(data: bytes, place: Place) -> bytes:
    unpacked = b""
    try:
        while data and len(unpacked) <= limits.FILE_BYTES:
            stream = lzma.LZMADecompressor(memlimit=limits.FILE_BYTES)
            unpacked += stream.decompress(data, limits.FILE_BYTES + 1 - len(unpacked))
            if stream.needs_input and not stream.eof:
                raise lzma.LZMAError("it ends early")
            data = stream.unused_data.lstrip(b"\0")
    except lzma.LZMAError as error:
        raise refusal(f"The .xz file is damaged ({error}).", "Copy it again.", place) from None
    return unpacked


def decode(data: bytes, file: str, encoding: str | None, report: Report) -> str:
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
                "Save the file as UTF-8, or name its encoding with --encoding.",
                Place(file, row=data.count(b"\n", 0, start) + 1),
            ) from None
        text = "" if b"\0" in data else _in_code_page(data, place, report)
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


def _in_code_page(data: bytes, place: Place, report: Report) -> str:
    """Nothing in a file names its code page, so the choice is always reported."""
    from registry.intake.code_pages import likeliest

    name = likeliest(data)
    text = data.decode(name, "replace")
    if "\ufffd" in text:
        raise refusal(
            "The file is not UTF-8, and its encoding cannot be told.",
            "Save it as UTF-8, or name its encoding with --encoding.",
            place,
        )
    found = re.search(r"[^\x00-\x7f]", text)
    at = found.start() if found else 0
    sample = re.split(r"[,;\t\r\n]", text[max(at - 20, 0) : at])[-1]
    sample += re.split(r"[,;\t\r\n]", text[at : at + 20])[0]
    report.warn(
        f"Not UTF-8, so read as {name}. If {quoted(sample)} is misspelt, give --encoding.", place
    )
    return text
