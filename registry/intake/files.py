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
_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1259), 874, 932, 936, 949, 950, 850)]
# What other code pages look like when read as Western European: a run of accents, a symbol or a
# capital inside a word, or a letter that only Icelandic has.
_NOT_WESTERN = r"[^\x00-\x7f\xa0]{3}|[a-zA-Z][\xa1-\xb1\xb3\xb6-\xbf][a-z]|[a-z][À-ÞŸŠŽŒ]|[ðþýŸ]"
_UTF8_LETTER = rb"[\xc3-\xc5][\x80-\xbf]"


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
        if chosen or re.search(_UTF8_LETTER, data[: getattr(error, "start", 0)]):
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


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) * 4 <= len(data[:400]):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _in_code_page(data: bytes, place: Place, report: Report) -> str:
    """Nothing in a file names its code page, so the choice is always reported."""
    name, text = "cp1252", data.decode("cp1252", "replace")
    if "\ufffd" in text or re.search(_NOT_WESTERN, text):
        from charset_normalizer import from_bytes

        # Ids and numbers would drown the few words that tell one language from another.
        words = b" ".join(w for w in re.split(rb"[,;\t\r\n]", data[: limits.MB]) if not w.isascii())
        best = from_bytes(words, cp_isolation=[*_CODE_PAGES, "mac_roman"]).best()
        name = best.encoding if best else name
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
