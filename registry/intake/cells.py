"""Reading one cell of text: ids, names, blood groups, yes and no, lobes, statuses and HLA."""

import re
import unicodedata
from collections.abc import Callable
from datetime import date
from typing import Any

from registry.intake import limits
from registry.intake.columns import BLOOD
from registry.intake.faults import Unreadable, quoted
from registry.intake.sheet import Cell, Number, text_of
from registry.model.people import ACTIVE, LEFT, LEFT_LATERAL, PAUSED, RIGHT, WITHDRAWN

# What people type for "no value". It is never applied to ids or names: NA is an id.
BLANKS = (
    *("-", "--", "–", "—", "n/a", "na", "n.a.", "null", "nan"),
    *("unknown", "not tested", "untested", "pending"),
)
YES = ("yes", "y", "true", "t", "1", "ja", "j", "oui", "si", "sí", "sì", "wahr", "vrai", "✓", "✔")
NO = ("no", "n", "false", "f", "0", "nein", "nee", "non", "falsch", "faux")
NO_ANTIBODIES = ("none", "neg", "negative", "nil", "none detected")
LOBES = {
    LEFT_LATERAL: ("left lateral", "left lateral segment", "lateral", "lls"),
    LEFT: ("left", "left lobe", "l"),
    RIGHT: ("right", "right lobe", "r"),
}
STATUSES = {
    ACTIVE: ("active", "waiting", "listed", "available"),
    PAUSED: ("paused", "inactive", "suspended", "on hold", "hold", "offered"),
    WITHDRAWN: ("withdrawn", "removed", "transplanted", "donated", "retired", "deceased", "died"),
}

_SIGN = r"(?:[-+](?:VE)?|POS(?:ITI(?:VE?|F))?|NEG(?:ATI(?:VE?|F))?)"
_BLOOD = re.compile(
    r"(?P<group>A[12]?B|A[12]?|B|O|0)(?:\((?P<roman>I{1,3}|IV)\))?"
    rf"(?:[,/]?\(?(?:RH(?:ESUS)?(?:\(D\)|D)?{_SIGN}?|D?{_SIGN})\.?\)?)?"
)
_ROMAN = {"I": "O", "II": "A", "III": "B", "IV": "AB"}
# Cyrillic and Greek letters that look the same, and the dashes that stand for a minus.
_LOOKALIKES = str.maketrans("АВОΑΒΟ−–—", "ABOABO---")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def is_blank(text: str) -> bool:
    return not text or text.lower() in BLANKS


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
    if is_blank(text) or text.lower() == "none":
        return None
    words = [word for word in re.split(r"[\s,;/&]+", text) if word.lower() not in ("", "and", "or")]
    if any(map(is_blank, words)):
        raise Unreadable(f"{quoted(text)} is not a list of blood groups.", "Write as in A2, AB.")
    groups = {read_blood(word) for word in words}
    return " ".join(group for group in BLOOD if group in groups) or None


def read_yes_no(cell: Cell) -> bool | None:
    text = text_of(cell)
    word = unicodedata.normalize("NFC", text).lower().removesuffix(".0")
    if word in YES or word in NO:
        return word in YES
    if is_blank(text):
        return None
    raise Unreadable(f"{quoted(text)} is neither yes nor no.", "Write yes or no.")


def read_verdict(cell: Cell) -> bool | None:
    """Yes or no on a link, where a dash could mean no and an empty cell could make an edge."""
    answer = read_yes_no(cell)
    if answer is None and text_of(cell):
        raise Unreadable(f"{quoted(cell)} is neither yes nor no.", "Write yes, no or nothing.")
    return answer


def _one_of(spellings: dict[str, tuple[str, ...]], text: str, what: str) -> str | None:
    words = " ".join(re.split(r"[\s_-]+", text.lower()))
    found = next((value for value in spellings if words in spellings[value]), None)
    if found is None and not is_blank(text):
        raise Unreadable(f"{quoted(text)} is not a {what}.", f"Write {' or '.join(spellings)}.")
    return found


def read_lobe(cell: Cell) -> str | None:
    return _one_of(LOBES, text_of(cell), "lobe")


def read_status(cell: Cell) -> str | None:
    text = text_of(cell)
    if text.lower() in YES + NO:
        return ACTIVE if text.lower() in YES else PAUSED
    if text and is_blank(text):  # "pending" is not to be taken for active
        raise Unreadable(f"{quoted(text)} is not a status.", f"Write {' or '.join(STATUSES)}.")
    return _one_of(STATUSES, text, "status")


def _checked_hla(cell: Cell, antibodies: bool) -> str | None:
    from registry.model import hla

    text = " ".join(text_of(cell).split())
    if is_blank(text):
        return None
    if antibodies and text.lower() in NO_ANTIBODIES:
        return "none"
    try:
        (hla.parse_antibodies if antibodies else hla.parse_typing)(text)
    except ValueError as error:
        raise Unreadable(str(error), "") from None
    return text


def read_typing(cell: Cell) -> str | None:
    return _checked_hla(cell, antibodies=False)


def read_antibodies(cell: Cell) -> str | None:
    return _checked_hla(cell, antibodies=True)


def read_locus(locus: str, cell: Cell) -> str | None:
    """A cell of a column for one locus, where 2 means A2 and 02:01 means A*02:01."""
    from registry.model import hla

    text = re.sub(r"^([0-9]+)\.0$", r"\1", text_of(cell))
    if is_blank(text) or text.lower() in ("x", "blank"):  # a homozygous locus's second copy
        return None
    gene = {"DR": "DRB1", "DQ": "DQB1", "DP": "DPB1"}.get(locus, locus)

    def with_locus(word: re.Match[str]) -> str:
        allele = "*" in word[0] or ":" in word[0] or locus[-1].isdigit()
        if locus == "DRB1" and word[0] in ("51", "52", "53"):
            return f"DR{word[0]}"
        return f"{gene}*{word[0].lstrip('*')}" if allele and gene != "Bw" else locus + word[0]

    typing = read_typing(re.sub(r"(?<![^\s,;+])\*?[0-9][0-9:]*", with_locus, text))
    if any(
        choice.gene[:2] != gene[:2] for each in hla.parse_typing(typing or "") for choice in each
    ):
        raise Unreadable(f"{quoted(text)} is not of locus {locus}.", "Move it to its own column.")
    return typing


READERS: dict[str, Callable[[Cell], Any]] = {
    "id": read_id,
    "name": read_name,
    "text": read_text,
    "blood": read_blood,
    "bloods": read_bloods,
    "yes-no": read_yes_no,
    "lobe": read_lobe,
    "status": read_status,
    "typing": read_typing,
    "antibodies": read_antibodies,
}
