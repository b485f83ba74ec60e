"""The liver mechanism's active reduced compatibility graph, on bit sets.

One matching that keeps every commitment is held, so "can this pair be matched too, and with
whom?" takes alternating-tree searches, in place of the paper's weighted matchings.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from math import inf
from typing import Generic

from mechanisms.bitsets import Id, Numbering, loops, members
from mechanisms.errors import MechanismError
from mechanisms.precedence import left_order
from mechanisms.search import NOBODY, Matcher


class ReducedGraph(Generic[Id]):
    """It starts as G_0. The arguments are those of `liver`."""

    def __init__(
        self,
        numbering: Numbering[Id],
        rational: Mapping[Id, Collection[Id]],
        reduced: Mapping[Id, Collection[Id]],
        precedence: Mapping[Id, Collection[Id]],
        ranks: Mapping[Id, Mapping[Id, float]],
    ) -> None:
        self._numbering = numbering
        self._rational = numbering.undirected(rational)
        left_only = numbering.undirected(reduced)
        if any(left & ~matches for left, matches in zip(left_only, self._rational, strict=True)):
            raise MechanismError(
                "Every match of the reduced graph must be in the rational graph too."
            )
        self._precedes = numbering.directed(precedence)
        self._tiers = {id: _tiers(numbering, ranked) for id, ranked in ranks.items()}
        self._commitments = _Commitments(left_only)
        self._transformed = 0

    def left_order(self) -> list[Id]:
        ids = self._numbering.ids
        return [ids[pair] for pair in left_order(self._precedes, ids)]

    def commit(self, id: Id) -> tuple[Id, ...]:
        """If the pair is matchable with all the committed ones, commit it, delete all but its best
        achievable matches, and return its partners in those. If not, change nothing."""
        numbering = self._numbering
        tiers = self._tiers.get(id) or (numbering.everyone,)
        best = self._commitments.commit(numbering.number[id], tiers)
        return numbering.named(best) if best else ()

    def transform(self, id: Id) -> None:
        """Add the rational matches in which it gives a right lobe, and its partner either gives a
        left lobe or is transformed."""
        pair = self._numbering.number[id]
        self._transformed |= 1 << pair
        partners = self._rational[pair] & (self._precedes[pair] | self._transformed)
        self._commitments.add(pair, partners)

    def matching(self) -> list[tuple[Id, ...]]:
        """One that covers every committed pair."""
        commitments = self._commitments
        return commitments.exchanges(self._numbering.ids, loops(commitments.neighbours))


def _tiers(numbering: Numbering[Id], ranked: Mapping[Id, float]) -> list[int]:
    """One patient's indifference classes, best first."""
    by_rank: defaultdict[float, list[Id]] = defaultdict(list)
    for id, rank in ranked.items():
        if rank < inf:
            by_rank[rank].append(id)
    tiers = [numbering.set_of(by_rank[rank]) for rank in sorted(by_rank)]
    return [*tiers, numbering.everyone - sum(tiers)]


class _Commitments(Matcher):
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
