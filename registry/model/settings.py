"""A pool's clinical thresholds and score rule."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from registry.model.errors import UsageError

MEANINGS = {
    "graft_rule": "How the smallest graft follows from body size: grwr, slv-urata or slv-um",
    "grwr_percent": "Smallest graft as a share of the patient's weight, under grwr",
    "slv_percent": "Smallest graft as a share of the standard liver volume, under slv-*",
    "remnant_percent": "Share of the liver that a donor must keep",
    "large_graft_percent": "A graft above this share of the patient's weight is warned of",
    "adult_age": "From this age a patient is given no left lateral graft",
    "score_rule": "Score of a link that has none: constant, uk-style or optn-style",
    "sensitised_cpra": "The cPRA from which the sensitised objective counts a patient",
    "hla_table": "Your own rel_dna_ser.txt, which is copied into the pool; empty for none",
}
_CHOICES = {
    "graft_rule": ("grwr", "slv-urata", "slv-um"),
    "score_rule": ("constant", "uk-style", "optn-style"),
}
# The lower bounds catch a fraction typed for a percentage, which would let any graft through.
_RANGES = {
    "grwr_percent": (0.3, 5),
    "slv_percent": (10, 100),
    "remnant_percent": (10, 90),
    "large_graft_percent": (1, 20),
    "adult_age": (0, 120),
    "sensitised_cpra": (1, 100),
}
_LARGEST_HLA_TABLE = 32 << 20


@dataclass(frozen=True)
class Settings:
    graft_rule: str = "grwr"
    grwr_percent: float = 0.8
    slv_percent: float = 40
    remnant_percent: float = 30
    large_graft_percent: float = 4
    adult_age: float = 18
    score_rule: str = "constant"
    sensitised_cpra: float = 85
    hla_table: str = ""
    # Kept with the pool, so that a run can be replayed after the file has changed or gone.
    hla_table_text: str = field(default="", repr=False)

    def shown(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in MEANINGS}

    def with_values(self, values: Mapping[str, object]) -> "Settings":
        """These settings with some changed, from values as a user types them."""
        changes: dict[str, Any] = {}
        for typed_key, value in values.items():
            key = typed_key.strip().lower().replace("-", "_")
            text = str(value).strip()
            if key in _CHOICES:
                changes[key] = _choice(key, text)
            elif key in _RANGES:
                changes[key] = _number(key, text)
            elif key == "hla_table":
                changes.update(hla_table=Path(text).name, hla_table_text=_table_text(text))
            else:
                close = get_close_matches(key, MEANINGS, n=1)
                hint = f"Did you mean {close[0]}? " if close else ""
                raise UsageError(
                    f"There is no setting {typed_key!r}. {hint}Settings: {', '.join(MEANINGS)}."
                )
        return replace(self, **changes)


def _choice(key: str, text: str) -> str:
    if text.lower() not in _CHOICES[key]:
        raise UsageError(f"{key} cannot be {text!r}. Use one of {', '.join(_CHOICES[key])}.")
    return text.lower()


def _number(key: str, text: str) -> float:
    low, high = _RANGES[key]
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        number = float("nan")
    if not low <= number <= high:
        raise UsageError(f"{key} cannot be {text!r}. Give a number from {low} to {high}.")
    return int(number) if number.is_integer() else number


def _table_text(path: str) -> str:
    if not path:
        return ""
    try:
        with Path(path).expanduser().open(encoding="utf-8-sig") as file:
            text = file.read(_LARGEST_HLA_TABLE + 1)
    except (OSError, UnicodeError) as error:
        raise UsageError(f"hla_table: cannot read {path} ({error}). Check the path.") from error
    if not text.strip() or len(text) > _LARGEST_HLA_TABLE:
        raise UsageError(f"hla_table: {path} is empty or over 32 MB. Give a rel_dna_ser.txt.")
    return text
