"""From a compatibility graph to a 0-1 program, and from its chosen columns back to exchanges.

A column is a whole cycle or chain. Where the objectives allow, long chains are not listed: a
column is then a step, which is one transplant at one position in a chain. Where they do not mind
the position either, the last position is open: it stands for every later one too.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Final, Literal

import numpy as np
from numpy.typing import NDArray

from mechanisms.errors import MechanismError
from mechanisms.optimal import routes
from mechanisms.optimal.arrays import Flags, Ints
from mechanisms.optimal.budget import Budget
from mechanisms.optimal.columns import Block, Columns
from mechanisms.optimal.constraints import THREE_WAYS, Constraints
from mechanisms.optimal.deadline import Deadline
from mechanisms.optimal.graph import CompatibilityGraph, CycleOrChain
from mechanisms.optimal.layers import Layers
from mechanisms.optimal.objectives import OBJECTIVES, Objective
from mechanisms.optimal.program import Program
from mechanisms.optimal.steps import AFTER, BEFORE, HEAD, POSITION, TAIL, Steps

UNLIMITED: Final = "unlimited"
ChainLimit = int | Literal["unlimited"]

_ARCS_AT_ONCE = 1 << 18
_LONG_CHAIN = 7  # from this limit on, it pays to solve without the limit first


def build_model(
    graph: CompatibilityGraph,
    objectives: Sequence[Objective],
    max_cycle: int,
    max_chain: ChainLimit,
    deadline: Deadline,
) -> "Model":
    """The model with every column listed; see `Model.list_columns`."""
    return Model(graph, objectives, max_cycle, max_chain).list_columns(deadline)


class Model:
    """Columns come in blocks. The first is the direct transplants, which alone are a valid plan.

    `coefficients` has a row for each objective and then, if they are capped, one for three-ways.
    """

    def __init__(
        self,
        graph: CompatibilityGraph,
        objectives: Sequence[Objective],
        max_cycle: int,
        max_chain: ChainLimit,
        constraints: Constraints | None = None,
    ) -> None:
        longest = len(graph.patients) if max_chain == UNLIMITED else max_chain
        if isinstance(longest, str) or max_cycle < 0 or longest < 0:
            raise MechanismError(
                f"max_cycle and max_chain cannot be negative. Give whole numbers, or {UNLIMITED} "
                "for chains."
            )
        self.graph, self.objectives = graph, objectives
        self.max_cycle, self.max_chain = max_cycle, max_chain
        constraints = constraints or Constraints()
        self.is_constrained = constraints.has_rules
        self.caps = list(constraints.member_caps(graph))
        self.most_three_ways = constraints.at_most.get(THREE_WAYS)
        counted = [*objectives]
        if self.most_three_ways is not None:
            counted.append(replace(OBJECTIVES["fewest-three-ways"], minimise=False))
        self.columns = Columns(graph, counted, constraints)
        self.layers = Layers(self.columns)
        self.required = np.empty(0, dtype=np.intp)  # patients who are in every plan
        self.complete = True

        reachable = routes.reachable(self.columns.gives)
        self._longest = longest = min(longest, reachable)
        lengths = [objective.by_steps_from(graph) for objective in counted]
        self.steps_from = longest + 1 if None in lengths else max([1, *filter(None, lengths)])
        self._needs_limit = [
            it.name for it in counted if longest and not it.ignores_position(graph)
        ]
        self.is_open = not self._needs_limit and longest > self.steps_from
        self.is_open &= longest >= min(_LONG_CHAIN, reachable)
        self.limit = longest if self.is_open and longest < reachable else None
        self.positions = self.steps_from + 1 if self.is_open else longest
        if self.steps_from > longest:
            self.positions = 0

        self.blocks: list[Block] = []
        self.add([self.columns.whole(graph.compatible[:, None], chain=False)])
        self.direct_plan = np.arange(len(graph.compatible))

    def add(self, blocks: Iterable[Block]) -> None:
        """More columns. Those that are there keep their numbers."""
        self.blocks += list(blocks)
        self.offsets = np.cumsum([0, *map(len, self.blocks)])
        self.coefficients = np.concatenate([block.coefficients for block in self.blocks], axis=1)

    def list_columns(self, deadline: Deadline) -> "Model":
        """Add every column or, if that is stopped, only the smallest exchanges."""
        unlimited = self._needs_limit if self.max_chain == UNLIMITED else []
        budget = Budget(deadline, self.max_cycle, self.max_chain, unlimited)
        with deadline.until_stopped():
            listed = min(self._longest, self.steps_from - 1)
            self.add(self._every_block(self.max_cycle, listed, budget))
            return self
        self.complete, self.positions, self.is_open = False, 0, False
        budget = Budget(Deadline(memory=deadline.memory), 2, 1)
        self.add(self._every_block(min(self.max_cycle, 2), min(self._longest, 1), budget))
        return self

    def program(self) -> Program:
        """Its rows: the members, the states of chains, the caps on members, and three-ways."""
        graph = self.graph
        table, layer_of = self._step_table()
        rows, entries, widths = [], [], []
        for offset, block in zip(self.offsets, self.blocks, strict=False):
            batch = block.batch
            parts, signs = [*batch.patients.T], [1.0] * batch.length
            if batch.step is not None and table is not None:
                for end, sign in ((BEFORE, 1.0), (AFTER, -1.0))[: 1 + self._leads_on(batch.step)]:
                    parts.append(table[offset : offset + len(block), end])
                    signs.append(sign)
            elif batch.is_chain:
                parts.append(graph.source[batch.arcs[:, 0]])
                signs.append(1.0)
            rows.append(np.column_stack(parts).ravel())
            entries.append(np.tile(signs, len(block)))
            widths.append(np.full(len(block), len(parts)))

        upper = np.concatenate([np.ones(graph.members), np.zeros(len(layer_of))])
        lower = np.full(len(upper), -np.inf)
        lower[graph.compatible] = lower[self.required] = 1
        # Shorter chains are listed whole, so a chain of steps may not stop before that length.
        lower[graph.members :][layer_of < self.steps_from - 1] = 0
        columns = int(self.offsets[-1])
        column = np.repeat(np.arange(columns), np.concatenate(widths))
        row, entry = np.concatenate(rows), np.concatenate(entries)
        steps = None if table is None else Steps(table)
        if table is not None and self.is_open:
            steps = Steps(table, self.steps_from, self.limit)
        program = Program(graph.members, columns, lower, upper, row, column, entry, steps)
        for members, most in self.caps:
            program = program.with_row(program.uses(members), -np.inf, most)
        if self.most_three_ways is not None:
            program = program.with_row(self.coefficients[-1], -np.inf, self.most_three_ways)
        return program

    def layer_after(self, position: int) -> int:
        """The layer of the state that a step reaches. An open step stays in its layer."""
        return min(position, self.positions - 2) if self.is_open else position

    def exchanges(self, chosen: Ints) -> tuple[CycleOrChain, ...]:
        """The exchanges of a valid choice of columns."""
        found: list[CycleOrChain] = []
        leaving: dict[int, Block] = {}  # steps, by the member that gives
        for block in self._blocks_of(chosen):
            if block.batch.step is None:
                found += block.batch.exchanges()
            else:
                sources = self.graph.source[block.batch.arcs[:, 0]].tolist()
                leaving |= {it: block.take(np.array([at])) for at, it in enumerate(sources)}
        for member in range(len(self.graph.patients), self.graph.members):
            steps = []
            while member in leaving:
                steps.append(leaving.pop(member))
                member = int(steps[-1].batch.patients[0, 0])
            if steps:
                transplants = tuple(step.batch.exchanges()[0].transplants[0] for step in steps)
                (last,) = self.columns.closed(steps[-1]).exchanges()
                found.append(CycleOrChain(transplants, last.closing_donor))
        assert not leaving, "a plan has no subtour"
        return tuple(sorted(found, key=lambda exchange: exchange.transplants))

    def members_of(self, chosen: Ints) -> Flags:
        """Which members a choice of columns uses."""
        used = np.zeros(self.graph.members, dtype=bool)
        for block in self._blocks_of(chosen):
            used[block.batch.patients] = used[self.graph.source[block.batch.arcs]] = True
        return used

    def same_route(self, chosen: Ints) -> Ints:
        """The chosen columns, and the steps that differ from one of them only in their donors."""
        table, _ = self._step_table()
        if table is None:
            return chosen
        place = table[:, POSITION].astype(np.intp) * self.graph.members + table[:, TAIL]
        keys = place * self.graph.members + table[:, HEAD]
        return np.union1d(chosen, np.flatnonzero(np.isin(keys, keys[chosen]) & (keys >= 0)))

    def _blocks_of(self, chosen: Ints) -> Iterator[Block]:
        home = self.offsets.searchsorted(chosen, side="right") - 1
        for index in sorted(set(home.tolist())):
            yield self.blocks[index].take(chosen[home == index] - self.offsets[index])

    def _leads_on(self, position: int) -> bool:
        return self.is_open or position + 1 < self.positions

    def _step_table(self) -> tuple[NDArray[np.int32] | None, Ints]:
        """The table of `Steps`, and the layer of each state's row."""
        if not self.positions:
            return None, np.empty(0, dtype=np.intp)
        graph, layers = self.graph, self.positions - 1
        states = np.arange(self.layers.holders)
        if self.layers.remembers:
            reached = (it.states[:, 1] for it in self.blocks if it.states is not None)
            states = np.unique(np.concatenate([states[:0], *reached]))
        table = np.full((self.offsets[-1], 5), -1, dtype=np.int32)
        for offset, block in zip(self.offsets, self.blocks, strict=False):
            if block.states is None or (position := block.batch.step) is None:
                continue
            own, at = table[offset : offset + len(block)], block.states
            rows = graph.members + (states.searchsorted(at) if self.layers.remembers else at)
            own[:, TAIL] = own[:, BEFORE] = graph.source[block.batch.arcs[:, 0]]
            own[:, HEAD], own[:, POSITION] = block.batch.patients[:, 0], position
            if position:
                own[:, BEFORE] = rows[:, 0] + (position - 1) * len(states)
            if self._leads_on(position):
                own[:, AFTER] = rows[:, 1] + self.layer_after(position) * len(states)
        return table, np.repeat(np.arange(layers), len(states))

    def _every_block(self, max_cycle: int, listed: int, budget: Budget) -> Iterator[Block]:
        gives = self.columns.gives
        found = routes.cycles(gives, max_cycle, budget.spend) if max_cycle > 1 else ()
        cycles = self._gather(found, False, budget)
        chains = self._gather(routes.chains(gives, listed, budget.spend), True, budget)
        for chain, parts in enumerate((cycles, chains)):
            for part in parts:
                budget.spend(2 * part.size)
                yield self.columns.whole(part, bool(chain))

        def reserve(entries: int) -> None:
            budget.reserve(entries, chain=True)
            budget.spend(entries)

        yield from self.layers.every_step(self.positions, self.is_open, reserve)

    def _gather(self, found: Iterable[Ints], chain: bool, budget: Budget) -> list[Ints]:
        """Routes of one length at a time, in parts whose choices of donors are quick to value."""
        by_length = defaultdict(list)
        for part in found:
            budget.reserve(part.size, chain)
            by_length[part.shape[1]].append(part)
        parts = []
        for length in sorted(by_length):
            every = np.concatenate(by_length.pop(length))
            arcs = np.full(len(every), float(length))
            if self.columns.has_choices:
                arcs *= self.columns.choices(every, chain)
                budget.reserve(arcs.max(initial=0), chain)
            parts += np.split(every, np.flatnonzero(np.diff(arcs.cumsum() // _ARCS_AT_ONCE)) + 1)
        return parts
