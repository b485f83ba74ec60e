"""Programs whose steps have no fixed position: their cuts, and their position-indexed form."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mechanisms.optimal.arrays import Ints
from mechanisms.optimal.program import Program
from mechanisms.optimal.steps import AFTER, BEFORE, HEAD, POSITION, TAIL, Steps


def without_subtours(program: Program, subtours: Sequence[Sequence[int]]) -> Program:
    """With a cut for each subtour: the flow into its members is at least that into one of them.

    Anderson, Ashlagi, Gamarnik and Roth, "Finding long chains in kidney exchange using the
    traveling salesman problem" (PNAS 2015).
    """
    assert program.steps is not None
    tail, head = program.steps.table[:, TAIL], program.steps.table[:, HEAD]
    for subtour in subtours:
        members = head[list(subtour)]
        entering = np.isin(head, members) & ~np.isin(tail, members)
        arrivals = [np.count_nonzero(head == member) for member in members]
        into_one = head == members[np.argmax(arrivals)]
        program = program.with_row(into_one.astype(float) - entering, -np.inf, 0)
    return program


def unrolled(program: Program) -> tuple[Ints, Program]:
    """The program with a copy of each open step at each position up to the limit.

    Returns the column that each new one copies, in order. This is the position-indexed model of
    Dickerson, Manlove, Plaut, Sandholm and Trimble (EC 2016).
    """
    steps = program.steps
    assert steps is not None and steps.open_from is not None and steps.limit is not None
    is_open, positions = steps.table[:, POSITION] == steps.open_from, steps.limit - steps.open_from
    states = np.unique(steps.table[is_open][:, [BEFORE, AFTER]])
    copies = np.where(is_open, positions, 1)
    origin = np.repeat(np.arange(program.columns), copies)
    later = np.arange(len(origin)) - (np.cumsum(copies) - copies)[origin]

    def moved(rows: Ints, by: Ints) -> Ints:
        return np.where(
            by > 0, program.rows + (by - 1) * len(states) + states.searchsorted(rows), rows
        )

    whole, old = program.take(origin), steps.table[origin].astype(np.intp)
    table = old.astype(np.int32)
    table[:, POSITION] += later
    table[:, BEFORE] = moved(old[:, BEFORE], later)
    table[:, AFTER] = moved(old[:, AFTER], later + is_open[origin])
    row = whole.row
    for end in (BEFORE, AFTER):
        row = np.where(whole.row == old[whole.column, end], table[whole.column, end], row)
    lower = np.concatenate([program.lower, np.tile(program.lower[states], positions)])
    upper = np.concatenate([program.upper, np.zeros(positions * len(states))])
    whole = replace(whole, row=row, lower=lower, upper=upper, steps=Steps(table))
    kept = np.flatnonzero(Steps(table).reachable(upper))
    return origin[kept], whole.take(kept)


def copies_of(program: Program, candidates: Ints) -> Ints:
    """Of every copy of a plan's columns, those that stand where the plan has them."""
    assert program.steps is not None
    table = program.steps.table[candidates]
    chosen, depth = table[:, HEAD] < 0, np.zeros(program.members, dtype=np.intp)
    for position in range(table[:, POSITION].max(initial=-1) + 1):
        here = (table[:, POSITION] == position) & (depth[table[:, TAIL]] == position)
        depth[table[here, HEAD]] = position + 1
        chosen |= here
    return candidates[chosen]
