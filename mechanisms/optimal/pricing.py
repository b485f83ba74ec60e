"""The pricing problem of column generation, for a model whose columns are too many to list."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from mechanisms.optimal.arrays import Flags, Floats, Ints
from mechanisms.optimal.columns import Block
from mechanisms.optimal.deadline import Deadline
from mechanisms.optimal.model import Model
from mechanisms.optimal.scale import Scaled
from mechanisms.optimal.scanning import Scanner, Weights

_MOST_TO_LIST = 1_000_000  # cycles; a step counts for a quarter
_LONGEST_CYCLE = 4


def pays_to_price(model: Model) -> bool:
    """Whether the model is large, and of the kind in which every value is a sum over arcs."""
    graph, columns = model.graph, model.columns
    has_chains = model.max_chain != 0 and len(graph.non_directed)
    if (
        model.max_cycle > _LONGEST_CYCLE
        or model.layers.remembers
        or columns.by_donor
        or (has_chains and not (model.steps_from == 1 and model.positions < 8))
        or any(it.linear is None or it.by_steps_from(graph) is None for it in columns.objectives)
        or not graph.success.any()
    ):
        return False
    steps = len(graph.giver) * max(model.positions - 1, 0)
    return cycles_estimated(columns.gives, model.max_cycle) + steps / 4 > _MOST_TO_LIST


def cycles_estimated(gives: Flags, longest: int) -> float:
    """How many cycles of up to four there are, from those through a sample of patients."""
    size = gives.shape[1]
    sample, total = range(0, size, max(size // 24, 1)), 0.0
    for start in sample:
        nexts, lasts = gives[start], gives[:size, start]
        total += np.count_nonzero(nexts & lasts) / 2 * (longest >= 2)
        if longest >= 3:
            further = gives[:size][nexts]
            total += np.count_nonzero(further & lasts) / 3
            if longest >= 4:
                total += float(further.sum(axis=0) @ gives[:size][:, lasts].sum(axis=1)) / 4
    return float(total * size / max(len(sample), 1))


class Pricer:
    """Adds to a model the columns whose reduced cost is above a floor."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._scanner = Scanner(model.columns.gives)
        self._lengths = range(2, model.max_cycle + 1)
        self._known: dict[tuple[bool, int], Ints] = {}

    def add_columns(
        self,
        multiples: Floats,
        duals: Floats,
        room: Floats,
        floor: float,
        quota: int,
        every: bool,
        deadline: Deadline,
    ) -> bool:
        """A column is valued at these multiples of its coefficients, less the duals of the
        model's rows of members, states and caps. It must fit the `room` of members and states.

        It adds up to `quota` for each patient, from a sample unless it is to look at `every` one.
        Returns whether the model now has every such column.
        """
        model, graph = self.model, self.model.graph
        members, size = graph.members, len(graph.patients)
        caps_from = members * max(model.positions, 1)
        prices = duals[:members].copy()
        for (among, _), dual in zip(model.caps, duals[caps_from:], strict=False):
            prices += dual * among
        free, complete, blocks = room[:size] > 0, every, []
        for length in self._lengths:
            weights = self._weights(multiples * self._factors(length, chain=False), -prices[:size])
            if every:
                cycles, all_found = self._scanner.cycles(
                    length, weights, floor, free, quota, deadline
                )
                complete &= all_found
            else:
                deadline.check()
                cycles = self._scanner.sampled_cycles(length, weights, floor, free, quota)
            turns = (cycles.argmin(axis=1)[:, None] + np.arange(length)) % length
            cycles = self._new(np.take_along_axis(cycles, turns, axis=1), (False, length))
            blocks.append(model.columns.whole(cycles, chain=False))
        # Layer 0 here is the members' own rows, which a first step leaves.
        states, rooms = (it[:caps_from].reshape(-1, members) for it in (duals, room))
        for position in range(model.positions):
            deadline.check()
            gain, after = -prices[:size], 1 + model.layer_after(position)
            gain = gain + states[after, :size] if after < len(states) else gain
            leaving = -states[position] if position else -prices
            may_leave = rooms[position] > 0
            may_leave[:size] = (may_leave[:size] | free) & (position > 0)
            weights = self._weights(multiples * self._factors(position, chain=True), gain)
            leaving = np.where(may_leave, leaving, -np.inf)
            links, all_found = self._scanner.steps(weights, leaving, floor, free, quota)
            blocks.append(self._steps(self._new(links, (True, position)), position))
            complete &= all_found
        model.add(block for block in blocks if len(block))
        return complete

    def scale(self, index: int) -> Scaled:
        """A scale on which an objective's values are whole if all that it could have are."""
        worth = self._worths[index]
        values = [np.unique(self.model.coefficients[index])]
        for factor, arcs in self._kinds(index):
            values.append(factor * (worth[:1] * arcs if len(worth) == 1 else worth))
        return Scaled.of(np.concatenate(values))

    def is_by_patient(self, index: int) -> bool:
        """Whether an objective gives the same worth to every arc into a patient."""
        return self._tables[index][2] is None

    def rough_bound(self, index: int) -> float:
        """Without solving: no patient is worth more than the best arc into them."""
        direct = self.model.coefficients[index, self.model.direct_plan].clip(0).sum()
        tops = [np.zeros(len(self.model.graph.patients))]
        for factor, _ in self._kinds(index):
            multiples = factor * (np.arange(len(self._tables)) == index)
            tops.append(self._weights(multiples, tops[0]).top)
        return float(direct + np.max(tops, axis=0).sum()) * (1 + 1e-12)

    def _kinds(self, index: int) -> Iterator[tuple[float, int]]:
        """An objective's factor in each kind of column, and how many arcs that kind has."""
        yield from ((self._factors(it, chain=False)[index], it) for it in self._lengths)
        yield from ((self._factors(it, chain=True)[index], 1) for it in range(self.model.positions))

    def _factors(self, place: int, chain: bool) -> Floats:
        """What each objective makes of an arc's worth in a cycle of a length, or at a step."""
        factors = []
        for objective in self.model.columns.objectives:
            assert objective.linear is not None
            factor = objective.linear.in_chain if chain else objective.linear.in_cycle
            factors.append(objective.sign * factor(self.model.graph, place))
        return np.array(factors, dtype=float)

    def _weights(self, multiples: Floats, gain: Floats) -> Weights:
        top, matrices = gain, []
        for multiple, (least, most, matrix) in zip(multiples.tolist(), self._tables, strict=True):
            top = top + multiple * (most if multiple > 0 else least)
            if matrix is None:
                gain = gain + multiple * most
            elif multiple:
                matrices.append((multiple, matrix))
        return Weights(gain, top, matrices)

    def _steps(self, links: Ints, position: int) -> Block:
        arcs = self.model.columns.arcs_between(links)
        return self.model.layers.steps(arcs, position, np.zeros_like(arcs))

    def _new(self, routes: Ints, kind: tuple[bool, int]) -> Ints:
        keys = np.ravel_multi_index(tuple(routes.T), (self.model.graph.members,) * routes.shape[1])
        keys, first = np.unique(keys, return_index=True)
        known = self._known.get(kind, keys[:0])
        new = ~np.isin(keys, known, assume_unique=True)
        self._known[kind] = np.concatenate([known, keys[new]])
        return routes[first[new]]

    @cached_property
    def _worths(self) -> list[Floats]:
        """The different worths that each objective gives to arcs."""
        return [
            np.unique(most if matrix is None else self._worth_of(index))
            for index, (_, most, matrix) in enumerate(self._tables)
        ]

    def _worth_of(self, index: int) -> Floats:
        linear = self.model.columns.objectives[index].linear
        assert linear is not None
        worth = np.asarray(linear.worth(self.model.graph), dtype=float)
        self.model.columns.objectives[index].require_finite(worth)
        return worth

    @cached_property
    def _tables(self) -> list[tuple[Floats, Floats, Floats | None]]:
        """For each objective, the least and most worth of an arc into each patient, and a
        matrix of every arc's, unless those are the same."""
        graph, tables = self.model.graph, []
        size = len(graph.patients)
        for index in range(len(self.model.columns.objectives)):
            worth, matrix = self._worth_of(index), None
            least = most = np.full(size, worth.flat[0])
            if (worth != worth.flat[0]).any():
                least, most = np.full(size, worth.max()), np.full(size, worth.min())
                np.minimum.at(least, graph.receiver, worth)
                np.maximum.at(most, graph.receiver, worth)
                if (least < most).any():
                    arcs, matrix = self.model.columns.best_arcs(), np.zeros((graph.members, size))
                    matrix[graph.source[arcs], graph.receiver[arcs]] = worth[arcs]
            tables.append((least, most, matrix))
        return tables
