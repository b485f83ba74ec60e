"""Which of our columns a header means."""

import re
from functools import cache, lru_cache
from typing import NamedTuple

from registry.intake.cells.hla import PRESENCE
from registry.intake.columns import COLUMNS, UNITS
from registry.intake.words import languages, plain, words_for, words_of

IGNORE = "ignore"
SHAPE = "shape"  # a column that has been used up in reshaping its table
SHORTHAND = "shorthand"  # after a column's name in a mapping: A2,24 is A2 and A24
HLA_COLUMNS = ("unacceptable_antigens", "patient_hla", "donor_hla")
ROLES = ("patient", "donor")
# These mean an id only when no clearer column does: "Patient" may as well hold names.
WEAK = {
    "patient": "patient_id",
    "donor": "donor_id",
    "pairid": "patient_id",
    "pair": "patient_id",
}
LOCI = (
    *("A", "B", "C", "Cw", "Bw", "DR", "DRB1", "DRB3", "DRB4", "DRB5", "DRB345"),
    *("DQ", "DQB1", "DQA1", "DP", "DPB1", "DPA1", *PRESENCE),
)
_LOCUS_NAMES = {name.lower(): name for name in LOCI} | {
    **{"cw": "C", "dqa": "DQA1", "dqb": "DQB1", "dpa": "DPA1", "dpb": "DPB1", "dr515253": "DRB345"}
}
_ANY_LOCUS = "|".join(sorted(_LOCUS_NAMES, key=len, reverse=True))

_ROLES = {word: role for role in ROLES for word in languages()["en"][role]}
_ROLES |= {f"{word}s": _ROLES[word] for word in ("patient", "recipient", "donor")}
_FILLERS = {"of", "the", "s", "optional", "required"}
_BY_NAME = {column.name: column for column in reversed(COLUMNS)}
_LOCUS = re.compile(rf"(patient|donor)(?:hla|typing|locus)*({_ANY_LOCUS})(?:allele)?([12]?)")
_ENDS_IN_LOCUS = re.compile(rf"(?:^| |hla)({_ANY_LOCUS}) ?([12]?)$")
_MORE_ANTIBODIES = re.compile(r"(.+?)(?:class(?:ii?|[12])|[0-9]{1,2})")
_ANTIBODIES = re.compile(
    r"(?:patient)?(?P<before>(?:hla|anti(?:bodies|gens?)?|unacceptables?|uas?|avoids?|current)*)"
    rf"(?P<locus>{_ANY_LOCUS})?(?P<after>(?:antibodies|unacceptables?|ua|locus|specificit\w+|list)*)"
    r"(?:(?:class|klasse|classe|clase)(?:ii?|[12])(?:antibodies)?)?"
)
_DATE_HINT = re.compile(r"\W*\b(dd?|mm?|yyyy)\W?(dd?|mm?)\W?(yy|yyyy|dd)\b\W*")
_CHOICES_HINT = re.compile(
    r"\W*\by(?:es)? ?/ ?no?\b\W*|\((?:(?:ab|[abo0])(?: ?[/,] ?| or )){3}(?:ab|[abo0])\)"
)
_A_COUNT = re.compile(r"(number|no|nr|num|n) of (donor|patient|recipient)s\b")
_WHOSE = {"intended", "paired", "linked", "related", "original", "for", "with", "own"}
_OF_THE_SCHEME = {"transplant", "kidney", "kpd", "kep"}
_INITIALS = {"r": "patient", "p": "patient", "d": "donor"}
_GIVING = {"donating", "donates", "giving", "gives"}
_ORDINALS = {"first": 1, "second": 2, "third": 3, "fourth": 4}
_NTH_DONOR = re.compile(
    rf"\b({'|'.join(_ORDINALS)}|[1-9](?:st|nd|rd|th)) donor\b|\bdonor ([1-9])\b"
    r"|^donor (?:id|blood|age) ([1-9])$"
)
OF_A_DONOR = {name for name in _BY_NAME if re.match("donor_(?!age_range)|left_|right_lobe", name)}
OF_A_DONOR |= {"compatible_pair", "blocked_patients"}
_TRANSLATED = (*ROLES, "id", "blood", "antibodies", "typing", "hospital", "age")


class Meaning(NamedTuple):
    column: str
    unit: str = ""  # or the order of a date
    locus: str = ""
    weak: bool = False
    inferred: bool = False  # from another language, or from where the column stands
    mapped: bool = False
    nth: int = 0  # of a patient's donors, where a row has several

    @property
    def rank(self) -> tuple[bool, bool]:
        """Of two headers for one column, the one of higher rank is read."""
        return not self.weak, not self.inferred


def _key(words: list[str]) -> str:
    """One spelling for `Blood group (recipient)` and `PATIENT_BLOODGROUP`."""
    roles = [_ROLES[word] for word in words if word in _ROLES]
    rest = [word for word in words if word not in _ROLES and word not in _FILLERS]
    return "".join(roles + rest).replace("recipient", "patient")


@lru_cache(maxsize=4096)
def key_of(header: str) -> str:
    return _key(words_of(plain(header)))


@cache
def spellings() -> dict[str, str]:
    return {key_of(name): c.name for c in COLUMNS for name in (c.name, *c.synonyms)}


@cache
def _dictionary() -> tuple[dict[str, str], re.Pattern[str], re.Pattern[str]]:
    ours = {word: topic for topic in _TRANSLATED for word in words_for(topic)}
    ours |= dict.fromkeys(words_for("filler"), "") | _ROLES
    known = "|".join(sorted(ours, key=len, reverse=True))
    roles = "|".join(word for word in ours if ours[word] in ROLES and len(word) > 4)
    rest = "|".join(word for word in [*ours, "hla", *words_for("details")] if len(word) > 1)
    return ours, re.compile(rf"\b(?:{known})\b"), re.compile(rf"\b({roles})s?({rest})\b")


@lru_cache(maxsize=4096)
def in_english(header: str) -> tuple[str, ...]:
    """Its words, with `blood` for `groupe sanguin` and `donor id` for `Spendernummer`."""
    ours, known, compound = _dictionary()
    written = words_of(re.sub(r"\b[ld]['’]", "", plain(header)))
    text = " ".join(it if it in ours else compound.sub(r"\1 \2", it) for it in written)
    return tuple(known.sub(lambda word: ours[word[0]], text).split())


def role_in(text: str) -> str:
    """The one role that the text names, if there is one."""
    roles = set(in_english(text)) & set(ROLES)
    return roles.pop() if len(roles) == 1 else ""


def without_details(text: str) -> str:
    """`patient` for `RECIPIENT DETAILS`."""
    kept = (word for word in in_english(text) if word not in words_for("details"))
    return " ".join(word for word in kept if not word.isdigit())


def locus_in(header: str) -> str:
    """The locus that a header ends in, as `Verboten DR` and `HLA-A 2` do."""
    found = _ENDS_IN_LOCUS.search(" ".join(in_english(header)))
    return _LOCUS_NAMES[found[1]] if found else ""


def is_one_of_two(header: str) -> bool:
    """Whether it numbers one of a locus's two antigens, as `Donor A1` does."""
    found = _ENDS_IN_LOCUS.search(" ".join(in_english(header)))
    return bool(found and found[2])


@lru_cache(maxsize=4096)
def recognise(header: str) -> Meaning | None:
    name, _, manner = header.lower().rpartition(" ")
    if manner == SHORTHAND and name in HLA_COLUMNS:
        return Meaning(name, manner)
    if _A_COUNT.match(" ".join(words_of(plain(header)))):
        return None
    date_hint = _DATE_HINT.search(plain(header))
    text = _CHOICES_HINT.sub(" ", _DATE_HINT.sub(" ", plain(header)))
    meaning = _by_spelling([word for word in words_of(text) if word not in _FILLERS])
    if meaning is None:
        meaning = _by_parts(list(in_english(text))) or _of_nth_donor(text)
        return meaning and meaning._replace(inferred=True)
    if date_hint and _BY_NAME[meaning.column].kind == "date":
        order = "".join(part[0] for part in date_hint.groups())
        return meaning._replace(unit=order if order in ("dmy", "mdy") else "")
    return meaning


def numbered_donor(header: str) -> tuple[int, str]:
    """2 and `donor blood`, for `Donor 2 ABO`, `Second donor ABO` or `Donor ABO 2`."""
    text = " ".join(in_english(re.sub(r"(?<=[^\W\d]{4})(?=[0-9])", " ", header)))
    found = _NTH_DONOR.search(text)
    if found is None:
        return 0, header
    word = next(filter(None, found.groups()))
    return _ORDINALS.get(word) or int(word[0]), re.sub(rf"\b{word}\b", "", text, count=1).strip()


def _of_nth_donor(header: str) -> Meaning | None:
    nth, rest = numbered_donor(header)
    meaning = recognise(rest) if nth else None
    return meaning._replace(nth=nth) if meaning and meaning.column in OF_A_DONOR else None


def _by_spelling(words: list[str]) -> Meaning | None:
    key = _key(words)
    if name := spellings().get(key):
        return Meaning(name)
    if key in WEAK:
        return Meaning(WEAK[key], weak=True)
    if locus := _LOCUS.fullmatch(key):
        return Meaning(f"{locus[1]}_hla", locus=_LOCUS_NAMES[locus[2]])
    more = _MORE_ANTIBODIES.fullmatch(key)
    if more and spellings().get(more[1]) == "unacceptable_antigens":
        return Meaning("unacceptable_antigens")
    return _with_unit(words)


def _by_parts(words: list[str]) -> Meaning | None:
    """A header made of words that we know, in any order."""
    if len(words) == 2 and words[0] in _INITIALS and words[1] in ("id", "blood", "hla", "age"):
        words = [_INITIALS[words[0]], words[1]]
    if (
        _GIVING & set(words)
        and set(words) <= {*_GIVING, "donor", "for", "to"}
        and words[-1] in ("for", "to")
    ):
        return Meaning("patient_id", weak=True)
    roles = [word for word in words if word in ROLES]
    rest = set(words) - set(roles)
    if len(roles) == 1 and rest:
        if "id" in rest:
            rest -= _OF_THE_SCHEME
        if rest <= {"id", *_WHOSE}:
            # "Donor for" holds a patient, and "For patient" too.
            whose = "patient" if words[-1] == "for" and roles == ["donor"] else roles[0]
            return Meaning(f"{whose}_id", weak="id" not in rest)
        if "blood" in rest and rest <= {"blood", "group", "type", "rh", "rhd", "and"}:
            return Meaning(f"{roles[0]}_blood")
        if rest <= {"hla", "typing"}:
            return Meaning(f"{roles[0]}_hla")
    key = _key(words)
    if key == "pairid":
        return Meaning("patient_id", weak=True)
    if found := _ANTIBODIES.fullmatch(re.sub(r"^(class(?:ii?|[12]))(.+)", r"\2\1", key)):
        said = re.sub("hla|antigens?|current|locus|list", "", found["before"] + found["after"])
        if said.replace("anti", "") or (said and (found["locus"] or "hla" in key)):
            return Meaning("unacceptable_antigens", locus=_LOCUS_NAMES.get(found["locus"], ""))
    return _by_spelling(words)


def _with_unit(words: list[str]) -> Meaning | None:
    for index, unit in enumerate(words):
        rest = [word for word in words[:index] + words[index + 1 :] if word != "in"]
        name = spellings().get(_key(rest)) if index in (0, len(words) - 1) else None
        units = UNITS.get(_BY_NAME[name].unit, {}) if name else {}
        # In left_lobe_ml (L) the header contradicts itself.
        if name and unit in units and all(units.get(w, units[unit]) == units[unit] for w in rest):
            return Meaning(name, unit)
    return None


def unit_in(header: str, name: str) -> str:
    known = UNITS.get(_BY_NAME[name].unit, {})
    last = "".join(words_of(plain(header))[-1:])
    return last if last in known else ""
