"""What a spreadsheet's number format says about a cell: a date, a percentage, a unit, or 007."""

import re
from datetime import date, timedelta
from functools import lru_cache
from math import isfinite
from typing import NamedTuple

from registry.intake.columns import UNITS
from registry.intake.sheets.sheet import Broken, Cell, Number

# The formats that a file names by number alone, as far as they matter here.
BUILT_IN = {
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((11, 48), "0.00E+00"),
    **dict.fromkeys((*range(14, 18), 22, *range(27, 32), 36, *range(50, 59)), "yyyy-mm-dd"),
    **dict.fromkeys((*range(18, 22), *range(32, 36), 45, 46, 47), "h:mm"),
}
TIME = Broken(
    "The spreadsheet has turned this cell into a time of day, as it does with 02:01.",
    "Format the column as text and type the value again.",
)
_TOKEN = re.compile(r'"([^"]*)"|\\(.)|\[([^\]]*)\]|[_*].|(general|.)', re.IGNORECASE | re.DOTALL)
_ALL_UNITS = {unit for units in UNITS.values() for unit in units}


class _Format(NamedTuple):
    kind: str  # number, percent, scientific, date or time
    pattern: tuple[str | None, ...] = ()  # literal text, with None for each digit that must show
    unit: str = ""


@lru_cache(maxsize=1024)
def _parse(code: str) -> _Format:
    pattern: list[str | None] = []
    symbols = ""
    for quoted, escaped, bracketed, symbol in _TOKEN.findall(code[:300]):
        if symbol == ";":  # what follows is for negative numbers, zero and text
            break
        symbols += symbol.lower().replace("general", "0") + "h" * (bracketed in ("h", "hh"))
        if symbol == "0" or symbol.lower() == "general":
            pattern.append(None)
        elif quoted or escaped or symbol in tuple("-/() "):
            pattern.append(quoted or escaped or symbol)
    if re.search("[dy]", symbols) or ("m" in symbols and not re.search("[hs0#]", symbols)):
        return _Format("date")
    if re.search("[hs]", symbols):
        return _Format("time")
    if "%" in symbols or "e+" in symbols:
        return _Format("percent" if "%" in symbols else "scientific")
    digits = [index for index, part in enumerate(pattern) if part is None]
    suffix = "".join(filter(None, pattern[digits[-1] if digits else 0 :])).strip(" .()").lower()
    whole = digits and not re.search("[.,?]", symbols)
    return _Format("number", tuple(pattern) if whole else (), suffix * (suffix in _ALL_UNITS))


def tidy(value: float) -> float:
    """85 rather than 85.0."""
    return int(value) if value == int(value) else value


def scaled(value: float, factor: float) -> float:
    """0.57 as a percentage is 57, not 56.99999999999999."""
    return value if factor == 1 else float(f"{value * factor:.15g}")


def plain(value: float) -> str:
    """To the 15 digits that a spreadsheet shows."""
    return str(tidy(float(f"{value:.15g}"))) if abs(value) < 1e15 else f"{value:.14E}"


def numeric_cell(value: float, code: str, from_1904: bool) -> Cell:
    if not isfinite(value):
        return Broken(f"The cell holds {value}.", "Type a value.")
    format = _parse(code)
    if format.kind == "time" or (format.kind == "date" and 0 < value < 1):
        return TIME
    if format.kind == "date" and 0 <= value < 2_900_000:
        return (date(1904, 1, 1) if from_1904 else date(1899, 12, 30)) + timedelta(int(value))
    if format.kind == "percent":
        return Number(scaled(value, 100), f"{plain(value * 100)}%", "%")
    if format.kind == "scientific":
        return Number(value, f"{value:.2E}")
    if format.pattern and 0 <= value < 1e15 and value == int(value):
        return Number(value, _filled_in(format.pattern, str(int(value))), format.unit)
    return Number(value, plain(value), format.unit)


def _filled_in(pattern: tuple[str | None, ...], digits: str) -> str:
    """7 under the format "P"000 shows as P007."""
    places = pattern.count(None)
    digits = digits.zfill(places)
    spare = len(digits) - places + 1
    shown = iter([digits[:spare], *digits[spare:]])
    return "".join(next(shown) if part is None else part for part in pattern).strip()
