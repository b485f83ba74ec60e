"""Both of a patient's limits on a donor's age, from one cell."""

import re

from registry.intake.cells.numbers import NO_LIMIT
from registry.intake.cells.text import is_blank
from registry.intake.faults import Unreadable, quoted
from registry.intake.sheets.sheet import Cell, text_of

_BETWEEN = re.compile(r"([0-9]{2}) ?(?:-|–|to) ?([0-9]{2})")
_BELOW = "<=?|≤|under|below|younger than|up to|max|maximum"
_ABOVE = ">=?|≥|over|above|older than|min|minimum"
_ONE_SIDE = re.compile(rf"(no |not )?(?:({_BELOW})|{_ABOVE}) ?([0-9]{{2}})")
_FILLER = re.compile(r"\b(?:donors?|kidneys?|aged?|years?|yrs?|old|only|must be)\b|\.$")


def read_age_range(cell: Cell) -> tuple[int | None, int | None] | None:
    text = text_of(cell).lower()
    if is_blank(text) or text in NO_LIMIT:
        return None
    bare = " ".join(_FILLER.sub(" ", text).split())
    if (both := _BETWEEN.fullmatch(bare)) and both[1] <= both[2]:
        return int(both[1]), int(both[2])
    if side := _ONE_SIDE.fullmatch(bare):
        is_highest = bool(side[2]) != bool(side[1])
        return (None, int(side[3])) if is_highest else (int(side[3]), None)
    raise Unreadable(f"{quoted(cell)} is not a range of ages.", "Write as in 18-60, or under 60.")
