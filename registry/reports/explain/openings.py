"""The exchanges that could hold a pair, whoever else they would displace."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from registry.clinical.closing import pairs_of_minors
from registry.model import Pool
from registry.model.edges import LOBE_CODE, Edges
from registry.model.mechanisms import Swapping
from registry.model.people import RIGHT
from registry.model.pool import LIVER

Flags = NDArray[np.bool_]


class Opening(NamedTuple):
    """A cycle that starts with the pair, or a chain from a non-directed donor that ends with it."""

    pairs: tuple[str, ...]
    donor: str | None = None

    def to_json(self) -> dict[str, object]:
        return {"pairs": list(self.pairs), "non_directed_donor": self.donor}


@dataclass(frozen=True)
class Terms:
    """For each edge: whether it may be part of an exchange, and whether its receiver would then
    give only a left lobe in return."""

    allowed: Flags
    left_only: Flags

    @classmethod
    def medical(cls, edges: Edges) -> "Terms":
        return cls(np.ones(len(edges), dtype=bool), np.zeros(len(edges), dtype=bool))

    @classmethod
    def agreed(cls, pool: Pool, edges: Edges, swapping: Swapping, as_of: date | None) -> "Terms":
        """Donors' consent, and what a compatible pair takes in place of its direct transplant."""
        direct = own_pairs(pool, edges)[edges.donor] == edges.pair
        if pool.organ == LIVER:
            return cls._for_livers(pool, edges, direct)
        compatible = np.zeros(len(edges.pairs), dtype=bool)
        compatible[edges.pair[direct]] = True
        answers = [pool.pairs[id].will_swap for id in edges.pairs]
        content = np.zeros(len(edges), dtype=bool)
        if swapping is Swapping.UNLESS_DECLINED:
            content = np.array([it is not False for it in answers], dtype=bool)[edges.pair]
        elif swapping is Swapping.ON_CONSENT and any(answers):
            from registry.clinical.scores import edge_scores

            scores = edge_scores(pool, edges, as_of)
            own_score = np.where([bool(it) for it in answers], -inf, inf)
            np.maximum.at(own_score, edges.pair[direct], scores[direct])
            content = scores >= own_score[edges.pair]
        return cls(content | ~compatible[edges.pair], np.zeros(len(edges), dtype=bool))

    @classmethod
    def _for_livers(cls, pool: Pool, edges: Edges, direct: Flags) -> "Terms":
        right = edges.lobe == LOBE_CODE[RIGHT]
        willing = np.array([bool(pool.donors[id].right_lobe_willing) for id in edges.donors], bool)
        offered = ~right | willing[edges.donor]
        rank = np.full(len(edges), inf)
        for link in pool.links.values():
            if link.rank is not None and (at := edges.find(*link[:2])) is not None:
                rank[at] = link.rank
        tops = np.array([pool.pairs[id].prefers_direct is not False for id in edges.pairs], bool)

        def direct_with(lobe: Flags) -> tuple[Flags, Flags]:
            """By edge: has its receiver such a direct transplant, and does that beat this graft?"""
            own = direct & offered & lobe
            has, best = np.zeros(len(edges.pairs), dtype=bool), np.full(len(edges.pairs), inf)
            has[edges.pair[own]] = True
            np.minimum.at(best, edges.pair[own], rank[own])
            return has[edges.pair], has[edges.pair] & (tops[edges.pair] | (best[edges.pair] < rank))

        has_left, left_is_better = direct_with(~right)
        return cls(offered & ~left_is_better, has_left | direct_with(right)[1])


def own_pairs(pool: Pool, edges: Edges) -> NDArray[np.intp]:
    """The index of each donor's own pair, or -1 for a non-directed donor."""
    patients = (pool.donors[id].patient_id for id in edges.donors)
    return np.array([-1 if id is None else edges.pair_index[id] for id in patients], dtype=np.intp)


class Openings:
    """Asked only of pairs that have no direct transplant.

    Nodes are the pairs; then, if any edge is `left_only`, the pairs again as givers of left lobes
    only; and last the non-directed donors.
    """

    def __init__(self, pool: Pool, edges: Edges, terms: Terms) -> None:
        self._pairs, self._index = edges.pairs, edges.pair_index
        size = len(edges.pairs)
        source = own_pairs(pool, edges)
        non_directed = np.flatnonzero(source < 0)
        self._states = states = size * (2 if terms.left_only.any() else 1)
        self._ids = [*edges.pairs * (2 if states > size else 1)]
        self._ids += [edges.donors[donor] for donor in non_directed]
        source[non_directed] = np.arange(states, len(self._ids))
        giver, receiver = source[edges.donor], edges.pair + size * terms.left_only
        cannot_give = np.isin(edges.pairs, pairs_of_minors(pool))
        usable = terms.allowed & (giver != edges.pair) & ~cannot_give[edges.pair]
        self._takes = np.zeros((states, len(self._ids)), dtype=bool)
        self._takes[receiver[usable], giver[usable]] = True
        if states > size:
            left = usable & (giver < size) & (edges.lobe != LOBE_CODE[RIGHT])
            self._takes[receiver[left], giver[left] + size] = True

    def among(self, pairs: Iterable[str], donors: Iterable[str]) -> Flags:
        """The nodes of these pairs and non-directed donors."""
        named = set(pairs), set(donors)
        return np.array([id in named[at >= self._states] for at, id in enumerate(self._ids)], bool)

    def partners(self, pair: str) -> list[str]:
        """The pairs that this one could swap with."""
        node = self._index[pair]
        both = self._takes[node, : self._states] & self._takes[:, node]
        return [self._pairs[at] for at in np.unique(np.flatnonzero(both) % len(self._pairs))]

    def starters(self, pair: str) -> list[str]:
        """The non-directed donors who could give straight to this pair."""
        fits = np.flatnonzero(self._takes[self._index[pair], self._states :])
        return [self._ids[self._states + at] for at in fits]

    def shortest(
        self, pair: str, max_cycle: int, max_chain: float, among: Flags | None = None
    ) -> Opening | None:
        """An exchange with the fewest patients that holds this pair, if there is any."""
        target = self._index[pair]
        # near[k] has the nodes from which k + 1 transplants or fewer lead to the target.
        near: list[Flags] = []
        reached = np.zeros(len(self._ids), dtype=bool)
        frontier = np.array([target])
        for length in range(1, int(min(max(max_cycle, max_chain), len(self._pairs))) + 1):
            found = self._takes[frontier].any(axis=0) & ~reached
            if among is not None:
                found &= among
            reached = reached | found
            near.append(reached)
            frontier = np.flatnonzero(found[: self._states])
            starts = [target] if length <= max_cycle and reached[target] else []
            if length <= max_chain:
                starts += (np.flatnonzero(reached[self._states :]) + self._states).tolist()
            for start in starts:
                if path := self._simple_path(start, target, near):
                    ids = tuple(self._ids[node] for node in path)
                    return Opening(ids) if start == target else Opening((*ids[1:], pair), ids[0])
            if not starts and not len(frontier):
                break
        return None

    def _simple_path(self, start: int, target: int, near: list[Flags]) -> list[int] | None:
        """At most len(near) nodes that lead to the target with no pair twice.

        The first try succeeds unless the shortest walk meets one pair in both of its states.
        """
        size = len(self._pairs)
        pending = [[start]]
        while pending:
            path = pending.pop()
            if self._takes[target, path[-1]]:
                return path
            if len(path) < len(near):
                used = {target, *(node % size for node in path[1:])}
                onward = self._takes[:, path[-1]] & near[-len(path) - 1][: self._states]
                nodes = np.flatnonzero(onward)[::-1].tolist()
                pending += [[*path, node] for node in nodes if node % size not in used]
        return None
