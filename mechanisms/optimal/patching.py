"""Turning subtours and overlong chains into a plan, at as little loss as can be found.

As in Karp's patching for the travelling salesman, two steps swap their heads. That splices a
subtour into a chain, or has two chains swap their ends. A short stretch may also become a cycle.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from mechanisms.optimal.arrays import Flags, Floats, Ints, scatter
from mechanisms.optimal.program import Program
from mechanisms.optimal.steps import AFTER, BEFORE, HEAD, POSITION

_NONE = -1  # in place of a column, at the end of a chain
_MISSING = -2
_LONGEST_STRETCH = 4
_TRIES = 20

_Move = tuple[list[int], list[int]]  # columns out, columns in


def patched(program: Program, objective: Floats, chosen: Ints) -> Ints:
    """The choice without subtours or overlong chains. What cannot be patched is cut off."""
    steps = program.steps
    if steps is None or steps.allows(chosen):
        return chosen
    return _Patcher(program, objective, chosen).plan()


class _Patcher:
    def __init__(self, program: Program, objective: Floats, chosen: Ints) -> None:
        assert program.steps is not None
        self._program, self._steps, self._chosen = program, program.steps, chosen
        self._table = program.steps.table.astype(np.intp)
        self._limit = program.steps.limit or program.members
        self._values = np.append(objective, [-np.inf, 0])  # for _MISSING and _NONE
        self._tie = 1e-9 * float(np.abs(objective).max())
        self._marks = (scatter(np.arange(program.members)) * 2**48).astype(np.int64)

    def plan(self) -> Ints:
        while True:
            chains, subtours = self._steps.trace(self._chosen)
            overlong = sorted((it for it in chains if len(it) > self._limit), key=len)
            if not (subtours or overlong):
                return self._chosen
            if subtours:
                cut = subtours[0]
                moves = self._moves_for_subtour(cut, chains)
            else:
                cut = overlong[-1][self._limit :]
                moves = self._moves_for_chain(overlong[-1], chains)
            if not any(self._make(*move) for move in moves):
                self._chosen = np.setdiff1d(self._chosen, cut)

    def _moves_for_subtour(self, subtour: list[int], chains: list[list[int]]) -> Iterator[_Move]:
        cycle = self._cycle_on(self._marks[self._table[subtour, HEAD]].sum(keepdims=True))
        if cycle[0] >= 0:
            yield subtour, cycle.tolist()
        out = np.array(subtour)
        places = self._places(chains)
        gain, new = self._swaps(self._table[out, BEFORE], out, places[0], places[1])
        for mine, other in _best(gain, gain >= -self._values[out].sum()):
            yield [out[mine], places[1, other]], new[:, mine, other].tolist()

    def _moves_for_chain(self, chain: list[int], chains: list[list[int]]) -> Iterator[_Move]:
        yield from self._excisions(chain)
        mine, others = self._places([chain]), self._places([it for it in chains if it != chain])
        gain, new = self._swaps(mine[0], mine[1], others[0], others[1])
        lengths = np.stack([mine[2, :, None] + others[3], mine[3, :, None] + others[2]])
        shorter = lengths.max(axis=0) < len(chain)
        excess = len(chain) - self._limit + np.maximum(others[2] + others[3] - self._limit, 0)
        saved = excess - np.maximum(lengths - self._limit, 0).sum(axis=0)
        free = shorter & (gain >= -self._tie)
        # A loss is worth taking if it is less than that of cutting off what it saves.
        net = gain + saved * self._values[chain[self._limit :]].mean()
        ranks = ((-lengths.max(axis=0).astype(float), free), (net, shorter & (net > 0)))
        for rank, allowed in ranks:
            for at, other in _best(rank, allowed):
                yield [mine[1, at], others[1, other]], new[:, at, other].tolist()
            if allowed is free:
                for other_chain in chains:  # to make room in them
                    yield from self._excisions(other_chain)

    def _excisions(self, chain: list[int]) -> Iterator[_Move]:
        """Ways to make a cycle of some neighbours in the chain, and to skip them, at no loss."""
        columns = np.array([*chain, _NONE])
        marks = np.append(0, self._marks[self._table[chain, HEAD]].cumsum())
        values = np.append(0, self._values[columns].cumsum())
        for size in range(min(_LONGEST_STRETCH, len(chain)), 1, -1):
            cycles = self._cycle_on(marks[size:] - marks[:-size])
            skips = self._step_to(self._table[columns[:-size], BEFORE], columns[size:])
            gain = (
                self._values[cycles]
                + self._values[skips]
                - values[size + 1 :]
                + values[: -size - 1]
            )
            for at in np.flatnonzero(gain >= -self._tie).tolist():
                yield columns[at : at + size + 1].tolist(), [cycles[at], skips[at]]

    def _places(self, chains: list[list[int]]) -> Ints:
        """Where chains can be cut: the state there, the next step, and the steps on each side."""
        places = []
        for chain in chains:
            states = [*self._table[chain, BEFORE].tolist(), self._table[chain[-1], AFTER]]
            for at, (state, column) in enumerate(zip(states, [*chain, _NONE], strict=True)):
                places.append((state, column, at, len(chain) - at))
        return np.array(places, dtype=np.intp).reshape(-1, 4).T

    def _swaps(self, states: Ints, out: Ints, others: Ints, their: Ints) -> tuple[Floats, Ints]:
        """For each two places, the gain from swapping what follows them, and the two new steps."""
        new = np.stack([self._step_to(states[:, None], their), self._step_to(others, out[:, None])])
        return self._values[new].sum(axis=0) - self._values[out, None] - self._values[their], new

    def _step_to(self, states: Ints, columns: Ints) -> Ints:
        """The step from each state to where each column leads."""
        found = _look_up(
            *self._by_states, states * self._program.rows + self._table[columns, AFTER]
        )
        may_end = np.isinf(self._program.lower[states])
        return np.where(columns == _NONE, np.where(may_end, _NONE, _MISSING), found)

    def _cycle_on(self, marks: Ints) -> Ints:
        return _look_up(*self._by_members, marks)

    @cached_property
    def _by_states(self) -> tuple[Ints, Ints]:
        columns = np.flatnonzero(self._table[:, POSITION] >= 0)
        keys = self._table[columns, BEFORE] * self._program.rows + self._table[columns, AFTER]
        order = np.argsort(keys, kind="stable")
        return keys[order], columns[order]

    @cached_property
    def _by_members(self) -> tuple[Ints, Ints]:
        """Whole exchanges by the sum of their members' marks, the most valuable first."""
        program = self._program
        marks = np.append(self._marks, np.zeros(program.rows - program.members, dtype=np.int64))
        columns = np.flatnonzero(self._table[:, POSITION] < 0)
        keys = np.add.reduceat(marks[program.row], program.starts[:-1])[columns]
        order = np.lexsort((-self._values[columns], keys))
        return keys[order], columns[order]

    def _make(self, out: list[int], new: list[int]) -> bool:
        """Make a move, unless it takes some row further from its sides."""
        program = self._program
        chosen = np.union1d(np.setdiff1d(self._chosen, out), np.setdiff1d(new, [_NONE]))
        before, after = program.activity(self._chosen), program.activity(chosen)
        least, most = np.minimum(before, program.lower), np.maximum(before, program.upper)
        if fits := bool(((least - 1e-7 <= after) & (after <= most + 1e-7)).all()):
            self._chosen = chosen
        return fits


def _look_up(keys: Ints, columns: Ints, wanted: Ints) -> Ints:
    if not len(keys):
        return np.full(wanted.shape, _MISSING)
    at = keys.searchsorted(wanted).clip(max=len(keys) - 1)
    return np.where(keys[at] == wanted, columns[at], _MISSING)


def _best(rank: Floats, allowed: Flags) -> list[list[int]]:
    places: list[list[int]] = np.argwhere(allowed)[np.argsort(-rank[allowed], kind="stable")][
        :_TRIES
    ].tolist()
    return places
