"""Finding good plans without proof: rounding, and committing to the relaxation bit by bit."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mechanisms.optimal import highs
from mechanisms.optimal.arrays import Floats, Ints, scatter
from mechanisms.optimal.deadline import Deadline
from mechanisms.optimal.program import Program
from mechanisms.optimal.relaxation import Relaxation, best_per_row, relax, tighten

_SURE = 1 - 1e-3
# Numbers of columns, found by trial on UK-like pools. They affect speed, never a proven value.
_QUICK_TO_BRANCH = 1500
_CORE = 3500  # the cheapest few, searched where there are too many to search them all
_WORTH_BRANCHING = 5000
_WORTH_CUTTING = 10_000
_RETRIES = 3
_MOST_NODES = 100


@dataclass(frozen=True, eq=False)
class _Node:
    """Columns that are committed, and the relaxation of those that are still `free`."""

    committed: Ints
    free: Ints
    relaxation: Relaxation
    needed: float  # what the free columns must add

    def plan(self, more: Ints) -> Ints:
        return np.concatenate([self.committed, self.free[more]])

    @property
    def open_columns(self) -> int:
        spare = self.relaxation.bound - self.needed
        return int(np.count_nonzero(self.relaxation.reduced >= -spare))


def dive(
    root: Relaxation, objective: Floats, target: float, attempt: int, deadline: Deadline
) -> Iterator[Ints]:
    """Candidate plans, on the way to one worth `target`. Finding none proves nothing.

    Each attempt takes another way down, in smaller batches.
    """
    trail = [_Node(np.empty(0, dtype=np.intp), np.arange(len(objective)), root, target)]
    for retry in range(_RETRIES):
        share, setbacks = 0.17 / (1 + (attempt + retry) / 4), 0
        while trail[-1].open_columns > _QUICK_TO_BRANCH and setbacks < 3:
            batch = surest_batch(trail[-1].relaxation, share, attempt * _RETRIES + retry + setbacks)
            if not len(batch):
                break
            child = _commit(trail[-1], batch, objective, deadline)
            if child.relaxation.bound >= child.needed:
                trail.append(child)
                yield child.plan(rounded(child.relaxation))
                if child.open_columns > _WORTH_BRANCHING:
                    yield from _branch(child, objective, deadline, _CORE)
            else:
                share, setbacks = share / 3, setbacks + 1
        deepest = trail[-1]
        while len(trail) > 1 and trail[-1].open_columns <= _WORTH_BRANCHING * (1 + attempt / 2):
            yield from _branch(trail.pop(), objective, deadline, len(objective))
        del trail[1 + len(trail) // 3 :]
        if len(trail) == 1:
            break
    if trail[0].open_columns <= _WORTH_CUTTING:
        return
    # Give up the target, so as to have a good plan in case of a stop. If the search looks like
    # being long, it is worth bringing back the columns that only the target had ruled out.
    if attempt == 1:
        deepest = _commit(replace(trail[0], needed=-np.inf), deepest.committed, objective, deadline)
    if len(deepest.committed):
        yield _finish(replace(deepest, needed=-np.inf), objective, deadline)


def plunge(root: Relaxation, objective: Floats, deadline: Deadline) -> Ints:
    """A good plan soon: commit a large batch at a time, with no target and no going back."""
    everything = np.arange(len(objective))
    return _finish(_Node(everything[:0], everything, root, -np.inf), objective, deadline)


def rounded(relaxation: Relaxation) -> Ints:
    """The surest columns that fit together. They may break a row's lower side."""
    return fitting(relaxation.program, _surest_first(relaxation, 0), waits=True)


def filled(program: Program, objective: Floats, plan: Ints) -> Ints:
    """The plan with whatever still fits and pays, taken greedily."""
    for _ in range(4):
        free, rest = program.after(plan)
        gains = objective[free] / (np.abs(objective).max(initial=0) or 1)
        # A step that must be followed by another could be left hanging.
        gains[rest.column[(rest.entry < 0) & (rest.lower[rest.row] > -np.inf)]] = 0
        some = best_per_row(rest, gains, np.flatnonzero(gains > 0), 2)
        more = fitting(rest, some[np.argsort(-gains[some], kind="stable")])
        plan = np.concatenate([plan, free[more]])
    return plan


def fitting(program: Program, order: Ints, waits: bool = False) -> Ints:
    """Each column in turn that overfills no row.

    An open step waits for the step before it. With `waits`, so does any other.
    """
    part = program.take(order)
    cells = list(zip(part.row.tolist(), part.entry.tolist(), strict=True))
    starts, room, taken = part.starts.tolist(), program.upper.tolist(), []
    waiting: dict[int, list[int]] = defaultdict(list)
    stack = list(range(len(order)))[::-1]
    while stack:
        index = stack.pop()
        own = cells[starts[index] : starts[index + 1]]
        full = next((row for row, entry in own if entry > room[row] and entry > 0), None)
        if full is None:
            for row, entry in own:
                room[row] -= entry
                if entry < 0:
                    stack += waiting.pop(row, [])[::-1]
            taken.append(index)
        elif waits or program.is_open:
            waiting[full].append(index)
    return order[taken]


def _surest_first(relaxation: Relaxation, variation: int) -> Ints:
    support = np.flatnonzero(relaxation.amounts > 1e-3)
    sureness = relaxation.amounts[support].round(3)
    if variation:
        noise = scatter(support + variation * relaxation.program.columns)
        sureness -= 0.2 * noise * sureness * (sureness < _SURE)
    return support[np.argsort(-sureness, kind="stable")]


def surest_batch(relaxation: Relaxation, share: float, variation: int) -> Ints:
    """The sure columns, and the surest of the rest up to this share of what is undecided."""
    amounts = relaxation.amounts
    order = fitting(relaxation.program, _surest_first(relaxation, variation))
    doubtful = np.cumsum(amounts[order] < _SURE)
    return order[doubtful <= 1 + share * float(amounts[amounts < _SURE].sum())]


def _commit(node: _Node, batch: Ints, objective: Floats, deadline: Deadline) -> _Node:
    above = node.relaxation
    kept, program = above.program.after(batch)
    useful = np.flatnonzero(above.reduced[kept] >= node.needed - above.bound)
    kept, program = kept[useful], program.take(useful)
    free, needed = node.free[kept], node.needed - float(objective[node.free[batch]].sum())
    start = np.flatnonzero(np.isin(kept, above.working))
    relaxation = relax(program, objective[free], start, deadline, needed)
    child = _Node(node.plan(batch), free, relaxation, needed)
    if not _WORTH_BRANCHING / 2 < child.open_columns <= _WORTH_CUTTING:
        return child
    return replace(
        child, relaxation=tighten(relaxation, objective[free], deadline, needed, rounds=1)
    )


def _branch(
    node: _Node, objective: Floats, deadline: Deadline, most_columns: int
) -> Iterator[Ints]:
    """Search the cheapest columns: a good plan mostly has many small losses, not one large one."""
    relaxation = node.relaxation
    spare = min(relaxation.bound - node.needed, relaxation.cost_of(most_columns))
    if node.open_columns > most_columns and spare < 1e-4:
        return  # they are all as cheap, so there is nothing to choose by
    columns, program = relaxation.within(relaxation.bound - spare)
    some = objective[node.free[columns]]
    wanted = program.with_row(some, node.needed)
    chosen = highs.branch(wanted, some, deadline, node.needed - 1e-7, _MOST_NODES).chosen
    if chosen is not None:
        yield node.plan(columns[chosen])
    deadline.check()


def _finish(node: _Node, objective: Floats, deadline: Deadline) -> Ints:
    while len(batch := surest_batch(node.relaxation, 0.25, 0)):
        node = _commit(node, batch, objective, deadline)
    return node.committed
