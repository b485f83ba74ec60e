"""A pool's clinical thresholds and score rule."""

from collections.abc import Mapping
from contextlib import suppress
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
    "large_graft_percent": "A graft above this share of the patient's weight needs review",
    "adult_age": "From this age a person may donate, and is given no left lateral graft",
    "score_rule": "Score of a link that has none: constant, uk-style or optn-style",
    "sensitised_cpra": "The cPRA from which the sensitised objective counts a patient",
    "hla_table": "WHO's or HATS's allele tables, separated by commas; copied into the pool",
    "allele_antibodies": "Whether an allele antibody may bind its siblings: related or exact",
    "mfi_cutoff": "The MFI from which a bead with no cutoff of its own is positive",
    "sera": "Which of a patient's sera count: all or latest",
    "serum_days": "A latest serum older than this many days is warned of",
}
CHOICES = {
    "graft_rule": ("grwr", "slv-urata", "slv-um"),
    "score_rule": ("constant", "uk-style", "optn-style"),
    "allele_antibodies": ("related", "exact"),
    "sera": ("all", "latest"),
}
# The lower bounds catch a fraction typed for a percentage, which would let any graft through.
_RANGES = {
    "grwr_percent": (0.3, 5),
    "slv_percent": (10, 100),
    "remnant_percent": (10, 90),
    "large_graft_percent": (1, 20),
    "adult_age": (0, 120),
    "sensitised_cpra": (1, 100),
    "mfi_cutoff": (1, 30_000),
    "serum_days": (1, 3650),
}
_LARGEST_HLA_TABLE = 32 << 20
# Parts the files in `hla_table_text`. It is a comment, so the joined text is a table too.
NEXT_TABLE = "\n# graft: next table\n"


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
    allele_antibodies: str = "related"
    mfi_cutoff: float | None = None
    sera: str = "all"
    serum_days: float = 90
    # Set by clinical.overrides. From then on, an override with no `covers` covers nothing.
    stamped: bool = field(default=False, compare=False, repr=False)

    def shown(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in MEANINGS}

    def with_values(self, values: Mapping[str, object]) -> "Settings":
        """These settings with some changed, from values as a user types them."""
        changes: dict[str, Any] = {}
        for typed_key, value in values.items():
            key = typed_key.strip().lower().replace("-", "_")
            text = str(value).strip()
            if key in CHOICES:
                changes[key] = _choice(key, text)
            elif key == "mfi_cutoff" and (value is None or text.lower() in ("", "none")):
                changes[key] = None
            elif key in _RANGES:
                changes[key] = _number(key, text)
            elif key == "hla_table":
                paths = table_paths(value)
                changes[key] = ",".join(Path(path).name for path in paths)
                changes["hla_table_text"] = NEXT_TABLE.join(map(_table_text, paths))
            else:
                close = get_close_matches(key, MEANINGS, n=1)
                hint = f"Did you mean {close[0]}? " if close else ""
                raise UsageError(
                    f"There is no setting {typed_key!r}. {hint}Settings: {', '.join(MEANINGS)}."
                )
        return replace(self, **changes)


def _choice(key: str, text: str) -> str:
    if text.lower() not in CHOICES[key]:
        raise UsageError(f"{key} cannot be {text!r}. Use one of {', '.join(CHOICES[key])}.")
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


def table_paths(value: object) -> list[str]:
    """The files that a value of `hla_table` names: a list, or text with commas between them."""
    if isinstance(value, list | tuple):
        return list(map(str, value))
    text = str(value or "").strip()
    with suppress(OSError, RuntimeError):
        if Path(text).expanduser().is_file():  # its own name may hold a comma
            return [text]
    return [path.strip() for path in text.split(",") if path.strip()]


def _table_text(path: str) -> str:
    try:
        with Path(path).expanduser().open(encoding="utf-8-sig") as file:
            text = file.read(_LARGEST_HLA_TABLE + 1)
    except (OSError, ValueError, RuntimeError) as error:
        raise UsageError(f"hla_table: cannot read {path} ({error}). Check the path.") from error
    if not text.strip() or len(text) > _LARGEST_HLA_TABLE:
        raise UsageError(f"hla_table: {path} is empty or over 32 MB. Check the file.")
    return text
