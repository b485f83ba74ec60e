"""Finding good plans without proof: rounding, and committing to the relaxation bit by bit."""

from dataclasses import dataclass

import numpy as np

from mechanisms.optimal import highs
from mechanisms.optimal.arrays import Floats, Ints
from mechanisms.optimal.program import Program
from mechanisms.optimal.relaxation import Relaxation, best_per_row, relax, scatter
from mechanisms.optimal.watch import Watch

_SURE = 1 - 1e-3
_QUICK_TO_BRANCH = 1000  # columns
_WORTH_BRANCHING = 4000
_MOST_NODES = 100


@dataclass(frozen=True, eq=False)
class _Node:
    """Columns that are committed, and the relaxation of those that are still `free`."""

    committed: Ints
    free: Ints
    relaxation: Relaxation
    needed: float  # what the free columns must add

    @property
    def open_columns(self) -> int:
        spare = self.relaxation.bound - self.needed
        return int(np.count_nonzero(self.relaxation.reduced >= -spare))


def dive(
    root: Relaxation, merits: Floats, target: float, attempt: int, watch: Watch
) -> Ints | None:
    """Look for a plan worth `target`. Finding none proves nothing. Later attempts go slower."""
    trail = [_Node(np.empty(0, dtype=np.intp), np.arange(len(merits)), root, target)]
    share = 0.25 / (1 + attempt / 2)
    setbacks = 0
    while trail[-1].open_columns > _QUICK_TO_BRANCH and setbacks < 3:
        node = trail[-1]
        relaxation = node.relaxation
        plan = fitting(relaxation.program, _surest_first(relaxation, 0))
        if merits[node.free[plan]].sum() >= node.needed and relaxation.program.allows(plan):
            return np.concatenate([node.committed, node.free[plan]])
        amounts = relaxation.amounts
        order = fitting(relaxation.program, _surest_first(relaxation, attempt))
        doubtful = np.cumsum(amounts[order] < _SURE)
        batch = order[doubtful <= 1 + share * amounts[amounts < _SURE].sum()]
        if not len(batch):
            break
        child = _commit(node, batch, merits, watch)
        if child.relaxation.bound >= child.needed:
            trail.append(child)
        else:
            share, setbacks = share / 3, setbacks + 1
    for node in reversed(trail[1:]):
        if node.open_columns > _WORTH_BRANCHING * (1 + attempt):
            break
        columns, program = node.relaxation.within(node.needed)
        some = merits[node.free[columns]]
        wanted = program.with_row(some, node.needed)
        chosen = highs.branch(wanted, some, watch, node.needed - 1e-7, _MOST_NODES).chosen
        if chosen is not None:
            return np.concatenate([node.committed, node.free[columns[chosen]]])
        watch.check()
    return None


def rounded(relaxation: Relaxation) -> Ints:
    """The surest columns that fit together. They may break a row's lower side."""
    return fitting(relaxation.program, _surest_first(relaxation, 0))


def filled(program: Program, merits: Floats, plan: Ints) -> Ints:
    """The plan with whatever still fits and pays, taken greedily."""
    for _ in range(4):
        free, rest = program.after(plan)
        gains = merits[free] / (np.abs(merits).max(initial=0) or 1)
        some = best_per_row(rest, gains, np.flatnonzero(gains > 0))
        more = fitting(rest, some[np.argsort(-gains[some], kind="stable")])
        plan = np.concatenate([plan, free[more]])
    return plan


def fitting(program: Program, order: Ints) -> Ints:
    """Each column in turn that overfills no row. A step fits only after the step before it."""
    part = program.take(order)
    cells = list(zip(part.row.tolist(), part.entry.tolist(), strict=True))
    starts, room, taken = part.starts.tolist(), program.upper.tolist(), []
    for index in range(len(order)):
        own = cells[starts[index] : starts[index + 1]]
        if all(entry <= room[row] or entry < 0 for row, entry in own):
            for row, entry in own:
                room[row] -= entry
            taken.append(index)
    return order[taken]


def _surest_first(relaxation: Relaxation, attempt: int) -> Ints:
    support = np.flatnonzero(relaxation.amounts > 1e-3)
    sureness = relaxation.amounts[support].round(3)
    if attempt:
        noise = scatter(support + attempt * relaxation.program.columns)
        sureness -= 0.4 * noise * sureness * (sureness < _SURE)
    return support[np.argsort(-sureness, kind="stable")]


def _commit(node: _Node, batch: Ints, merits: Floats, watch: Watch) -> _Node:
    above = node.relaxation
    kept, program = above.program.after(batch)
    useful = np.flatnonzero(above.reduced[kept] >= node.needed - above.bound)
    kept, program = kept[useful], program.take(useful)
    free, needed = node.free[kept], node.needed - float(merits[node.free[batch]].sum())
    start = np.flatnonzero(np.isin(kept, above.working))
    relaxation = relax(program, merits[free], start, watch, needed)
    return _Node(np.concatenate([node.committed, node.free[batch]]), free, relaxation, needed)
