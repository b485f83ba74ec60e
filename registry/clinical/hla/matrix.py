"""Every donor against every patient at once. `matcher.py` states the rules for one of each."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from registry.clinical.hla.antibodies import Antibodies
from registry.clinical.hla.antigens import Names
from registry.clinical.hla.beads import Beads, Panel, Witnesses, partners
from registry.clinical.hla.rules import (
    CLEAR,
    CONFLICT,
    LEVEL_OF,
    MISSES,
    REVIEW,
    SIBLING,
    Rules,
    Typed,
    target,
)
from registry.model.hla import Entry, Typing
from registry.model.hla_facts import Allele
from registry.model.hla_tokens import Heterodimer, Hla, chains

Levels = NDArray[np.int8]
Key = TypeVar("Key", bound=Hashable)
# Antibodies that each name one chain, and the alleles that tested negative.
Query = tuple[tuple[Hla, ...], frozenset[Allele]]


def crossmatch_all(
    rules: Rules, donors: Sequence[Typed], patients: Sequence[Antibodies | None]
) -> Levels:
    """A row per donor and a column per patient."""
    queries: dict[Query, int] = {}

    def column(antibodies: Iterable[Hla], negative: frozenset[Allele]) -> int:
        return queries.setdefault((tuple(antibodies), negative), len(queries))

    plain, molecules = [], []
    for index, patient in enumerate(patients):
        listed, negative = patient[:2] if patient else ((), frozenset[Allele]())
        plain.append(column((it for it in listed if isinstance(it, Hla)), negative))
        for antibody in listed:
            if isinstance(antibody, Heterodimer):
                known = [frozenset(a for a in negative if a[0] == it.gene) for it in antibody]
                columns = [column([it], each) for it, each in zip(antibody, known, strict=True)]
                molecules.append((index, *columns))
    answers = _lists(rules, donors, list(queries))
    levels = answers.take(plain, axis=1)
    for index, alpha, beta in molecules:
        both = _agreed([answers[:, alpha], answers[:, beta]])
        levels[:, index] = np.maximum(levels[:, index], both)
    levels[:, [patient is None for patient in patients]] = REVIEW
    if tested := {at: it for at, it in enumerate(patients) if it and it.panel}:
        by_beads = _panels(rules, donors, list(tested.values()))
        levels[:, list(tested)] = np.maximum(levels[:, list(tested)], by_beads)
    return levels


def _lists(rules: Rules, donors: Sequence[Typed], queries: list[Query]) -> Levels:
    """Each distinct antigen is judged once, however many donors have it."""
    entries = dict.fromkeys(entry for donor in donors for entry in donor.entries)
    tokens = _numbered(token for entry in entries for token in entry)
    antibodies = _numbered(antibody for listed, _ in queries for antibody in listed)
    marked: dict[object, list[Hla]] = {}
    for token in tokens:
        for mark in rules.marks(token):
            marked.setdefault(mark, []).append(token)
    reactions = np.zeros((len(antibodies), len(tokens)), dtype=np.int8)
    for antibody, row in antibodies.items():
        for token in {it for mark in rules.sought(antibody) for it in marked.get(mark, ())}:
            reactions[row, tokens[token]] = rules.react(antibody, token)
    worst = np.zeros((len(queries), len(tokens)), dtype=np.int8)
    for index, (listed, negative) in enumerate(queries):
        if listed:
            worst[index] = reactions[[antibodies[it] for it in listed]].max(axis=0)
        if negative:
            siblings = np.flatnonzero(worst[index] == SIBLING).tolist()
            alleles = list(tokens)
            worst[index, [at for at in siblings if alleles[at].allele in negative]] = MISSES
    by_token = np.array(LEVEL_OF, dtype=np.int8)[np.ascontiguousarray(worst.T)]

    def level(entry: Entry) -> Levels:
        return _agreed([by_token[tokens[token]] for token in entry])

    targets = [{target(it) for it in listed} for listed, _ in queries]
    return _worst([donor.entries for donor in donors], level, donors, targets)


def _panels(rules: Rules, donors: Sequence[Typed], patients: list[Antibodies]) -> Levels:
    panels = {id(patient.panel): patient.panel for patient in patients}
    beads = _numbered(bead for panel in panels.values() for bead in panel)
    rows = {key: [beads[bead] for bead in panel] for key, panel in panels.items()}
    tested = np.zeros((len(beads), len(patients)), dtype=bool)
    positive = tested.copy()
    for index, patient in enumerate(patients):
        tested[rows[id(patient.panel)], index] = True
        positive[[beads[bead] for bead in patient.positive], index] = True
    panel = Panel(list(beads), rules)

    @cache
    def count(some: Beads) -> tuple[NDArray[np.bool_], NDArray[np.bool_], Levels]:
        """For each patient: whether any was tested, whether any was positive, and the level."""
        at = [beads[bead] for bead in some]
        single = [beads[bead] for bead in some if isinstance(bead, Hla)]
        tried, lit = tested[at].sum(axis=0), positive[at].sum(axis=0)
        sure = (lit == tried) & ((lit > 1) | positive[single].any(axis=0))
        level = np.select([sure, (tried > 0) & (lit == 0)], [CONFLICT, CLEAR], REVIEW)
        return tried > 0, lit > 0, level.astype(np.int8)

    @cache
    def judge(found: Witnesses | None) -> Levels:
        if found is None:
            return np.zeros(len(patients), dtype=np.int8)
        whole, own, group, fine = map(count, found[1:5])
        has_dimer = count(tuple(it for it in found.molecule if isinstance(it, Heterodimer)))[0]
        antigens = [count(each) for each in found.antigens] or [count(())]
        has_locus = count(tuple(panel.loci.get(found.locus, ())))[0]
        far = np.where(fine[0], fine[2], _agreed([it[2] for it in antigens])) * has_locus
        lit = np.where(fine[0], fine[1], np.any([it[1] for it in antigens], axis=0))
        far = np.maximum(far, lit | count(found.distant)[1])
        level = np.select([has_dimer, own[0], group[0]], [whole[1] * 2, own[2], group[2]], far)
        return np.maximum(level, count(found.close)[1]).astype(np.int8)

    def level(key: tuple[Entry, Typing]) -> Levels:
        return _agreed([judge(panel.witnesses(token, key[1])) for token in key[0]])

    keys = [[(it, partners(it[0], donor.entries)) for it in donor.entries] for donor in donors]
    targets = [{target(c) for bead in it.positive for c in chains(bead)} for it in patients]
    return _worst(keys, level, donors, targets)


def _worst(
    keys: Sequence[Sequence[Key]],
    level: Callable[[Key], Levels],
    donors: Sequence[Typed],
    targets: list[set[str]],
) -> Levels:
    """Each donor's worst level over their keys, and review where a target is in their gaps."""
    numbers = _numbered(key for each in keys for key in each)
    table = np.array([level(key) for key in numbers], dtype=np.int8)
    table = table.reshape(len(numbers), len(targets))

    @cache
    def left_open(gaps: Names) -> Levels:
        return np.array([not gaps.isdisjoint(each) for each in targets], dtype=np.int8)

    levels = np.empty((len(donors), len(targets)), dtype=np.int8)
    for index, each in enumerate(keys):
        held = table[[numbers[key] for key in each]].max(axis=0, initial=CLEAR)
        np.maximum(held, left_open(donors[index].gaps), out=levels[index])
    return levels


def _agreed(choices: list[Levels]) -> Levels:
    if len(choices) == 1:
        return choices[0]
    low, high = np.min(choices, axis=0), np.max(choices, axis=0)
    return np.where(low == high, low, REVIEW).astype(np.int8)


def _numbered(keys: Iterable[Key]) -> dict[Key, int]:
    return {key: index for index, key in enumerate(dict.fromkeys(keys))}
