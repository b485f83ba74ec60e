"""The precedence-induced adaptive-priority mechanism for liver exchange.

Ergin, Sönmez and Ünver (2020), "Efficient and incentive-compatible liver exchange".
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from math import inf
from typing import Generic

from mechanisms.bitsets import Id, Numbering, loops, members
from mechanisms.errors import MechanismError
from mechanisms.precedence import left_order
from mechanisms.search import NOBODY, Matcher
from mechanisms.stopping import stoppable

COMMITTED = "committed"
TRANSFORMED = "transformed"
SKIPPED = "skipped"


@dataclass(frozen=True)
class Step(Generic[Id]):
    """`best` holds the pairs that a committed pair may still be matched with, by priority."""

    stage: int
    pair: Id
    decision: str
    best: tuple[Id, ...] = ()


@dataclass(frozen=True)
class LiverMatching(Generic[Id]):
    """An exchange is `(a, b)` for a swap and `(a,)` for a direct transplant."""

    exchanges: list[tuple[Id, ...]]
    left_order: list[Id]
    steps: list[Step[Id]]


def liver(
    rational: Mapping[Id, Collection[Id]],
    reduced: Mapping[Id, Collection[Id]],
    precedence: Mapping[Id, Collection[Id]],
    willing: Iterable[Id],
    order: Iterable[Id] | None = None,
    right_order: Iterable[Id] | None = None,
    ranks: Mapping[Id, Mapping[Id, float]] | None = None,
) -> LiverMatching[Id]:
    """Match pairs two by two, asking for a right lobe only where a left one cannot be used.

    `rational` has the individually rational matches, with a loop for a direct transplant, and
    `reduced` those in which only left lobes are given. `precedence[i]` holds each `j` to which `i`
    would give a right lobe for a left one. `ranks[i][j]` is the place of `j`'s graft in `i`'s
    order: lower is better, and unranked grafts tie for last. `right_order` defaults to `order`.
    """
    numbering = Numbering(rational, order)
    ids = numbering.ids
    acceptable = numbering.undirected(rational)
    left_only = numbering.undirected(reduced)
    if any(left & ~matches for left, matches in zip(left_only, acceptable, strict=True)):
        raise MechanismError("Every match of the reduced graph must be in the rational graph too.")
    precedes = numbering.directed(precedence)
    consenting = numbering.set_of(willing)
    first_order = left_order(precedes, ids)
    second_order = ids if right_order is None else Numbering(rational, right_order).ids
    tiers = {id: _tiers(numbering, ranked) for id, ranked in (ranks or {}).items()}
    graph = _ReducedGraph(left_only)
    steps: list[Step[Id]] = []

    def commit(stage: int, pair: int) -> bool:
        best = graph.commit(pair, tiers.get(ids[pair], (numbering.everyone,)))
        if best:
            steps.append(Step(stage, ids[pair], COMMITTED, numbering.named(best)))
        return bool(best)

    transformed = 0
    for pair in stoppable(first_order):
        if commit(1, pair):
            continue
        if consenting >> pair & 1:
            transformed |= 1 << pair
            graph.add(pair, acceptable[pair] & (precedes[pair] | transformed))
        steps.append(Step(1, ids[pair], TRANSFORMED if transformed >> pair & 1 else SKIPPED))
    # A transformed pair can no longer give a left lobe, so rank alone orders its matches here too.
    for id in stoppable(second_order):
        pair = numbering.number[id]
        if transformed >> pair & 1 and not commit(2, pair):
            steps.append(Step(2, id, SKIPPED))
    exchanges = graph.exchanges(ids, loops(graph.neighbours))
    return LiverMatching(exchanges, [ids[pair] for pair in first_order], steps)


def _tiers(numbering: Numbering[Id], ranked: Mapping[Id, float]) -> list[int]:
    """One patient's indifference classes, best first."""
    by_rank: defaultdict[float, list[Id]] = defaultdict(list)
    for id, rank in ranked.items():
        if rank < inf:
            by_rank[rank].append(id)
    tiers = [numbering.set_of(by_rank[rank]) for rank in sorted(by_rank)]
    return [*tiers, numbering.everyone - sum(tiers)]


class _ReducedGraph(Matcher):
    """The matches still open, with one matching that keeps every commitment."""

    def __init__(self, neighbours: list[int]) -> None:
        super().__init__(neighbours)
        # Pairs that the commitments force to match among themselves. That lasts, because a
        # committed pair never gains a match.
        self._closed = 0

    def add(self, pair: int, partners: int) -> None:
        self.neighbours[pair] |= partners
        for partner in members(partners):
            self.neighbours[partner] |= 1 << pair

    def commit(self, pair: int, tiers: Iterable[int]) -> int:
        """Keep only the pair's best achievable matches, and return them, if it has any."""
        if not self.neighbours[pair]:
            return 0
        bit = 1 << pair
        avoid = 0 if self._closed & bit else self._closed
        dependant = self.unmatch(pair)
        stranded = dependant != NOBODY and self.bound >> dependant & 1
        tree = self.cover(dependant, avoid | bit) if stranded else None
        if tree:
            # Some outer pair of this tree must have this pair, and any one of them will do.
            achievable = self.neighbours[pair] & tree.outer
            best = next(achievable & tier for tier in tiers if achievable & tier)
            self._closed |= tree.outer | tree.inner | bit
        else:
            best = self._best_on_offer(pair, tiers, avoid)
        if not best:
            return 0
        for partner in members(self.neighbours[pair] & ~best):
            self.neighbours[partner] &= ~bit
        self.neighbours[pair] = best
        if not best & bit:
            self.bound |= bit
            self.cover(dependant if tree else pair, avoid)
        return best

    def _best_on_offer(self, pair: int, tiers: Iterable[int], avoid: int) -> int:
        """The best tier's partners that the committed pairs can spare, when none needs `pair`."""
        bit = 1 << pair
        held = closed = avoid
        needy = best = 0
        for tier in tiers:
            candidates = self.neighbours[pair] & tier & ~avoid
            best = candidates & self.free
            for partner in members(candidates ^ best):
                if held >> partner & 1:
                    continue
                outside = avoid if closed >> partner & 1 else closed
                if tree := self.obstacle_to_taking(partner, outside | bit):
                    held |= tree.inner | 1 << partner
                    needy |= tree.outer
                    closed |= held | needy
                else:
                    best |= 1 << partner
            if best:
                break
        if not needy & (best or self.neighbours[pair]):
            self._closed |= closed
        return best
