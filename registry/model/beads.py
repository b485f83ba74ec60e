"""A patient's antibody table, as the laboratory exported it, and the text that stores it."""

import re
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple


class Bead(NamedTuple):
    """One row. `antibody` holds no tab or line break. With no `mfi`, it is unacceptable."""

    antibody: str
    mfi: float | None = None
    cutoff: float | None = None
    serum_date: date | None = None


def encode_beads(beads: Iterable[Bead]) -> str | None:
    """For `Pair.beads`: a line of four fields for each bead. Equal sets give equal text."""
    lines = {
        f"{name}\t{_number(mfi)}\t{_number(cutoff)}\t{drawn or ''}"
        for name, mfi, cutoff, drawn in beads
    }
    return "\n".join(sorted(lines)) or None


def decode_beads(text: str | None) -> list[Bead]:
    return [
        Bead(
            name,
            float(mfi) if mfi else None,
            float(cutoff) if cutoff else None,
            date.fromisoformat(drawn) if drawn else None,
        )
        for name, mfi, cutoff, drawn in (line.split("\t") for line in (text or "").splitlines())
    ]


def latest_serum(text: str | None) -> date | None:
    dates = re.findall(r"\t([0-9]{4}-[0-9]{2}-[0-9]{2})$", text or "", re.MULTILINE)
    return date.fromisoformat(max(dates)) if dates else None


def _number(value: float | None) -> str:
    return "" if value is None else f"{value:.12g}"
