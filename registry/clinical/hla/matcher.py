"""A donor's typing against a patient's antibodies: one at a time with a reason, or all at once."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from registry.clinical.hla.rules import CLEAR, CONFLICT, REVIEW, agreed, genes_bound, locus, react
from registry.clinical.hla.serology import read_table
from registry.model import DataError, Fault, Place, Settings
from registry.model.hla import MOTIF, Hla, Typing, parse_antibodies, parse_typing
from registry.model.ids import name_some

RESULTS = ("clear", "review", "conflict")

Parsed = TypeVar("Parsed")
_MOST_NAMED = 4


class Crossmatcher:
    """Raises DataError for a malformed HLA table, or for a cell that cannot be read."""

    def __init__(self, settings: Settings) -> None:
        self._table = read_table(settings.hla_table_text, settings.hla_table)
        self._finding = lru_cache(maxsize=1 << 18)(self._find)

    def check(self, donor_hla: str | None, unacceptable_antigens: str | None) -> tuple[str, str]:
        """`clear`, `review` or `conflict`, with the reason."""
        antibodies = _antibodies(unacceptable_antigens)
        if antibodies is None:
            return RESULTS[REVIEW], "the patient's antibodies were not tested"
        if not antibodies:
            return RESULTS[CLEAR], "the patient has no antibodies"
        if not _typing(donor_hla):
            return RESULTS[REVIEW], "the patient has antibodies, and the donor has no HLA typing"
        findings = [self._finding(donor_hla, antibody) for antibody in antibodies]
        worst = max(level for level, _ in findings)
        if worst == CLEAR:
            return RESULTS[CLEAR], "the donor has none of the unacceptable antigens"
        reasons = [reason for level, reason in findings if level == worst]
        return RESULTS[worst], name_some(reasons, _MOST_NAMED)

    def matrix(
        self, typings: Sequence[str | None], antibody_cells: Sequence[str | None]
    ) -> NDArray[np.int8]:
        """A row per donor and a column per patient, of indexes into RESULTS."""
        patients = [_antibodies(cell) for cell in antibody_cells]
        distinct = dict.fromkeys(antibody for listed in patients for antibody in listed or ())
        row = {antibody: index for index, antibody in enumerate(distinct)}
        by_antibody = self._by_antibody([_typing(text) for text in typings], list(distinct))
        levels = np.full((len(patients), len(typings)), REVIEW, dtype=np.int8)
        for index, listed in enumerate(patients):
            if listed is not None:
                rows = [row[antibody] for antibody in listed]
                levels[index] = by_antibody[rows].max(axis=0, initial=CLEAR)
        return np.ascontiguousarray(levels.T)

    def _by_antibody(self, typings: list[Typing], antibodies: list[Hla]) -> NDArray[np.int8]:
        """A row per antibody. Each distinct antigen is judged once, however many donors have it."""
        binding: dict[str, list[int]] = defaultdict(list)
        for index, antibody in enumerate(antibodies):
            for gene in genes_bound(antibody):
                binding[gene].append(index)
        holders: dict[tuple[Hla, ...], list[int]] = defaultdict(list)
        typed: dict[str, NDArray[np.bool_]] = defaultdict(lambda: np.zeros(len(typings), bool))
        for donor, typing in enumerate(typings):
            for choices in typing:
                holders[choices].append(donor)
            for name in _typed_loci(typing):
                typed[name][donor] = True
        levels = np.empty((len(antibodies), len(typings)), dtype=np.int8)
        for index, antibody in enumerate(antibodies):
            levels[index] = np.where(typed[locus(antibody.gene)], CLEAR, REVIEW)
        for choices, donors in holders.items():
            for index in binding[choices[0].gene]:
                if level := self._react(antibodies[index], choices):
                    levels[index, donors] = np.maximum(levels[index, donors], level)
        return levels

    def _react(self, antibody: Hla, choices: tuple[Hla, ...]) -> int:
        return agreed(react(antibody, choice, self._table) for choice in choices)

    def _find(self, donor_hla: str | None, antibody: Hla) -> tuple[int, str]:
        typing, genes = _typing(donor_hla), genes_bound(antibody)
        met = [(self._react(antibody, each), each) for each in typing if each[0].gene in genes]
        level, choices = max(met, key=lambda each: each[0], default=(CLEAR, ()))
        held = "/".join(map(str, choices))
        if level == CONFLICT:
            return level, f"antibody {antibody} binds the donor's {held}"
        if level == REVIEW:
            return level, f"antibody {antibody} may bind the donor's {held}"
        if locus(antibody.gene) not in _typed_loci(typing):
            return REVIEW, f"antibody {antibody} needs the donor typed for {locus(antibody.gene)}"
        return CLEAR, ""


def _typed_loci(typing: Typing) -> set[str]:
    return {locus(choices[0].gene) for choices in typing if choices[0].gene != MOTIF}


@lru_cache(maxsize=1 << 14)
def _typing(text: str | None) -> Typing:
    return _parsed(parse_typing, text, "donor_hla") or ()


@lru_cache(maxsize=1 << 14)
def _antibodies(text: str | None) -> tuple[Hla, ...] | None:
    return _parsed(parse_antibodies, text, "unacceptable_antigens")


def _parsed(parse: Callable[[str], Parsed], text: str | None, column: str) -> Parsed | None:
    if text is None or not text.strip():
        return None
    try:
        return parse(text)
    except ValueError as error:
        fault = Fault(str(error), "Load the corrected cell.", Place(column=column))
        raise DataError([fault]) from error


class Crossmatch(NamedTuple):
    result: str
    reason: str


def crossmatch(
    donor_hla: str | None, unacceptable_antigens: str | None, **settings: object
) -> Crossmatch:
    matcher = Crossmatcher(Settings().with_values(settings))
    return Crossmatch(*matcher.check(donor_hla, unacceptable_antigens))
