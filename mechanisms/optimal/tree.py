"""Branch and bound on interior-point relaxations, two nodes at a time.

Duals from inside the optimal face rule out far more columns than a vertex's, so a node is soon
small enough for HiGHS.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from mechanisms.optimal import highs
from mechanisms.optimal.arrays import Ints
from mechanisms.optimal.branching import split
from mechanisms.optimal.deadline import Deadline
from mechanisms.optimal.dive import rounded
from mechanisms.optimal.program import Program
from mechanisms.optimal.relaxation import Relaxation, relax
from mechanisms.optimal.scale import Scaled
from mechanisms.optimal.workers import Workers

_LEAF = 1500  # columns
_TRIAL = 24  # nodes, after which a tree is given up if most of them have stalled
_MOST_STALLED = 0.5
_USUAL_DEPTH = 8


@dataclass(frozen=True, eq=False)
class _Node:
    """A program on some of the root's columns, with its parent's bound."""

    columns: Ints
    program: Program
    start: Ints
    bound: float
    depth: int


@dataclass(frozen=True, eq=False)
class _Visit:
    plan: Ints | None = None
    children: list[_Node] = field(default_factory=list)
    stalled: bool = False  # its bound is hardly below its parent's


def search(
    root: Relaxation,
    scaled: Scaled,
    needed: Callable[[], float],
    offer: Callable[[Ints], None],
    deadline: Deadline,
) -> bool:
    """Offer plans until none is left that is worth `needed()`, which may rise meanwhile.

    Returns False if it gave up. That is for gaps, as of parity, that only cuts can close.
    """
    visit = _expand(root, np.arange(root.program.columns), 0, scaled, needed(), deadline)
    stack: list[_Node] = []
    visited = stalled = 0
    # Next is the node that has lost least for its depth, which is likeliest to hold a good plan.
    usual_loss = (root.bound - needed()) / _USUAL_DEPTH
    with Workers[_Visit](deadline) as workers:
        while True:
            if visit.plan is not None:
                offer(visit.plan)
            stack += visit.children[::-1]
            stack.sort(key=lambda node: node.bound + usual_loss * node.depth)
            if needed() == np.inf or not (stack or workers.busy):
                return True
            visited, stalled = visited + 1, stalled + visit.stalled
            if visited > _TRIAL and stalled > _MOST_STALLED * visited:
                return False
            while stack and workers.has_room:
                workers.begin(partial(_visit, stack.pop(), scaled, needed()))
            visit = workers.result()


def _visit(node: _Node, scaled: Scaled, needed: float, deadline: Deadline) -> _Visit:
    if node.bound < needed:
        return _Visit()
    objective = scaled.objective[node.columns]
    precision = 0.2 * (node.bound - needed)
    relaxation = relax(node.program, objective, node.start, deadline, needed, precision=precision)
    visit = _expand(relaxation, node.columns, node.depth, scaled, needed, deadline)
    return replace(visit, stalled=relaxation.bound >= node.bound - precision / 10 - 1e-3)


def _expand(
    relaxation: Relaxation,
    columns: Ints,
    depth: int,
    scaled: Scaled,
    needed: float,
    deadline: Deadline,
) -> _Visit:
    bound = relaxation.bound
    if bound < needed:
        return _Visit()
    kept, program = relaxation.within(needed)
    if program.steps is not None:
        usable = np.flatnonzero(program.steps.reachable(program.upper))
        kept, program = kept[usable], program.take(usable)
    amounts, reduced = relaxation.amounts[kept], relaxation.reduced[kept]
    narrowed = replace(relaxation, program=program, amounts=amounts, reduced=reduced)
    columns = columns[kept]
    if len(kept) > _LEAF and (sides := split(narrowed, bound - needed + 1e-3 * scaled.step)):
        start = reduced >= -narrowed.cost_of(8 * program.rows)  # enough for one pass, as a rule
        children = [
            _Node(columns[some], side, np.flatnonzero(start[some]), bound, depth + 1)
            for some, side in sides
        ]
        return _Visit(columns[rounded(narrowed)], children)
    objective = scaled.objective[columns]
    # The solver cannot tell a tie from a gain as small as `step`, so ties are let in.
    wanted = program.with_row(objective, needed - (0 if scaled.whole else 2 * scaled.step))
    found = highs.branch(wanted, objective, deadline)
    if not found.complete:
        deadline.check()
    assert found.complete  # only a stop cuts short a search with no limit on nodes
    return _Visit(None if found.chosen is None else columns[found.chosen])
