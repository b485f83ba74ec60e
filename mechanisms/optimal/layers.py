"""Chains as steps between states, so that they need not be listed.

A state is who holds the chain, and what the rules need to remember of its past: the hospitals
that it has been to, and whether its holder will give a right lobe. There is a layer of states
for each position, and a row for each state, which a chain can leave only if it has reached it.
"""

from collections.abc import Callable, Iterator

import numpy as np

from mechanisms.optimal.arrays import Ints, group_starts, spread
from mechanisms.optimal.columns import Block, Columns
from mechanisms.optimal.graph import NOBODY
from mechanisms.optimal.objectives import Batch

_Past = tuple[frozenset[int], bool]


class Layers:
    """A state is numbered `past * holders + holder`. A holder is a member, or else a donor."""

    def __init__(self, columns: Columns) -> None:
        graph = self._graph = columns.graph
        self._columns = columns
        self.holders = len(graph.donors) + 1 if columns.by_donor else graph.members
        self._holder = graph.giver if columns.by_donor else graph.source
        self._pasts: dict[_Past, int] = {(frozenset(), False): 0}
        self._consent_hangs = graph.modest.any() and bool(
            np.isin(graph.source[graph.right_lobe], graph.receiver[graph.modest]).any()
        )
        self.remembers = self._consent_hangs or columns.hospitals is not None

    def every_step(
        self, positions: int, is_open: bool, reserve: Callable[[int], None]
    ) -> Iterator[Block]:
        """The steps that some chain could make at each position, or from an open last one on."""
        graph = self._graph
        arcs = np.flatnonzero(self._columns.allowed & (graph.source != graph.receiver))
        arcs = arcs[np.argsort(self._holder[arcs], kind="stable")]
        starts = group_starts(self._holder[arcs], self.holders)
        states = np.arange(len(graph.patients), graph.members)
        states = graph.non_directed if self._columns.by_donor else states
        position, seen = 0, np.empty(0, dtype=np.intp)
        while position < positions and len(states):
            reserve(3 * int(np.diff(starts)[states % self.holders].sum()) + len(states))
            owner, at = spread(starts, states % self.holders)
            block = self.steps(arcs[at], position, states[owner] // self.holders)
            assert block.states is not None
            yield block
            if is_open and position == positions - 1:
                seen = np.union1d(seen, states)
                states = np.setdiff1d(block.states[:, 1], seen)
            else:
                position, states = position + 1, np.unique(block.states[:, 1])

    def steps(self, arcs: Ints, position: int, pasts: Ints) -> Block:
        """The best step between each two states, by these arcs after these pasts."""
        graph, holders = self._graph, self.holders
        following = self._following(pasts, arcs) if self.remembers else pasts
        allowed = np.flatnonzero(following >= 0)
        owner, closers = self._columns.closers(graph.receiver[arcs[allowed]])
        at = allowed[owner]
        arcs, heads = arcs[at], graph.receiver[arcs[at]]
        # All orphans share the last holder, from whom no step leads.
        holder = (
            np.where(closers == NOBODY, holders - 1, closers) if self._columns.by_donor else heads
        )
        states = np.column_stack(
            [pasts[at] * holders + self._holder[arcs], following[at] * holders + holder]
        )
        keys = (states[:, 0] * len(self._pasts) * holders + states[:, 1]) * graph.members + heads
        order = np.argsort(keys, kind="stable")
        batch = Batch(graph, arcs[order, None], closers[order], position)
        return self._columns.best(batch, keys[order], states[order])

    def _following(self, pasts: Ints, arcs: Ints) -> Ints:
        """The past after each step, or -1 where a rule forbids the step."""
        graph, columns = self._graph, self._columns
        nothing = np.zeros(len(arcs), dtype=np.intp)
        homes = [each[arcs] for each in columns.hospitals] if columns.hospitals else [nothing] * 2
        modest = graph.modest[arcs] & self._consent_hangs
        facts = np.array([pasts, *homes, modest, graph.right_lobe[arcs]])
        keys = np.ravel_multi_index(tuple(facts), tuple(facts.max(axis=1, initial=0) + 1))
        _, first, kind = np.unique(keys, return_index=True, return_inverse=True)
        known, following = list(self._pasts), []
        for past, here, there, spares, right_lobe in facts[:, first].T.tolist():
            visited, refuses = known[past]
            visited = visited | {here, there}
            if (refuses and right_lobe) or len(visited) > (columns.max_hospitals or 1):
                following.append(-1)
            else:
                following.append(self._pasts.setdefault((visited, bool(spares)), len(self._pasts)))
        return np.array(following, dtype=np.intp)[kind]
