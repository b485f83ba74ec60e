"""What the cells of an unread column, row or sheet look like."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass
from functools import cached_property, partial

from registry.intake import words
from registry.intake.cells.flags import is_date, read_flag
from registry.intake.cells.hla import read_antibodies, read_locus_antibodies
from registry.intake.cells.text import is_blank, read_blood, read_status, word_in, yes_or_no
from registry.intake.faults import reads
from registry.intake.sheets.sheet import Cell, trimmed
from registry.model.people import ACTIVE

_SAMPLE = 200
_SEPARATORS = re.compile(r"[\s,;|/&+()\[\]:>→]+")
_TOKEN = r"(?:HLA-)?(?:[AB]|[BC]w?|D[RQP](?:[AB][1345]?)?)\*?[0-9]{1,4}\b"
# In a sentence, B12 may be a vitamin and A1 a blood group.
_HLA_IN_TEXT = re.compile(
    r"(?i:\b(?:anti|DSAs?|antibod\w+|abs?|avoid|unacceptable|react\w*|sensiti[sz]\w+|MFI)"
    rf"\W+(?:\w+\W+){{0,2}}?{_TOKEN}|\b{_TOKEN}\W+(?:DSA|antibod\w+|abs?|MFI|pos\w*|unaccep\w+)\b)"
    rf"|\b(?:D[RQP]|[BC]w)[0-9]|\b(?:[ABC]|D[RQP][AB][1345])\*[0-9]|\b{_TOKEN}[ ,;]+{_TOKEN}"
)
_LIMIT_IN_TEXT = re.compile(
    r"(?i)\b(donors|kidneys|(donor|kidney|max\w*)( age| bmi)?( must be)?)\W+(aged? |bmi )?"
    r"(no )?(over|under|above|below|older than|younger than|up to) ?[0-9]{2}\b"
    r"|\b(donors?|donor age|donor bmi)( must be)? ?[<>≤≥]=? ?[0-9]{2}\b|\bmax\w* donor (age|bmi)"
    r"|\bdonor (no|not) (older|younger|over|under)\b"
)
_LONE_ANTIGEN = re.compile(r"\b(?!A[12]\b|B12)[AB][0-9]{1,2}\b(?! ?[0-9][A-Z]{2})")
A_PLACE = re.compile(r"(?i)\b(ward|bed|room|bay|unit|floor|clinic|station|zone|block|vit\w*)\b")
_COURTESY = re.compile(r"\b(mrs|ms|miss|mx|herrn?|frau|mme|sra?)\b")
_PADDING = re.compile(r"^([a-z]+)[-_ ]?0*(?=[0-9]+$)")
_WORDED = re.compile(r"[^\W\d]{2}|\+")
_NUMBERS = re.compile(r"[0-9]{1,2}(?:(?:\s*[;|/ ]\s*|, |,(?=[0-9]{2}|[0-9],))[0-9]{1,2})+")


@dataclass
class People:
    """The ids in the files and in the stored pool."""

    patients: Set[str]
    donors: Set[str]
    # Gives the ids behind each name and record number, as `words.spaced` spells those.
    find_aliases: Callable[[], Mapping[str, list[str]]] = dict

    @cached_property
    def _aliases(self) -> Mapping[str, list[str]]:
        return self.find_aliases()

    def called_in(self, text: str) -> list[str]:
        """By name or record number, which matter only in text that rules something out."""
        said = _COURTESY.sub("mr", words.spaced(text)).split()
        runs = (" ".join(said[at : at + n]) for at in range(len(said)) for n in (1, 2, 3, 4))
        return list(dict.fromkeys(id for run in runs for id in self._aliases.get(run, ())))

    @cached_property
    def _by_spelling(self) -> dict[str, str]:
        ids = *self.patients, *self.donors
        return {_loosely(id): id for id in ids if not id.isdigit()} | {
            id.casefold(): id for id in ids
        }

    @cached_property
    def _may_name(self) -> Callable[[str], object]:
        """A quick test, for the usual ids, which are a few letters and a number."""
        stems = {id.rstrip("0123456789") for id in self._by_spelling}
        if len(stems) > 20 or any(not id[-1].isdigit() for id in self._by_spelling):
            return bool
        return re.compile(rf"(?:{'|'.join(map(re.escape, stems))})[-_ ]?[0-9]").search

    def named_in(self, text: str, numbers_too: bool = False) -> list[str]:
        """A bare number is seldom meant as an id, nor a plain word within a sentence."""
        text, known = text.casefold(), self._by_spelling
        if not self._may_name(text):
            return []
        parts = [part.strip() for part in re.split("[,;|\n]", text)]
        within = (word.strip(".'\"") for word in _SEPARATORS.split(text))
        parts += [word for word in within if re.search("[0-9]", word)]
        found = dict.fromkeys(known.get(part) or known.get(_loosely(part)) for part in parts)
        return [id for id in found if id and (numbers_too or not id.isdigit())]


def _loosely(id: str) -> str:
    """One spelling for D2, d-2 and D 02."""
    return _PADDING.sub(r"\1", id.casefold())


class Contents:
    def __init__(self, cells: Iterable[Cell]) -> None:
        texts = {cell: trimmed(str(cell)[:2000]) for cell in cells}
        self.cells = [cell for cell, text in texts.items() if not is_blank(text)]
        self.texts = [texts[cell] for cell in self.cells]

    def _mostly(self, found: Iterable[object]) -> bool:
        count = sum(map(bool, found))
        return count > 0 and count * 2 >= min(len(self.texts), _SAMPLE)

    @cached_property
    def hla(self) -> list[str]:
        """The cells that are wholly HLA."""
        shaped = filter(re.compile(r"(?i)(hla|[a-d][a-z]{0,3}-?\*?\d)").match, self.texts)
        return [text for text, _ in zip(shaped, range(_SAMPLE), strict=False) if _is_hla(text)]

    @cached_property
    def says_none(self) -> bool:
        return any(word_in(text, "none") for text in self.texts[:_SAMPLE])

    @property
    def is_hla(self) -> bool:
        nones = [text for text in self.texts[:_SAMPLE] if word_in(text, "none")]
        return bool(self.hla) and self._mostly(self.hla + nones)

    @cached_property
    def _with_tokens(self) -> list[str]:
        return list(filter(re.compile(r"[A-Za-z*][0-9]").search, self.texts))

    @cached_property
    def mentions_hla(self) -> list[str]:
        return [text for text in self._with_tokens if _HLA_IN_TEXT.search(text)]

    @cached_property
    def may_mention_hla(self) -> list[str]:
        """With those in which one antigen stands with no word of antibodies."""
        lone = (
            text
            for text in self._with_tokens
            if any(map(_is_hla, _LONE_ANTIGEN.findall(text))) and not A_PLACE.search(text)
        )
        return list(dict.fromkeys([*self.mentions_hla, *lone]))

    @cached_property
    def is_typing(self) -> bool:
        """Each cell has an A and a B, and no more than two of either."""
        loci = (Counter(re.findall(r"(?<![A-Z])[AB](?=\*?[0-9])", t.upper())) for t in self.hla)
        fits = [len(counts) == 2 and max(counts.values()) <= 2 for counts in loci]
        return not self.says_none and sum(fits) * 2 > len(fits)

    @cached_property
    def loci(self) -> list[str]:
        """The loci of which every cell could hold antigens' numbers."""
        texts = self.texts[:_SAMPLE]
        if not any(text[0] in "*0123456789" for text in texts):
            return []
        readers = {it: partial(read_locus_antibodies, it) for it in ("A", "B", "C", "DR", "DQ")}
        return [it for it, reader in readers.items() if all(reads(reader, t) for t in texts)]

    @property
    def lists_antigen_numbers(self) -> bool:
        return any(map(_NUMBERS.fullmatch, self.texts[:_SAMPLE])) and bool(self.loci)

    @cached_property
    def is_blood(self) -> bool:
        groups = [reads(read_blood, text) for text in self.texts[:_SAMPLE] if len(text) < 25]
        return self._mostly(groups) and any(group not in (None, "O") for group in groups)

    @cached_property
    def statuses(self) -> dict[str, str]:
        """The cells that are a status in words."""
        worded = (text for text in self.texts[:_SAMPLE] if yes_or_no(text) is None)
        worded = (text for text in worded if text.lower() not in ("in", "out"))  # of a ward too
        return {text: status for text in worded if (status := reads(read_status, text))}

    @property
    def is_status(self) -> bool:
        return bool(set(self.statuses.values()) - {ACTIVE}) and self._mostly(self.statuses)

    @cached_property
    def stating_status(self) -> list[str]:
        return [t for t in self.texts if _WORDED.search(t) and words.states_status(t)]

    @cached_property
    def stating_limits(self) -> list[str]:
        texts = filter(re.compile("(?i)donor|kidney|max").search, self.texts)
        return [text for text in texts if _LIMIT_IN_TEXT.search(text)]

    @cached_property
    def is_dates(self) -> bool:
        return self._mostly(map(is_date, self.cells[:_SAMPLE]))

    @cached_property
    def is_flags(self) -> bool:
        if any(text.isdigit() and text not in ("0", "1") for text in self.texts[:_SAMPLE]):
            return False
        if [text.lower() for text in self.texts] == ["checked"]:  # a remark, and no check box
            return False
        short = (cell for cell in self.cells[:_SAMPLE] if len(str(cell)) < 16 and not is_date(cell))
        return self._mostly(reads(read_flag, cell) is not None for cell in short)

    @cached_property
    def answers(self) -> set[bool | None]:
        """What its cells say as yes or no; None stands for anything else."""
        return {
            True if text.lower() == "x" or is_date(cell) else yes_or_no(text)
            for cell, text in zip(self.cells, self.texts, strict=True)
        }

    @cached_property
    def ruling_out(self) -> list[str]:
        """The cells that do so whatever their header, as `declined` does."""
        texts = (text for text in self.texts[: 10 * _SAMPLE] if _WORDED.search(text))
        return [t for t in texts if words.sense_of(t).against or words.says_positive(t)]


def hla_in(text: str) -> set[str]:
    return set(re.findall(rf"(?i)\b{_TOKEN}(?::[0-9]+)?", text.upper().replace("HLA-", "")))


def limit_in(text: str) -> str | None:
    """The words that limit a patient's donors, with any no before them."""
    found = _LIMIT_IN_TEXT.search(text)
    return found and "no " * text[: found.start()].lower().endswith("no ") + found[0]


def names_antigen(header: str) -> bool:
    """`A1` and `DR2` are as likely a locus's first and second copy, and `B12` a vitamin."""
    is_other = re.fullmatch(r"(?i)(hla.)?[a-z]{1,3}[12]|b12|c[34]", header)
    return bool(re.search("[0-9]", header)) and not is_other and _is_hla(header)


def _is_hla(text: str) -> bool:
    return bool(reads(read_antibodies, text))
