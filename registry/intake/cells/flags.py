"""Cells that say whether someone takes part, or whether a transplant may be done."""

import re
from datetime import date

from registry.intake import words
from registry.intake.cells.dates import readings
from registry.intake.cells.text import is_blank, is_unknown, word_in, yes_or_no
from registry.intake.faults import Unreadable, quoted
from registry.intake.sheets.sheet import Cell, text_of

_PERMIT = re.compile(
    r"(?i)\w+(?<!list)(ed|[ai]ble|ibel)|a[ckt]?ti[vef]+[aoní]*|ok|fit|ready|accept|clear"
)


def read_flag(cell: Cell) -> bool | None:
    """A column in which yes rules out. So do a cross, a date and a word such as `declined`."""
    text = text_of(cell)
    if is_blank(text) and not is_unknown(text):
        return None
    if (said := _said(cell, text)) is not None:
        return said
    return _rules_out(text, under_a_no=True)


def read_tick(cell: Cell) -> bool | None:
    """A column in which yes lets in."""
    text = text_of(cell)
    if is_blank(text):
        return None
    if (said := _said(cell, text)) is not None:
        return said
    return not _rules_out(text)


def read_clearance(cell: Cell) -> bool | None:
    """As a tick, but of a transplant: a cross may forbid it, and a date may be only a test's."""
    if text_of(cell).lower() == "x" or is_date(cell):
        raise Unreadable(f"{quoted(cell)} is neither yes nor no.", "Write yes or no.")
    return read_tick(cell)


def is_date(cell: Cell) -> bool:
    return isinstance(cell, date) or (not str(cell).isdigit() and bool(readings(cell)))


def _said(cell: Cell, text: str) -> bool | None:
    return True if text.lower() == "x" or is_date(cell) else yes_or_no(text)


def _rules_out(text: str, under_a_no: bool = False) -> bool:
    """Under `Paused`, a word such as `consent` or `waiting` may be the reason why."""
    against = words.sense_of(text).against
    if against or words.says_positive(text) or word_in(text, "paused"):
        return True
    is_permit = against is False and text.isalpha()  # one word, with no condition attached
    is_permit = is_permit or word_in(text, "active")
    if words.says_negative(text) or (is_permit and (not under_a_no or _PERMIT.fullmatch(text))):
        return False
    raise Unreadable(f"{quoted(text)} is neither yes nor no.", "Write yes or no.")
