"""Reading one cell of text: ids, names, blood groups, yes and no, lobes and statuses."""

import re
import unicodedata
from datetime import date

from registry.intake import limits, words
from registry.intake.columns import BLOOD
from registry.intake.faults import Unreadable, quoted
from registry.intake.sheets.sheet import Cell, Number, text_of
from registry.model.people import ACTIVE, LEFT, LEFT_LATERAL, PAUSED, RIGHT, WITHDRAWN

# What people type for "no value". It is never applied to ids or names: NA is an id.
UNKNOWNS = ("unknown", "not tested", "untested", "pending")
_AWAITED = ("?", "awaited", "awaiting", "tbc", "tbd", "nt", "not done", "not typed", "to follow")
BLANKS = ("-", "--", "–", "—", "n/a", "na", "n.a.", "null", "nan", *UNKNOWNS)
LOBES = {
    LEFT_LATERAL: ("left lateral", "left lateral segment", "lateral", "lls"),
    LEFT: ("left", "left lobe", "l"),
    RIGHT: ("right", "right lobe", "r"),
}
STATUSES = (ACTIVE, PAUSED, WITHDRAWN)

_SIGN = r"(?:[-+](?:VE)?|PO[SZ](?:ITI(?:V[EOA]?|VN[IÍ]|E?F))?|N[EÉ]G(?:ATI(?:V[EOA]?|VN[IÍ]|E?F))?)"
_BLOOD = re.compile(
    r"(?P<group>A[12]?B|A[12]?|B|O|0)(?:\((?P<roman>I{1,3}|IV)\))?"
    rf"(?:[,/]?\(?(?:RH(?:ESUS)?(?:\(D\)|D)?(?::?\(?{_SIGN}\)?)?|D?{_SIGN})\.?\)?)?"
)
_ROMAN = {"I": "O", "II": "A", "III": "B", "IV": "AB"}
# Cyrillic and Greek letters that look the same, and the dashes that stand for a minus.
_LOOKALIKES = str.maketrans("АВОΑΒΟ−–—İ", "ABOABO---I")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def is_blank(text: str) -> bool:
    return not text or text.lower() in BLANKS


def is_unknown(text: str) -> bool:
    return text.lower() in UNKNOWNS


def is_awaited(text: str) -> bool:
    """Of HLA, for which a laboratory has more such words."""
    return is_unknown(text) or text.lower() in _AWAITED


def word_in(text: str, topic: str) -> bool:
    """Whether the text is one of the words for a topic of words.toml, in any language."""
    return len(text) < 40 and words.folded(text) in words.words_for(topic)


def yes_or_no(text: str) -> bool | None:
    word = text.removesuffix(".0")
    return True if word_in(word, "yes") else False if word_in(word, "no") else None


def read_id(cell: Cell) -> str | None:
    text = text_of(cell)
    if isinstance(cell, date):
        raise Unreadable(
            f"The spreadsheet has turned this id into the date {text}.",
            "Format the column as text and type the id again.",
        )
    if isinstance(cell, Number) and (abs(cell.value) >= 1e15 or "E+" in text.upper()):
        raise Unreadable(
            f"The spreadsheet has turned this id into the number {text}, and may have changed it.",
            "Format the column as text and type the id again.",
        )
    if _CONTROL.search(text):
        raise Unreadable(f"{quoted(text)} holds a line break or control character.", "Retype it.")
    if len(text) > limits.ID_LENGTH:
        raise Unreadable(
            f"{quoted(text)} is past the limit of {limits.ID_LENGTH} characters.", "Shorten it."
        )
    return unicodedata.normalize("NFC", text) or None


def read_ids(cell: Cell) -> str | None:
    """A list, which is taken apart when the ids are known."""
    text = read_text(cell) or ""
    return None if is_blank(text) or word_in(text, "none") or text.lower() == "no" else text


def read_key(cell: Cell) -> str | None:
    """As an id, but no message repeats it."""
    try:
        return None if is_blank(text_of(cell)) else read_id(cell)
    except Unreadable:
        raise Unreadable(
            "The key is too long, or a spreadsheet has turned it into a number or a date.",
            "Format the column as text and type the key again.",
        ) from None


def read_name(cell: Cell) -> str | None:
    return read_id(" ".join(text_of(cell).split()))


def read_text(cell: Cell) -> str | None:
    text = text_of(cell)
    if re.search("[\ud800-\udfff]", text):
        raise Unreadable(f"{quoted(text)} holds half a character.", "Retype it.")
    return unicodedata.normalize("NFC", text).replace("\xa0", " ") or None


def read_blood(cell: Cell) -> str | None:
    text = text_of(cell)
    if is_blank(text):
        return None
    tight = "".join(unicodedata.normalize("NFKC", text).upper().translate(_LOOKALIKES).split())
    match = _BLOOD.fullmatch(tight)
    # "A B" may be two groups, and "A 1" a footnote.
    if match is None or re.match(r"(?i)a[12]?\s+[b12]", text):
        numbered = "Numbers 1 to 4 mean different groups in different countries. "
        raise Unreadable(
            f"{quoted(text)} is not a blood group.",
            f"{numbered * (tight in ('1', '2', '3', '4'))}Write O, A, B or AB.",
        )
    group = match["group"].replace("0", "O")
    if match["roman"] and _ROMAN[match["roman"]] != re.sub("[12]", "", group):
        raise Unreadable(
            f"In {quoted(text)} the letter and the numeral disagree.", "Write O, A, B or AB."
        )
    return group


def read_bloods(cell: Cell) -> str | None:
    text = text_of(cell)
    if is_blank(text) or word_in(text, "none"):
        return None
    parts = [word for word in re.split(r"[\s,;/&]+", text) if word.lower() not in ("", "and", "or")]
    if any(map(is_blank, parts)):
        raise Unreadable(f"{quoted(text)} is not a list of blood groups.", "Write as in A2, AB.")
    groups = {read_blood(word) for word in parts}
    return " ".join(group for group in BLOOD if group in groups) or None


def read_yes_no(cell: Cell) -> bool | None:
    text = text_of(cell)
    if (said := yes_or_no(text)) is not None:
        return said
    if is_blank(text):
        return None
    raise Unreadable(f"{quoted(text)} is neither yes nor no.", "Write yes or no.")


def read_verdict(cell: Cell) -> bool | None:
    """Yes or no on a link, where a dash could mean no and an empty cell could make an edge."""
    answer = read_yes_no(cell)
    if answer is None and text_of(cell):
        raise Unreadable(f"{quoted(cell)} is neither yes nor no.", "Write yes, no or nothing.")
    return answer


def _spaced(text: str) -> str:
    return " ".join(re.split(r"[\s_-]+", text.lower()))


def read_lobe(cell: Cell) -> str | None:
    text = text_of(cell)
    found = next((lobe for lobe in LOBES if _spaced(text) in LOBES[lobe]), None)
    if found is None and not is_blank(text):
        raise Unreadable(f"{quoted(text)} is not a lobe.", f"Write {' or '.join(LOBES)}.")
    return found


def read_status(cell: Cell) -> str | None:
    text = text_of(cell)
    if (said := yes_or_no(text)) is not None:
        return ACTIVE if said else PAUSED
    found = next((status for status in STATUSES if word_in(_spaced(text), status)), None)
    if text and found is None:  # "pending" is not to be taken for active
        raise Unreadable(f"{quoted(text)} is not a status.", f"Write {' or '.join(STATUSES)}.")
    return found
