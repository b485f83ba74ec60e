"""From a graph to a 0-1 program, and from its chosen columns back to exchanges.

A column is a whole cycle or chain, with the donors that suit the objectives best. Where the
objectives allow, long chains are not listed: a column is then one transplant at one position in a
chain, and a row per position lets a patient's donor give only after the patient has received.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Final, Literal

import numpy as np

from mechanisms.errors import MechanismError
from mechanisms.optimal import routes
from mechanisms.optimal.arrays import Flags, Floats, Ints, best_of_each, group_starts, spread
from mechanisms.optimal.deadline import Deadline
from mechanisms.optimal.graph import CompatibilityGraph, CycleOrChain
from mechanisms.optimal.objectives import Batch, Objective
from mechanisms.optimal.program import Program

UNLIMITED: Final = "unlimited"
ChainLimit = int | Literal["unlimited"]

# Peak memory per entry of the matrix, working copies included; measured, with a margin.
_BYTES_PER_ENTRY = 160
_ARCS_AT_ONCE = 1 << 18
# A stop waits for this much listing, a second or two, since a whole model gives a bound.
_WORK_BEFORE_STOPPING = 25_000_000


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive columns. `coefficients` has a row for each objective."""

    batch: Batch
    coefficients: Floats

    def __len__(self) -> int:
        return len(self.batch.arcs)

    def take(self, rows: Ints) -> "Block":
        closers = self.batch.closing_donors
        closers = None if closers is None else closers[rows]
        batch = replace(self.batch, arcs=self.batch.arcs[rows], closing_donors=closers)
        return Block(batch, self.coefficients[:, rows])


def build_model(
    graph: CompatibilityGraph,
    objectives: Sequence[Objective],
    max_cycle: int,
    max_chain: ChainLimit,
    deadline: Deadline,
) -> "Model":
    """The model or, if it is stopped, an incomplete one with only the smallest exchanges."""
    if max_chain == UNLIMITED:
        max_chain = len(graph.patients)
    with deadline.until_stopped():
        return Model(graph, objectives, max_cycle, max_chain, deadline)
    unstoppable = Deadline(memory=deadline.memory)
    model = Model(graph, objectives, min(max_cycle, 2), min(max_chain, 1), unstoppable)
    model.complete = False
    return model


class Model:
    """Columns come in blocks. The first is the direct transplants, which alone are a valid plan."""

    def __init__(
        self,
        graph: CompatibilityGraph,
        objectives: Sequence[Objective],
        max_cycle: int,
        max_chain: int,
        deadline: Deadline,
    ) -> None:
        if max_cycle < 0 or max_chain < 0:
            raise MechanismError("The longest cycle and the longest chain cannot be negative.")
        self.graph, self.objectives, self._deadline = graph, objectives, deadline
        self.complete = True
        self._work = 0
        self._entries: dict[str, float] = defaultdict(float)
        self._limits = {"max_cycle": max_cycle, "max_chain": max_chain}
        self._by_donor = any(objective.by_donor for objective in objectives)
        self._member_arcs = graph.source * len(graph.patients) + graph.receiver
        self._arc_order = np.argsort(self._member_arcs, kind="stable")
        ordered = self._member_arcs[self._arc_order]
        self._arc_keys, starts = np.unique(ordered, return_index=True)
        self._arc_starts = np.append(starts, len(ordered))
        self._donor_order = np.argsort(graph.own_patient, kind="stable")
        owners = graph.own_patient[self._donor_order]
        self._donor_starts = group_starts(owners, len(graph.patients))

        self._max_chain = min(max_chain, len(graph.patients))
        self._steps_from = self._shortest_chain_by_steps()
        listed = min(self._max_chain, self._steps_from - 1)
        cycles = routes.cycles(graph, max_cycle, self._spend) if max_cycle > 1 else ()
        listed_cycles = self._gather(cycles, chain=False)
        listed_chains = self._gather(routes.chains(graph, listed, self._spend), chain=True)
        steps = list(self._steps())
        directs = self._best_donors(graph.compatible[:, None], chain=False)
        blocks = [self._best_donors(part, chain=False) for part in listed_cycles]
        blocks += [self._best_donors(part, chain=True) for part in listed_chains]
        self.blocks = [directs, *blocks, *steps]
        self.offsets = np.cumsum([0, *map(len, self.blocks)])
        self.coefficients = np.concatenate([block.coefficients for block in self.blocks], axis=1)
        self.direct_plan = np.arange(len(directs))

    def program(self) -> Program:
        graph = self.graph
        states = len(graph.donors if self._by_donor else graph.patients)
        layers = max((block.batch.step or 0 for block in self.blocks), default=0)
        rows, entries, widths = [], [], []
        for block in self.blocks:
            batch = block.batch
            parts = [*batch.patients.T]
            signs = [1.0] * len(parts)
            if batch.is_chain and not batch.step:
                parts.append(graph.source[batch.arcs[:, 0]])
                signs.append(1.0)
            if batch.step is not None:
                before, after = self._states(batch)
                if batch.step:
                    parts.append(graph.members + (batch.step - 1) * states + before)
                    signs.append(1.0)
                if batch.step < layers:
                    parts.append(graph.members + batch.step * states + after)
                    signs.append(-1.0)
            rows.append(np.column_stack(parts).ravel())
            entries.append(np.tile(signs, len(block)))
            widths.append(np.full(len(block), len(parts)))

        upper = np.concatenate([np.ones(graph.members), np.zeros(layers * states)])
        lower = np.full(len(upper), -np.inf)
        lower[graph.compatible] = 1
        # Shorter chains are listed whole, so a chain of steps may not stop before that length.
        lower[graph.members : graph.members + (self._steps_from - 1) * states] = 0
        columns = int(self.offsets[-1])
        column = np.repeat(np.arange(columns), np.concatenate(widths))
        row, entry = np.concatenate(rows), np.concatenate(entries)
        return Program(graph.members, columns, lower, upper, row, column, entry)

    def exchanges(self, chosen: Ints) -> tuple[CycleOrChain, ...]:
        """The exchanges of a valid choice of columns."""
        whole: list[CycleOrChain] = []
        growing: dict[int, CycleOrChain] = {}  # chains of steps, by their last patient so far
        for block in self._blocks_of(chosen):
            batch = block.batch
            if batch.step is None:
                whole += batch.exchanges()
                continue
            sources = self.graph.source[batch.arcs[:, 0]].tolist()
            steps = zip(sources, batch.patients[:, 0].tolist(), batch.exchanges(), strict=True)
            for source, patient, step in steps:
                before = growing.pop(source).transplants if batch.step else ()
                growing[patient] = CycleOrChain(before + step.transplants, step.closing_donor)
        return tuple(sorted([*whole, *growing.values()], key=lambda exchange: exchange.transplants))

    def members_of(self, chosen: Ints) -> Flags:
        """Which members a choice of columns uses."""
        used = np.zeros(self.graph.members, dtype=bool)
        for block in self._blocks_of(chosen):
            used[block.batch.patients] = used[self.graph.source[block.batch.arcs]] = True
        return used

    def same_route(self, chosen: Ints) -> Ints:
        """The chosen columns, and the steps that differ from one of them only in their donors."""
        same = [chosen]
        for offset, block in zip(self.offsets, self.blocks, strict=False):
            if block.batch.step is not None:
                arcs = self._member_arcs[block.batch.arcs[:, 0]]
                rows = chosen[(offset <= chosen) & (chosen < offset + len(block))] - offset
                same.append(offset + np.flatnonzero(np.isin(arcs, arcs[rows])))
        return np.unique(np.concatenate(same))

    def _blocks_of(self, chosen: Ints) -> Iterator[Block]:
        home = self.offsets.searchsorted(chosen, side="right") - 1
        for index in sorted(set(home.tolist())):
            yield self.blocks[index].take(chosen[home == index] - self.offsets[index])

    def _shortest_chain_by_steps(self) -> int:
        graph = self.graph
        lengths = [objective.by_steps_from(graph) for objective in self.objectives]
        # A step does not know the transplant before it, on which consent to a right lobe may hang.
        hangs = np.isin(graph.source[graph.right_lobe], graph.receiver[graph.modest]).any()
        if hangs or None in lengths:
            return self._max_chain + 1
        return max([1, *filter(None, lengths)])

    def _gather(self, found: Iterable[Ints], chain: bool) -> list[Ints]:
        """Routes of one length at a time, in parts whose choices of donors are quick to value."""
        option = "max_chain" if chain else "max_cycle"
        by_length = defaultdict(list)
        for part in found:
            self._reserve(part.size, option)
            by_length[part.shape[1]].append(part)
        parts = []
        most_choices = float(np.diff(self._arc_starts).max(initial=1))
        for length in sorted(by_length):
            every = np.concatenate(by_length.pop(length))
            arcs = np.full(len(every), float(length))
            if most_choices > 1:
                arcs *= np.diff(self._arc_starts)[self._arcs_of(every, chain)].prod(1, dtype=float)
                self._reserve(arcs.max(initial=0), option)
            parts += np.split(every, np.flatnonzero(np.diff(arcs.cumsum() // _ARCS_AT_ONCE)) + 1)
        return parts

    def _arcs_of(self, members: Ints, chain: bool) -> Ints:
        stops = members if chain else np.column_stack([members, members[:, 0]])
        return self._arc_keys.searchsorted(stops[:, :-1] * len(self.graph.patients) + stops[:, 1:])

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _WORK_BEFORE_STOPPING:
            self._deadline.check()

    def _reserve(self, entries: float, option: str) -> None:
        self._entries[option] += entries
        if sum(self._entries.values()) * _BYTES_PER_ENTRY > self._deadline.memory:
            worst = max(self._entries, key=self._entries.__getitem__)
            what = "cycles" if worst == "max_cycle" else "chains"
            raise MechanismError(
                f"With {worst} {self._limits[worst]} this pool has too many possible {what} for "
                f"the {self._deadline.memory / 2**30:.1f} GB of memory that is free. Lower {worst}."
            )

    def _steps(self) -> Iterator[Block]:
        """For each position in a chain, the arcs that some chain could make there."""
        graph = self.graph
        if self._steps_from > self._max_chain:
            return
        layers: list[Ints] = []
        givers = np.arange(len(graph.patients), graph.members)
        while len(layers) < self._max_chain and graph.gives[givers].any():
            # Three entries for each step, and a row for each donor.
            self._reserve(3 * int(graph.gives[givers].sum()) + len(graph.donors), "max_chain")
            layers.append(givers)
            givers = np.flatnonzero(graph.gives[givers].any(axis=0))
        if len(layers) < self._steps_from:
            return
        for step, givers in enumerate(layers):
            self._spend(len(graph.giver))
            at = np.flatnonzero(np.isin(graph.source, givers) & (graph.source != graph.receiver))
            owner, closers = self._closers(graph.receiver[at])
            batch = Batch(graph, at[owner, None], closers, step)
            before, after = self._states(batch)
            keys = before * len(graph.donors) + after
            order = np.argsort(keys, kind="stable")
            yield self._best(Batch(graph, batch.arcs[order], closers[order], step), keys[order])

    def _states(self, steps: Batch) -> tuple[Ints, Ints]:
        """Who holds a chain before and after each step."""
        if self._by_donor:
            return steps.donors[:, 0], steps.next_donors[:, 0]
        return self.graph.source[steps.arcs[:, 0]], steps.patients[:, 0]

    def _closers(self, patients: Ints) -> tuple[Ints, Ints]:
        """The donors who could give next for each patient; just the first if it cannot matter."""
        if not self._by_donor:
            return np.arange(len(patients)), self._donor_order[self._donor_starts[patients]]
        owner, at = spread(self._donor_starts, patients)
        return owner, self._donor_order[at]

    def _best_donors(self, members: Ints, chain: bool) -> Block:
        """Each route with its best choice of donors, which affects no other exchange."""
        graph = self.graph
        route, arcs = np.arange(len(members)), np.empty((len(members), 0), dtype=np.intp)
        for arc in self._arcs_of(members, chain).T:
            owner, at = spread(self._arc_starts, arc[route])
            route, arcs = route[owner], np.column_stack([arcs[owner], self._arc_order[at]])
        self._spend(2 * arcs.size)
        if graph.modest.any() and (chain or members.shape[1] > 1):
            refused = graph.modest[arcs] & graph.right_lobe[np.roll(arcs, -1, axis=1)]
            agreed = ~refused[:, : -1 if chain else None].any(axis=1)
            route, arcs = route[agreed], arcs[agreed]
        if not chain:
            return self._best(Batch(graph, arcs), route)
        owner, closers = self._closers(graph.receiver[arcs[:, -1]])
        return self._best(Batch(graph, arcs[owner], closers), route[owner])

    def _best(self, batch: Batch, groups: Ints) -> Block:
        coefficients = np.empty((len(self.objectives), len(groups)))
        for row, objective in zip(coefficients, self.objectives, strict=True):
            row[:] = objective.coefficients(batch)
        clear = -self.graph.review[batch.arcs].sum(axis=1, dtype=float)
        scores = self.graph.score[batch.arcs].sum(axis=1)
        return Block(batch, coefficients).take(best_of_each(groups, [*coefficients, clear, scores]))
