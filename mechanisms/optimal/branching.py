"""Choosing what to branch on: the fractional choice that the relaxation is least free to change.

Let every column and slack drift at random, each the further the less it costs, and project that
drift onto the rows (Dikin's ellipsoid). A choice that hardly moves is dear to force either way.
This affects speed, never a proven value.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mechanisms.optimal.arrays import Flags, Floats, Ints, group_starts, run_starts, spread, totals
from mechanisms.optimal.program import Program
from mechanisms.optimal.relaxation import Relaxation
from mechanisms.optimal.steps import POSITION, TAIL

_DRIFTS = 48
_ITERATIONS = 50
_LEAST_COST = 0.015  # of the gap between the bound and the target
_NEARLY_WHOLE = 0.02

_Drifts = NDArray[np.float32]


def split(relaxation: Relaxation, gap: float) -> list[tuple[Ints, Program]]:
    """Two programs that share out the plans, with their columns; none if no choice is fractional.

    A choice is a member and a trait, as in Ryan and Foster's rule. Either the member is used by
    a column that has the trait, or it is not. The likelier side comes first.
    """
    program, amounts = relaxation.program, relaxation.amounts
    rows = int(np.count_nonzero(np.bincount(program.row)))
    cheapest = np.argsort(-relaxation.reduced - amounts * gap, kind="stable")
    some = cheapest[: 8 * rows]
    part = program.take(some)

    column, trait = _traits(part)
    own = np.flatnonzero(part.row < part.members)
    owner, at = spread(group_starts(column, part.columns), part.column[own])
    keys = part.row[own[owner]] * (part.rows + 1) + trait[at]
    (choices, choice), columns = np.unique(keys, return_inverse=True), column[at]

    def by_choice(values: Floats) -> Floats:
        return totals(choice, values[columns], len(choices))

    share = by_choice(amounts[some])
    fractional = np.flatnonzero(np.abs(share - 0.5) < 0.5 - _NEARLY_WHOLE)
    if not len(fractional):
        return []
    drifts = _drifts(part, relaxation.reduced[some] / gap, relaxation.duals / gap, 2 * rows)
    drift = np.sum([by_choice(it) ** 2 for it in np.ascontiguousarray(drifts.T)], axis=0)
    best = fractional[(share * (1 - share) / (drift + 1e-9))[fractional].argmax()]
    member, wanted = divmod(int(choices[best]), part.rows + 1)

    uses = _having(program, program.column, program.row, member)
    chosen = uses & _having(program, *_traits(program), wanted)
    if program.lower[member] >= 1 and (uses == chosen).all():
        return []  # only a failed solve leaves a forced choice fractional
    lower = program.lower.copy()
    lower[member] = 1
    taking, leaving = np.flatnonzero(chosen | ~uses), np.flatnonzero(~chosen)
    sides = [(taking, replace(program.take(taking), lower=lower)), (leaving, program.take(leaving))]
    return sides if share[best] >= 0.5 else sides[::-1]


def _having(program: Program, column: Ints, trait: Ints, wanted: int) -> Flags:
    return np.bincount(column[trait == wanted], minlength=program.columns) > 0


def _traits(program: Program) -> tuple[Ints, Ints]:
    """Columns, in order, and their traits: their rows and, of a step, its tail and being a step."""
    if program.steps is None:
        return program.column, program.row
    table = program.steps.table
    steps, later = (np.flatnonzero(table[:, POSITION] >= least) for least in (0, 1))
    column = np.concatenate([program.column, later, steps])
    trait = np.concatenate([program.row, table[later, TAIL], np.full(len(steps), program.rows)])
    order = np.argsort(column, kind="stable")
    return column[order], trait[order]


def _drifts(program: Program, reduced: Floats, duals: Floats, core: int) -> Floats:
    """Random moves of the columns. Those after the first `core` move little, and count as slack."""
    ease = 1 / (np.abs(reduced) + _LEAST_COST)
    slack = (program.lower < program.upper) / (np.abs(duals) + _LEAST_COST) + 0.01
    entry = program.entry * ease[program.column]
    # Each row is scaled to length 1, which is what makes a few iterations enough.
    entry /= np.sqrt(slack**2 + totals(program.row, entry**2, program.rows))[program.row]
    used, row = np.unique(program.row, return_inverse=True)
    every = _Matrix(row, program.column, entry, len(used))
    first = program.column < core
    main = _Matrix(row[first], program.column[first], entry[first], len(used))

    random = np.random.Generator(np.random.PCG64(0)).random
    moves = random((program.columns, _DRIFTS), dtype=np.float32) - 0.5
    residual = every.to_rows(moves)
    residual += np.sqrt(every.loose) * (random(residual.shape, dtype=np.float32) - 0.5)
    # Conjugate gradients on the normal equations.
    direction, prices, size = residual, np.zeros_like(residual), (residual**2).sum(axis=0)
    for _ in range(_ITERATIONS):
        if size.min() < 1e-8:
            break
        image = main.to_rows(main.to_columns(direction)) + main.loose * direction
        length = size / (direction * image).sum(axis=0)
        prices, residual = prices + length * direction, residual - length * image
        before, size = size, (residual**2).sum(axis=0)
        direction = residual + size / before * direction
    return np.asarray((moves - every.to_columns(prices)) * ease[:, None])


class _Matrix:
    """Sparse products with every drift at once. No BLAS, whose sums vary with its threads."""

    def __init__(self, row: Ints, column: Ints, entry: Floats, rows: int) -> None:
        order = np.argsort(row, kind="stable")
        self._row, self._column = row, column[order]
        self._column_starts = np.flatnonzero(run_starts(column))
        self._row_starts = np.flatnonzero(run_starts(row[order]))
        self._filled = row[order][self._row_starts]
        self._by_column = np.repeat(entry.astype(np.float32)[:, None], _DRIFTS, axis=1)
        self._by_row = self._by_column[order]
        # What each row lacks of length 1.
        self.loose = np.maximum(1 - totals(row, entry**2, rows), 1e-6).astype(np.float32)[:, None]

    def to_rows(self, moves: _Drifts) -> _Drifts:
        sums = np.zeros((len(self.loose), _DRIFTS), dtype=np.float32)
        terms = moves.take(self._column, axis=0) * self._by_row
        sums[self._filled] = np.add.reduceat(terms, self._row_starts)
        return sums

    def to_columns(self, prices: _Drifts) -> _Drifts:
        return np.add.reduceat(
            prices.take(self._row, axis=0) * self._by_column, self._column_starts
        )
