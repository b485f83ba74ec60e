"""The plain arc model for unlimited chains and cycles of three, on HiGHS with its own defaults.

It has a 0-1 column for each arc and each short cycle, and cuts off subtours as they appear
(Anderson, Ashlagi, Gamarnik and Roth, PNAS 2015). It shares no code with `optimal`.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import highspy
import numpy as np

Arc = tuple[int, int]


def best_value(worth: Mapping[Arc, float], pairs: int) -> float:
    """Members below `pairs` are pairs, and the others are non-directed donors."""
    arcs, cycles = list(worth), list(short_cycles(worth))
    values = [worth[arc] for arc in arcs]
    values += [sum(worth[it[at - 1], it[at]] for at in range(len(it))) for it in cycles]
    entering, leaving, through = defaultdict(list), defaultdict(list), defaultdict(list)
    for column, (tail, head) in enumerate(arcs):
        leaving[tail].append(column)
        entering[head].append(column)
    for column, cycle in enumerate(cycles, start=len(arcs)):
        for pair in cycle:
            through[pair].append(column)

    highs: Any = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    size, every = len(values), np.arange(len(values), dtype=np.int32)
    highs.addVars(size, np.zeros(size), np.ones(size))
    highs.changeColsCost(size, every, -np.array(values, dtype=float))
    highs.changeColsIntegrality(size, every, np.ones(size, dtype=np.uint8))

    def at_most(most: int, plus: list[int], minus: list[int]) -> None:
        entries = np.repeat([1.0, -1.0], [len(plus), len(minus)])
        highs.addRow(-np.inf, most, len(entries), np.array(plus + minus, dtype=np.int32), entries)

    for pair in range(pairs):
        at_most(1, entering[pair] + through[pair], [])
        at_most(0, leaving[pair], entering[pair])
    for donor in sorted(it for it in leaving if it >= pairs):
        at_most(1, leaving[donor], [])

    while True:
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError("The baseline found no optimum.")
        chosen = np.flatnonzero(np.array(highs.getSolution().col_value) > 0.5).tolist()
        rings = list(subtours(dict(arcs[it] for it in chosen if it < len(arcs)), pairs))
        if not rings:
            return float(sum(values[column] for column in chosen))
        for ring in rings:
            outside = {it for pair in ring for it in entering[pair] if arcs[it][0] not in ring}
            one = set(entering[min(ring)])
            at_most(0, sorted(one - outside), sorted(outside - one))


def short_cycles(arcs: Mapping[Arc, float]) -> Iterator[tuple[int, ...]]:
    heads, tails = defaultdict(set), defaultdict(set)
    for tail, head in arcs:
        heads[tail].add(head)
        tails[head].add(tail)
    for first, second in arcs:
        if first < second:
            if first in heads[second]:
                yield first, second
            yield from ((first, second, it) for it in heads[second] & tails[first] if it > first)


def subtours(following: dict[int, int], pairs: int) -> Iterator[set[int]]:
    """The rings that are left once each chain is followed from its donor. Short ones are cycles."""
    for start in sorted(following, reverse=True):
        members, member = set(), start
        while member in following:
            members.add(member)
            member = following.pop(member)
        if start < pairs and len(members) > 3:
            yield members
