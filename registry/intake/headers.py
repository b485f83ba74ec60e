"""Which of our columns a header means, and which it only looks like."""

import re
import unicodedata
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import NamedTuple

from registry.intake.columns import COLUMNS, UNITS
from registry.model.errors import UsageError

IGNORE = "ignore"
PATIENT_WORDS = ("patient", "recipient", "recip", "rec", "candidate", "pt", "pat")
DONOR_WORDS = ("donor", "don")
# These mean an id only when no clearer column does: "Patient" may as well hold names.
WEAK = {
    "patient": "patient_id",
    "donor": "donor_id",
    "pairid": "patient_id",
    "pair": "patient_id",
}
LOCI = (
    *("A", "B", "C", "Cw", "Bw", "DR", "DRB1", "DRB3", "DRB4", "DRB5"),
    *("DQ", "DQB1", "DQA1", "DP", "DPB1", "DPA1"),
)

_ROLES = dict.fromkeys(PATIENT_WORDS, "patient") | dict.fromkeys(DONOR_WORDS, "donor")
_ROLES |= {f"{word}s": _ROLES[word] for word in ("patient", "recipient", "donor")}
_FILLERS = {"of", "the", "s", "optional", "required"}
_BY_NAME = {column.name: column for column in reversed(COLUMNS)}
_LOCUS = re.compile(
    rf"(patient|donor)(?:hla)?({'|'.join(sorted(LOCI, key=len)[::-1])})([12]?)", re.I
)
_MORE_ANTIBODIES = re.compile(r"(.+?)(?:class(?:ii?|[12])|[0-9]{1,2})")
_DATE_HINT = re.compile(r"\W*\b(dd?|mm?|yyyy)\W?(dd?|mm?)\W?(yy|yyyy|dd)\b\W*")
_YES_NO_HINT = re.compile(r"\W*\by(?:es)? ?/ ?no?\b\W*")


class Meaning(NamedTuple):
    column: str
    unit: str = ""  # or the order of a date
    locus: str = ""
    weak: bool = False


def _plain(header: str) -> str:
    """Lower case, without accents, and with camelCase taken apart."""
    text = unicodedata.normalize("NFKD", header[:200])
    text = "".join(c for c in text if unicodedata.category(c) not in ("Mn", "Cf"))
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).casefold()


def _words(plain: str) -> list[str]:
    return re.findall(r"[^\W_]+|%", plain.replace("#", " number "))


def _key(words: list[str]) -> str:
    """One spelling for `Blood group (recipient)` and `PATIENT_BLOODGROUP`."""
    roles = [_ROLES[word] for word in words if word in _ROLES]
    rest = [word for word in words if word not in _ROLES and word not in _FILLERS]
    return "".join(roles + rest).replace("recipient", "patient")


@lru_cache(maxsize=4096)
def key_of(header: str) -> str:
    return _key(_words(_plain(header)))


def spaced(header: str) -> str:
    return " ".join(_ROLES.get(word, word) for word in _words(_plain(header)))


@cache
def spellings() -> dict[str, str]:
    return {key_of(name): c.name for c in COLUMNS for name in (c.name, *c.synonyms)}


@lru_cache(maxsize=4096)
def recognise(header: str) -> Meaning | None:
    plain = _plain(header)
    date_hint = _DATE_HINT.search(plain)
    words = _words(_YES_NO_HINT.sub(" ", _DATE_HINT.sub(" ", plain)))
    words = [word for word in words if word not in _FILLERS]
    key = _key(words)
    if name := spellings().get(key):
        if date_hint and name == "registered":
            order = "".join(part[0] for part in date_hint.groups())
            return Meaning(name, order if order in ("dmy", "mdy") else "")
        return Meaning(name)
    if key in WEAK:
        return Meaning(WEAK[key], weak=True)
    if locus := _LOCUS.fullmatch(key):
        named = next(name for name in LOCI if name.lower() == locus[2])
        return Meaning(f"{locus[1]}_hla", locus="C" if named == "Cw" else named)
    more = _MORE_ANTIBODIES.fullmatch(key)
    if more and spellings().get(more[1]) == "unacceptable_antigens":
        return Meaning("unacceptable_antigens")
    return _with_unit(words)


def _with_unit(words: list[str]) -> Meaning | None:
    for index, unit in enumerate(words):
        rest = [word for word in words[:index] + words[index + 1 :] if word != "in"]
        name = spellings().get(_key(rest)) if index in (0, len(words) - 1) else None
        units = UNITS.get(_BY_NAME[name].unit, {}) if name else {}
        # In left_lobe_ml (L) the header contradicts itself.
        if name and unit in units and all(units.get(w, units[unit]) == units[unit] for w in rest):
            return Meaning(name, unit)
    return None


def _unit_in(header: str, name: str) -> str:
    known = UNITS.get(_BY_NAME[name].unit, {})
    last = "".join(_words(_plain(header))[-1:])
    return last if last in known else ""


class Vocabulary:
    """Our spellings, with the user's --map laid over them."""

    def __init__(self, column_map: Mapping[str, str]) -> None:
        self.mapped: dict[str, Meaning] = {}
        self.typed = {_exact(theirs): theirs for theirs in column_map}
        for theirs, ours in column_map.items():
            meaning = Meaning(IGNORE) if ours.strip().lower() in ("", IGNORE) else recognise(ours)
            if meaning is None:
                raise UsageError(
                    f"--map {theirs}={ours}: there is no column {ours!r}. "
                    f"Use ignore, or one of {', '.join(_BY_NAME)}."
                )
            unit = meaning.unit or (meaning.column != IGNORE and _unit_in(theirs, meaning.column))
            self.mapped[_exact(theirs)] = meaning._replace(unit=unit or "", weak=False)

    def meaning(self, header: str) -> Meaning | None:
        return self.mapped.get(_exact(header)) or recognise(header)

    def is_mapped(self, header: str) -> bool:
        return _exact(header) in self.mapped

    def unused(self, headers: set[str]) -> dict[str, str]:
        """The --map entries that met no header, as theirs -> ours."""
        met = {_exact(header) for header in headers}
        return {self.typed[key]: m.column for key, m in self.mapped.items() if key not in met}


def _exact(header: str) -> str:
    return "".join(_words(_plain(header))) or header.strip()
