"""The linear relaxation: its bound, and what that bound rules out.

For any prices y on the rows, a plan x is worth  y·(A x) + Σ reduced[j] x[j],  where
reduced = objective − yA. So the bound and the fixing hold whether or not the solver's y is optimal.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mechanisms.optimal import highs
from mechanisms.optimal.arrays import Floats, Ints, scatter, spread
from mechanisms.optimal.cuts import with_cuts
from mechanisms.optimal.deadline import Deadline
from mechanisms.optimal.program import Program

_EPSILON = float(np.finfo(float).eps)
_NEARLY_WORTHWHILE = -0.03  # of the largest coefficient: columns this close are priced in as well
_MOST_RAISES = 5


@dataclass(frozen=True, eq=False)
class Relaxation:
    """No plan is worth more than `bound`. `amounts` is the best fractional plan."""

    program: Program
    amounts: Floats
    duals: Floats
    reduced: Floats
    bound: float
    working: Ints  # the columns that were priced in

    def cost_of(self, rank: int) -> float:
        """The least that using any column but the `rank` cheapest takes off the bound."""
        if rank >= len(self.reduced):
            return np.inf
        return float(np.partition(-self.reduced, rank)[rank])

    def size_within(self, target: float) -> int:
        """How many columns `within` would leave."""
        return int(np.count_nonzero(self.reduced >= target - self.bound))

    def within(self, target: float) -> tuple[Ints, Program]:
        """The columns that a plan worth `target` could use, and the program on just those.

        What a plan falls short of the bound is the sum of its columns' reduced costs and of its
        rows' slack at their prices. No one term can exceed the whole.
        """
        program, spare = self.program, max(self.bound - target, 0)
        columns = np.flatnonzero(self.reduced >= -spare)
        tight = (np.abs(self.duals) > spare) & program.whole_rows
        lower = np.where(tight & (self.duals > 0), np.floor(program.upper), program.lower)
        upper = np.where(tight & (self.duals < 0), np.ceil(program.lower), program.upper)
        return columns, replace(program.take(columns), lower=lower, upper=upper)

    def least(self, narrowed: Program, columns: Ints) -> float:
        """No plan of a program that `within` gave is worth less than this."""
        program = self.program
        reach = np.zeros(program.rows)  # of a row's activity, either side of zero
        np.maximum.at(reach, narrowed.row, np.abs(narrowed.entry))
        reach[program.members :] *= program.members
        lower, upper = np.maximum(narrowed.lower, -reach), np.minimum(narrowed.upper, reach)
        losses = np.sort(np.minimum(self.reduced[columns], 0))[: program.members]
        return float(np.minimum(self.duals * lower, self.duals * upper).sum() + losses.sum())


def relax(
    program: Program,
    objective: Floats,
    start: Ints,
    deadline: Deadline,
    cutoff: float = -np.inf,
    rough: bool = False,
    precision: float = 0,
    each_pass: Callable[[Relaxation], None] = lambda relaxation: None,
) -> Relaxation:
    """Solve by column generation, until no reduced cost is positive or the bound is below `cutoff`.

    A `rough` solve is one quick pass on the columns of `start`. Otherwise the bound may be left
    about `precision` above the LP's optimum.
    """
    once = rough
    scale = float(np.abs(objective).max(initial=0)) or 1.0
    largest = np.ones(program.rows)
    np.maximum.at(largest, program.row, np.abs(program.entry))
    penalties, raises = 4 * scale / largest, 0
    tolerance = precision / (scale * max(program.members, 1))
    chosen = np.zeros(program.columns, dtype=bool)
    chosen[start] = True
    # From a cold start, rough prices are enough to pick columns by until few are left to pick.
    rough = once or len(start) < program.members
    if not once and program.columns <= 2 * program.rows + 2500:
        chosen[:], rough = True, False
    elif rough and not once:
        chosen[best_per_row(program, objective / scale, np.flatnonzero(~chosen), 1)] = True
    while True:
        working = np.flatnonzero(chosen)
        part = program.take(working)
        some, duals, broken = highs.relax(
            part, objective[working], penalties, deadline, rough, tolerance
        )
        duals[np.isinf(np.where(duals > 0, program.upper, program.lower))] = 0
        reduced = objective - program.prices(duals)
        bound = _safe_bound(program, objective, duals, reduced)
        amounts = np.zeros(program.columns)
        amounts[working] = some
        relaxation = Relaxation(program, amounts, duals, reduced, bound, working)
        each_pass(relaxation)
        if bound < cutoff or once:
            break
        excess = bound - math.fsum((objective[working] * some).tolist())
        if precision and excess < precision and not rough and broken < 0.05:
            break
        paying = int(np.count_nonzero(reduced[~chosen] > 1e-7 * scale))
        if paying or rough:
            candidates = np.flatnonzero((reduced > _NEARLY_WORTHWHILE * scale) & ~chosen)
            chosen[best_per_row(program, reduced / scale, candidates, 1 if rough else 2)] = True
            rough = rough and paying > program.members
        elif broken > 1e-5 and raises < _MOST_RAISES:
            penalties, raises = penalties * 8, raises + 1
        else:
            break
    return relaxation


def tighten(
    relaxation: Relaxation, objective: Floats, deadline: Deadline, cutoff: float, rounds: int
) -> Relaxation:
    """Add cuts and solve again, until none are found or the bound is below `cutoff`."""
    for _ in range(rounds):
        if relaxation.bound < cutoff:
            break
        program = with_cuts(relaxation.program, relaxation.amounts)
        if program is None:
            break
        relaxation = relax(program, objective, relaxation.working, deadline, cutoff)
    return relaxation


def _safe_bound(program: Program, objective: Floats, duals: Floats, reduced: Floats) -> float:
    priced = duals != 0
    sides = (duals[priced] * np.where(duals > 0, program.upper, program.lower)[priced]).tolist()
    # A plan has at most one column per member.
    gains = np.sort(reduced[reduced > 0])[::-1][: program.members].tolist()
    # Each reduced cost is a sum of `width` rounded products; the totals are rounded just once.
    width = int(np.diff(program.starts).max(initial=0)) + 1
    term = max(
        np.abs(objective).max(initial=0), np.abs(duals[program.row] * program.entry).max(initial=0)
    )
    size = math.fsum(map(abs, sides + gains)) + (program.members + 1) * width * float(term)
    return math.fsum(sides + gains) + 2 * (width + 1) * _EPSILON * size


def best_per_row(program: Program, gains: Floats, candidates: Ints, each: int) -> Ints:
    """The best few candidates of every row. The best overall would crowd round a few patients."""
    rank = gains[candidates] + 3e-4 * scatter(candidates)
    owner, at = spread(program.starts, candidates)
    row = program.row[at]
    picked = np.zeros(len(candidates), dtype=bool)
    for _ in range(each):
        ranks, best = rank[owner], np.full(program.rows, -np.inf)
        np.maximum.at(best, row, ranks)
        picked[owner[ranks == best[row]]] = True
        rank[picked] = -np.inf
    return candidates[picked]
