"""The kind of value that each option of a run takes. Its range is for the mechanism to check."""

import math
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from numbers import Integral, Real
from os import PathLike, fspath
from typing import Any, Final

UNLIMITED: Final = "unlimited"


def _number(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError
    return int(value) if isinstance(value, Integral) else float(value)


def _whole(value: Any) -> int:
    if _number(value) % 1:
        raise ValueError
    return int(value)


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError
    return value


def _texts(value: Iterable[object]) -> tuple[str, ...]:
    if isinstance(value, Mapping):
        raise TypeError
    # A lone id would otherwise be read letter by letter: "12" as pairs 1 and 2.
    return (value,) if isinstance(value, str) else tuple(map(_text, value))


def _flag(value: object) -> bool:
    if value not in (True, False):
        raise ValueError
    return bool(value)


def _day(value: object) -> date:
    return value if isinstance(value, date) else date.fromisoformat(_text(value))


def _path(value: object) -> str:
    return _text(fspath(value) if isinstance(value, PathLike) else value)


def _counts(value: object) -> dict[str, int] | None:
    if not isinstance(value, Mapping):
        raise TypeError
    return {_text(name): _whole(count) for name, count in value.items()} or None


def _routes(value: Iterable[Iterable[object]]) -> tuple[tuple[str, str], ...]:
    if isinstance(value, str | Mapping):
        raise TypeError
    return tuple(sorted({(first, second) for first, second in map(_texts, value)}))


_WHOLE = (_whole, "a whole number")
_NUMBER = (_number, "a number")
_FLAG = (_flag, "true or false")
_IDS = (_texts, "a list of ids, as text")
_LABEL = (_text, "a name, as text")

# For each option: what converts a value or raises, and the words for what it takes.
KINDS: dict[str, tuple[Callable[[Any], object], str]] = {
    "seed": _WHOLE,
    "exclude": _IDS,
    "allow_review": _FLAG,
    "max_cycle": _WHOLE,
    "max_chain": (lambda it: it if it == UNLIMITED else _whole(it), "a whole number, or unlimited"),
    "objective": (_texts, "a list of names"),
    "policy": (_path, "a name or a path"),
    "success": _NUMBER,
    "require": _IDS,
    "alternatives": _WHOLE,
    "as_of": (_day, "a date, such as 2027-01-31"),
    "time_limit": (_number, "a number of seconds"),
    "sensitised_cpra": _NUMBER,
    "immediate_ir": _FLAG,
    "period": _LABEL,
    "round": _LABEL,
    "at_most": (_counts, "whole numbers by name, as in { chains = 4 }"),
    "hospital_capacity": (_counts, "whole numbers by hospital, as in { North = 3 }"),
    "max_hospitals": _WHOLE,
    "forbidden": (_routes, 'hospitals two by two, as in [["North", "South"]]'),
    "write_model": (_path, "a path"),
}
