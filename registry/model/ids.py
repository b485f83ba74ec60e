"""Ordering and naming of ids."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_DIGITS = re.compile(r"([0-9]+)")


@lru_cache(maxsize=1 << 16)
def natural_key(text: str) -> tuple[tuple[str | tuple[int, str], ...], str]:
    """Sort P2 before P10. The text itself breaks ties such as 7 and 007."""
    parts = _DIGITS.split(text)
    return tuple(
        (len(part.lstrip("0")), part.lstrip("0")) if index % 2 else part
        for index, part in enumerate(parts)
    ), text


def natural_order(ids: Iterable[str]) -> list[str]:
    return sorted(ids, key=natural_key)


def id_digest(pool: str, id: str, hospital: str | None = None) -> str:
    """What is kept of an id once it is given up, anywhere or at one hospital, so that an old
    sheet's row is known."""
    text = "\0".join(filter(None, [pool, id, hospital]))
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


def likeness(id: str) -> str:
    """The same for ids that differ only in case, spacing or leading zeros."""
    folded = "".join(unicodedata.normalize("NFKC", id).casefold().split())
    return _DIGITS.sub(lambda digits: digits[0].lstrip("0") or "0", folded)


def name_some(ids: Iterable[str], most: int = 10) -> str:
    """List ids in a message: `P1, P2 and 5 more`."""
    listed = list(ids)
    rest = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest
