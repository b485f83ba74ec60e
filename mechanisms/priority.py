"""The priority mechanism of Roth, Sönmez and Ünver (2005), "Pairwise kidney exchange"."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Generic

from mechanisms.bitsets import Id, Numbering, loops
from mechanisms.search import Matcher
from mechanisms.structure import Decomposition, Structure


@dataclass(frozen=True)
class PriorityMatching(Generic[Id]):
    """An exchange is `(a, b)` for a swap and `(a,)` for a direct transplant."""

    exchanges: list[tuple[Id, ...]]
    structure: Structure[Id]


def priority(
    graph: Mapping[Id, Collection[Id]], order: Iterable[Id] | None = None
) -> PriorityMatching[Id]:
    """Serve pairs in `order`, never giving up an earlier one. The matching is a maximum one.

    `graph` lists the pairs that each pair could swap with. A pair that lists itself is compatible:
    it goes direct and joins no swap. The default order is the graph's own.

    For n pairs it makes at most n searches, each of O(n) operations on n-bit sets.

    >>> priority({"a": ["b", "c"], "b": ["a"], "c": ["a"]}, order=["c", "b", "a"]).exchanges
    [('c', 'a')]
    """
    numbering = Numbering(graph, order)
    matcher, compatible, decomposition = match_incompatible(numbering.undirected(graph))
    return PriorityMatching(
        matcher.exchanges(numbering.ids, compatible), decomposition.named(numbering)
    )


def match_incompatible(neighbours: list[int]) -> tuple[Matcher, int, Decomposition]:
    """The priority matching of the incompatible pairs, the compatible pairs, and the structure.

    This is `priority` on bit sets, at the same cost. Here 0 and 1 can swap, and 2 is compatible:

    >>> matcher, compatible, _ = match_incompatible([0b010, 0b001, 0b100])
    >>> matcher.mate, bin(compatible)
    ([1, 0, -1], '0b100')
    """
    compatible = loops(neighbours)
    swaps = [0 if row >> pair & 1 else row & ~compatible for pair, row in enumerate(neighbours)]
    matcher = Matcher(swaps)
    failed = matcher.serve(matcher.everyone & ~compatible)
    return matcher, compatible, Decomposition(swaps, failed)
