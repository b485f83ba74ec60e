"""Reading a column of numbers, with their decimal marks, thousands marks and units."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from math import inf, isfinite

from registry.intake.cells.text import is_blank
from registry.intake.columns import UNITS, Column
from registry.intake.faults import Doubt, Unreadable, quoted
from registry.intake.sheets.number_formats import scaled, tidy
from registry.intake.sheets.sheet import Cell, Number, text_of
from registry.intake.words import says_negative
from registry.model.spelling import option

_PARTS = re.compile(r"([-+]?) ?([0-9.,][0-9.,'’ ]*?)([eE][-+]?[0-9]{1,3})? ?(%|[a-zA-Z]+3?)?\.?")
_SHAPES = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}([{other}'’ ])[0-9]{{3}}(?:\1[0-9]{{3}})*)(?:[{mark}][0-9]*)?"
    )
    for mark, other in (".,", ",.")
}
NO_LIMIT = ("any", "none", "no limit", "no restriction", "no restrictions")
_BOUNDED = ("mfi", "min_donor_age", "max_donor_age", "max_donor_bmi")
_BRIGHT = ("over", "overflow", "saturated", "pos", "positive")  # in place of an MFI
MARKS = {"point": ".", "comma": ","}


def _readings(text: str) -> tuple[dict[str, float], str]:
    """The number under each decimal mark that could have written it, and its unit."""
    plain = unicodedata.normalize("NFKC", text.replace("³", "3")).replace("−", "-")
    parts = _PARTS.fullmatch(plain) if len(plain) < 80 and not re.search("[²¹⁰-⁹]", text) else None
    if parts is None or not parts[2].strip(".,'’ "):
        return {}, ""
    sign, digits, exponent, unit = parts.groups("")
    found = {}
    for mark, shape in _SHAPES.items():
        if shape.fullmatch(digits):
            whole, _, fraction = digits.partition(mark)
            found[mark] = float(f"{sign}{re.sub('[^0-9]', '', whole)}.{fraction}{exponent}")
    return found, unit.lower()


def mark_shown(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that some cell can only have been written with."""
    marks: set[str] = set()
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or ("." in cell and "." not in marks)):
            found, _ = _readings(cell.strip())
            if len(found) == 1:
                marks.update(found)
    return marks


def in_range(value: float, column: Column, shown: object, advice: str = "") -> float:
    low, high = column.possible
    if not (isfinite(value) and low <= value <= high):
        unit = {"": "", "chance": "", "%": "%"}.get(column.unit, f" {column.unit}")
        raise Unreadable(
            f"{quoted(shown)} is impossible for {column.name}, which runs from "
            f"{low:,.0f} to {high:,.0f}{unit}.",
            advice or "Correct it.",
        )
    if column.kind == "count" and value != int(value):
        raise Unreadable(f"{quoted(shown)} is not a whole number.", "Correct it.")
    return tidy(value)


@dataclass
class NumberReader:
    column: Column
    unit: str = ""  # of the numbers that have none of their own
    mark: str | None = None  # the decimal mark of a number such as 1,234, if it is known
    only_mark: bool = False  # the user named the mark, so the other one is an error
    comma_separated: bool = False
    kept_mark: Callable[[], str | None] | None = None  # asked only when all else leaves a doubt

    def __call__(self, cell: Cell) -> float | None:
        if self.column.name in _BOUNDED and isinstance(cell, str) and (it := self._bound(cell)):
            return it[0]
        written = self.written(cell)
        if written is None:
            return None
        found, unit = written
        factor = self._factor(unit or self.unit, cell)
        values = {mark: scaled(value, factor) for mark, value in found.items()}
        value = self._choose(values, cell)
        return in_range(value, self.column, cell, "" if unit else self._advice(value))

    def _bound(self, cell: str) -> tuple[float | None] | None:
        """The value of `<500`, on the side that rules more out, or of `no limit`."""
        text, name = cell.strip(), self.column.name
        if name != "mfi":
            if text.lower() in NO_LIMIT:
                return (None,)
            text = re.sub("^[≥>]=?" if name.startswith("min") else "^[≤<]=?", "", text)
            return (self(text),) if text != cell.strip() else None
        if text.lower() in _BRIGHT or says_negative(text):
            return (inf if text.lower() in _BRIGHT else 0,)
        if thousands := re.fullmatch("([0-9]{1,2})(?:[.,]([0-9]{1,2}))? ?[kK]", text):
            return (tidy(1000 * float(f"{thousands[1]}.{thousands[2] or 0}")),)
        bound = re.fullmatch(r"([<>≤≥]=?)\s*([0-9].*)", text)
        if bound is None or (value := self(bound[2])) is None:
            return None
        # Above some number, a bead may be above any cutoff.
        return (value - (bound[1] == "<") if bound[1][0] in "<≤" else inf,)

    def written(self, cell: Cell) -> tuple[dict[str, float], str] | None:
        text = text_of(cell)
        if isinstance(cell, Number):
            return {".": cell.value, ",": cell.value}, cell.unit
        if isinstance(cell, date):
            raise Unreadable(
                f"The spreadsheet has turned this number into the date {text}.",
                "Format the column as numbers and type it again.",
            )
        if is_blank(text):
            return None
        found, unit = _readings(text)
        if not found:
            raise Unreadable(f"{quoted(text)} is not a number.", "Write one number, as in 12.5.")
        if self.only_mark and self.mark not in found:
            raise Unreadable(
                f"{quoted(text)} does not have the decimal mark that {option('decimal')} names.",
                "Correct the cell or the option.",
            )
        return found, unit

    def _factor(self, unit: str, cell: Cell) -> float:
        known = UNITS.get(self.column.unit, {})
        if unit and unit not in known:
            raise Unreadable(
                f"{quoted(cell)} has the unit {quoted(unit)}, which {self.column.name} has not.",
                f"Use one of {', '.join(known)}." if known else "Write a plain number.",
            )
        return known.get(unit, 1)

    def _choose(self, values: dict[str, float], cell: Cell) -> float:
        if len(set(values.values())) == 1:
            return next(iter(values.values()))
        if self.mark:
            return values[self.mark]
        low, high = self.column.possible
        whole = self.column.kind == "count"
        possible = [v for v in values.values() if low <= v <= high and not (whole and v % 1)]
        if len(possible) < 2:
            return possible[0] if possible else values["."]
        if self.comma_separated and "," not in str(cell):
            return values["."]
        if self.kept_mark and (kept := self.kept_mark()):
            return values[MARKS[kept]]
        raise Doubt(
            f"{quoted(cell)} may be {tidy(values['.'])} or {tidy(values[','])}.",
            "decimal",
            {"point": "1.234 is a little over one", "comma": "1,234 is a little over one"},
        )

    def _advice(self, value: float) -> str:
        """Ask about the unit, where the usual slip would explain the value."""
        if self.unit:
            return ""
        if self.column.unit == "mL" and 0 < value < 10:
            return "Is it in litres? Write millilitres, or put (L) in the header."
        if self.column.unit == "cm" and 0 < value < 3:
            return "Is it in metres? Write centimetres, or put (m) in the header."
        if self.column.unit == "chance" and 1 < value <= 100:
            return "Is it a percentage? Write a % sign, or put (%) in the header."
        return ""

    def bare_values(self, cells: Iterable[Cell]) -> list[float]:
        """The numbers that were written with no unit."""
        bare = []
        for cell in cells:
            try:
                written = self.written(cell)
            except Unreadable:
                continue  # reported when the cell is read
            if written and not written[1]:
                bare.append(min(written[0].values()))
        return bare
