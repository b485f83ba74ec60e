"""Making columns of routes: each with the donors that suit the objectives best."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mechanisms.optimal.arrays import (
    Flags,
    Floats,
    Ints,
    best_of_each,
    group_starts,
    run_starts,
    spread,
)
from mechanisms.optimal.constraints import Constraints
from mechanisms.optimal.graph import NOBODY, CompatibilityGraph
from mechanisms.optimal.objectives import Batch, Objective


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive columns. `coefficients` has a row for each objective.

    Steps have `states`: the state of a chain that each leaves, and the one that it reaches.
    """

    batch: Batch
    coefficients: Floats
    states: Ints | None = None

    def __len__(self) -> int:
        return len(self.batch.arcs)

    def take(self, rows: Ints) -> "Block":
        closers = self.batch.closing_donors
        closers = None if closers is None else closers[rows]
        batch = replace(self.batch, arcs=self.batch.arcs[rows], closing_donors=closers)
        states = None if self.states is None else self.states[rows]
        return Block(batch, self.coefficients[:, rows], states)


class Columns:
    """A route is a row of members. Its choice of donors affects no other exchange."""

    def __init__(
        self, graph: CompatibilityGraph, objectives: Sequence[Objective], constraints: Constraints
    ) -> None:
        self.graph, self.objectives = graph, objectives
        self.by_donor = any(objective.by_donor for objective in objectives)
        self.allowed = constraints.allowed_arcs(graph)
        self.max_hospitals, self.hospitals = constraints.max_hospitals, None
        if self.max_hospitals is not None:
            self.hospitals = constraints.hospitals_of(graph)
            if len(np.union1d(*self.hospitals)) <= self.max_hospitals:
                self.hospitals = None
        self._order = np.flatnonzero(self.allowed)
        keys = graph.source[self._order] * len(graph.patients) + graph.receiver[self._order]
        if (keys[1:] < keys[:-1]).any():
            by_key = np.argsort(keys, kind="stable")
            self._order, keys = self._order[by_key], keys[by_key]
        self._starts = np.flatnonzero(np.append(run_starts(keys), True))
        self._keys = keys[self._starts[:-1]] if self.has_choices else keys

    @property
    def has_choices(self) -> bool:
        """Whether two donors of one patient can ever give to the same patient."""
        return len(self._starts) <= len(self._order)

    @cached_property
    def gives(self) -> Flags:
        """As the graph's, but only by allowed arcs."""
        return self.graph.gives if self.allowed.all() else self.graph.where(self.allowed).gives

    def choices(self, members: Ints, chain: bool) -> Floats:
        """How many choices of donors each route has."""
        links = self._links(members, chain)
        return np.asarray((self._starts[links + 1] - self._starts[links]).prod(1, dtype=float))

    def arcs_between(self, members: Ints) -> Ints:
        """Every arc from the first member of a row to the second."""
        return self._order[spread(self._starts, self._links(members, True)[:, 0])[1]]

    def best_arcs(self) -> Ints:
        """One arc for each two members, where an arc's worth does not hang on its exchange."""
        if not self.has_choices:
            return self._order
        links = np.repeat(np.arange(len(self._keys)), np.diff(self._starts))
        batch = Batch(self.graph, self._order[:, None], self.graph.giver[self._order], step=0)
        return self.best(batch, links).batch.arcs[:, 0]

    def whole(self, members: Ints, chain: bool) -> Block:
        """A column for each of these cycles or chains that some choice of donors allows."""
        graph = self.graph
        route, arcs = np.arange(len(members)), np.empty((len(members), 0), dtype=np.intp)
        for link in self._links(members, chain).T:
            owner, at = spread(self._starts, link[route])
            route, arcs = route[owner], np.column_stack([arcs[owner], self._order[at]])
        if chain or members.shape[1] > 1:
            if self._any_modest:
                refused = graph.modest[arcs] & graph.right_lobe[np.roll(arcs, -1, axis=1)]
                agreed = ~refused[:, : -1 if chain else None].any(axis=1)
                route, arcs = route[agreed], arcs[agreed]
            if self.hospitals is not None:
                homes = np.sort(np.hstack([each[arcs] for each in self.hospitals]), axis=1)
                few = np.count_nonzero(np.diff(homes), axis=1) < self.max_hospitals
                route, arcs = route[few], arcs[few]
        if not chain:
            return self.best(Batch(graph, arcs), route)
        owner, closers = self.closers(graph.receiver[arcs[:, -1]])
        return self.best(Batch(graph, arcs[owner], closers), route[owner])

    def closers(self, patients: Ints) -> tuple[Ints, Ints]:
        """The donors who could give next for each patient, or NOBODY for an orphan.

        First, and alone if no objective minds, is the one who can give to most patients.
        """
        donors, starts = self._donors
        if not self.by_donor:
            return np.arange(len(patients)), donors[starts[patients]]
        owner, at = spread(starts, patients)
        return owner, donors[at]

    def closed(self, step: Block) -> Batch:
        """A chain's last step, with the first closing donor who leaves its values as they are."""
        owner, closers = self.closers(step.batch.patients[:, 0])
        batch = replace(step.batch, arcs=step.batch.arcs[owner], closing_donors=closers)
        coefficients = self._coefficients(batch)
        same = np.isclose(coefficients, step.coefficients, rtol=1e-12, atol=0).all(axis=0)
        return Block(batch, coefficients).take(np.flatnonzero(same)[:1]).batch

    def best(self, batch: Batch, groups: Ints, states: Ints | None = None) -> Block:
        """The best row of each run in `groups`."""
        block = Block(batch, self._coefficients(batch), states)
        if run_starts(groups).all():
            return block
        clear = -self.graph.review[batch.arcs].sum(axis=1, dtype=float)
        scores = self.graph.score[batch.arcs].sum(axis=1)
        return block.take(best_of_each(groups, [*block.coefficients, clear, scores]))

    def _coefficients(self, batch: Batch) -> Floats:
        return np.array([objective.coefficients(batch) for objective in self.objectives])

    def _links(self, members: Ints, chain: bool) -> Ints:
        stops = members if chain else np.column_stack([members, members[:, 0]])
        return self._keys.searchsorted(stops[:, :-1] * len(self.graph.patients) + stops[:, 1:])

    @cached_property
    def _any_modest(self) -> bool:
        return bool(self.graph.modest.any())

    @cached_property
    def _donors(self) -> tuple[Ints, Ints]:
        graph = self.graph
        reach = np.bincount(graph.giver[graph.source != graph.receiver], None, len(graph.donors))
        nobody = np.full(len(graph.orphans), NOBODY)
        owners = np.concatenate([graph.own_patient, graph.orphans])
        order = np.lexsort((np.concatenate([-reach, nobody]), owners))
        donors = np.concatenate([np.arange(len(graph.donors)), nobody])
        return donors[order], group_starts(owners[order], len(graph.patients))
