"""Reading a column of dates. Whether the day or the month comes first is decided per column."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, timedelta

from registry.intake.cells.text import is_blank
from registry.intake.faults import Doubt, Unreadable, quoted
from registry.intake.sheets.sheet import Cell, text_of

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
FIRST_YEAR, LAST_YEAR = 1950, 2100

# English, German, French, Spanish, Italian and Dutch, without accents.
_MONTHS = (
    "january januar janner janvier enero gennaio januari",
    "february februar fevrier febrero febbraio februari",
    "march marz mrz mars marzo maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august aout agosto augustus",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember decembre diciembre dicembre",
)
_TIME = re.compile(
    r"(?:t|,? )[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)? ?(?:[ap]m)? ?"
    r"(?:z|utc|gmt|[-+][0-9]{2}(?::?[0-9]{2})?)?$"
)
_FILLER = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=[0-9])(?:st|nd|rd|th|er)|\b(?:of|de)\b"
)
_SERIAL = re.compile(r"[2-6][0-9]{4}(?:[.,][0-9]+)?")
_ISO = re.compile("([0-9]{4})-([0-9]{2})-([0-9]{2})")
_DIGITS = frozenset("0123456789０１２３４５６７８９")
_ANY_ORDER = ""


def _month(word: str) -> int:
    found = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if len(word) > 2 and any(name.startswith(word) for name in names.split())
    ]
    return found[0] if len(found) == 1 else 0


def _date(year: str, month: str | int, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2 or len(str(month)) > 2:
        return None
    century = 0 if len(year) == 4 else 1900 if int(year) > 68 else 2000
    try:
        return date(century + int(year), int(month), int(day))
    except ValueError:
        return None


def is_serial(cell: Cell) -> bool:
    """Whether it is a spreadsheet's count of days that has lost its date format."""
    return bool(_SERIAL.fullmatch(str(cell).strip()))


def _candidates(text: str) -> dict[str, date | None]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    plain = _FILLER.sub(" ", _TIME.sub("", " ".join(plain.lower().split()))).strip()
    if is_serial(plain):
        return {_ANY_ORDER: date(1899, 12, 30) + timedelta(int(plain[:5]))}
    if re.fullmatch("(?:19|20)[0-9]{6}", plain):
        return {_ANY_ORDER: _date(plain[:4], plain[4:6], plain[6:])}
    parts = re.findall("[0-9]+|[a-z]+", plain)
    numbers = [part for part in parts if part.isdigit()]
    if len(parts) != 3 or len(numbers) < 2 or re.search("[^-0-9a-z ,./]", plain):
        return {}
    if len(numbers) == 2:
        month = _month(next(part for part in parts if part.isalpha()))
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return {_ANY_ORDER: _date(year, month, day)}
    first, second, third = numbers
    if len(first) == 4:
        return {_ANY_ORDER: _date(first, second, third)}
    found = {"dmy": _date(third, second, first), "mdy": _date(third, first, second)}
    if len(third) <= 2:
        found["ymd"] = _date(first, second, third)
    return found


def readings(cell: Cell) -> dict[str, date]:
    """The date under each order that could have written it."""
    if isinstance(cell, date):
        return {_ANY_ORDER: cell}
    text = str(cell).strip()
    if written := _ISO.fullmatch(text):
        found = {_ANY_ORDER: _date(*written.groups())}
    else:
        found = _candidates(text) if len(text) < 80 and not _DIGITS.isdisjoint(text) else {}
    return {order: day for order, day in found.items() if day}


def order_of(cells: Iterable[Cell]) -> str | None:
    """The order that the whole column is written in, or None if none is needed."""
    open_cells = {c: found for c in cells if (found := readings(c)) and _ANY_ORDER not in found}
    if not open_cells:
        return None
    orders = [order for order in ORDERS if all(order in found for found in open_cells.values())]
    if len(orders) > 1 and not any("-" in str(cell) for cell in open_cells):
        orders = [order for order in orders if order != "ymd"]  # nobody means 2014 by 14/03/25
    if not orders:
        telling = {min(found): cell for cell, found in open_cells.items() if len(found) < 3}
        telling |= {min(found): cell for cell, found in open_cells.items() if len(found) == 1}
        examples = " and ".join(f"{quoted(c)} has the {ORDERS[o]}" for o, c in telling.items())
        raise Unreadable(
            f"The dates are written in more than one order: {examples}.",
            "Write them all one way, best as 2025-03-14.",
        )
    for cell, found in open_cells.items():
        days = dict.fromkeys(f"{found[order].day} {found[order]:%B %Y}" for order in orders)
        if len(days) > 1:
            raise Doubt(
                f"No date in the column tells the day from the month: {quoted(cell)} may be "
                f"{' or '.join(days)}, and dates decide priority.",
                "date_order",
                {order: f"dates have the {ORDERS[order]}" for order in orders},
            )
    return orders[0]


def read_date(order: str | None, cell: Cell) -> date | None:
    text = text_of(cell)
    if is_blank(text):
        return None
    found = readings(cell)
    day = found.get(_ANY_ORDER) or found.get(order or "")
    if day is None:
        how = f" with the {ORDERS[order]}" if found and order else ""
        raise Unreadable(f"{quoted(text)} is not a date{how}.", "Write it as 2025-03-14.")
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise Unreadable(
            f"{quoted(text)} is impossible: it falls in the year {day.year}.",
            f"Give a date from {FIRST_YEAR} to {LAST_YEAR}.",
        )
    return day


def may_be_swapped(cells: Iterable[Cell]) -> bool:
    """A spreadsheet set to the other order turns 02/04 into the wrong date and leaves 14/03 as
    text. The sign is a column with both, where no true date has a day above 12."""
    cells = list(cells)
    true_dates = [cell for cell in cells if isinstance(cell, date)]
    left_as_text = [found for c in cells if (found := readings(c)) and _ANY_ORDER not in found]
    return (
        bool(left_as_text)
        and not any("dmy" in found and "mdy" in found for found in left_as_text)
        and all(day.day <= 12 for day in true_dates)
        and any(day.day != day.month for day in true_dates)
    )
