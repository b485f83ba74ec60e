"""Maximising one objective, with proof, by generating columns in place of listing them."""

import math
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from mechanisms.optimal import dive
from mechanisms.optimal.arrays import Floats, Ints
from mechanisms.optimal.budget import BYTES_PER_ENTRY
from mechanisms.optimal.deadline import Deadline
from mechanisms.optimal.pricing import Pricer
from mechanisms.optimal.program import Program
from mechanisms.optimal.relaxation import Relaxation, relax
from mechanisms.optimal.search import Level
from mechanisms.optimal.space import Space
from mechanisms.optimal.steps import POSITION

_PAYS = 1e-6  # of the largest value: a smaller reduced cost is charged to the bound instead
_FEW_COLUMNS = 120  # in a fractional plan that is small enough to finish by branching
_FIRST_QUOTA = 8


@dataclass(frozen=True, eq=False)
class PricedSpace:
    """The plans of a growing model that reach a floor on each of some objectives, by index."""

    pricer: Pricer
    floors: tuple[tuple[int, float], ...] = ()

    def listed(self) -> Space:
        """Those that are made of the columns so far."""
        model = self.pricer.model
        space = Space.whole(model.program())
        for index, floor in self.floors:
            space = space.with_row(model.coefficients[index], floor)
        return space


@dataclass(frozen=True, eq=False)
class _Master:
    """The restricted master problem on the columns that are `free` beside those `committed`."""

    committed: Ints
    free: Ints
    relaxation: Relaxation
    value: float  # of its LP relaxation, with the committed columns


class PricedLevel:
    """As `Level`, but its bound holds for the columns that were never listed too."""

    def __init__(self, space: PricedSpace, index: int, start: Ints) -> None:
        self.plan, self.proven = start, False
        self._space, self._index, self._model = space, index, space.pricer.model
        self._objective = self._model.columns.objectives[index]
        scaled = space.pricer.scale(index)
        self._whole, self._unit, self._step = scaled.whole, scaled.unit, scaled.step * scaled.unit
        self._largest = float(np.abs(scaled.objective).max(initial=1)) * scaled.unit
        # Where arcs differ in worth, good columns are rare: seek more, and keep them for longer.
        self._by_patient = space.pricer.is_by_patient(index)
        self._quota, self._stale = (1, 0.05) if self._by_patient else (4, 0.1)
        self.bound = math.inf
        self._lower_bound(space.pricer.rough_bound(index))

    @property
    def space(self) -> Space:
        return self._space.listed()

    def solve(self, deadline: Deadline) -> "PricedLevel":
        with deadline.until_stopped():
            self._search(deadline)
            self.proven = True
        if not self.proven:
            self._offer(dive.filled(self.space.program, self._values, self.plan))
        return self

    def held(self) -> PricedSpace:
        floor = self._worth - self._step * (1e-3 if self._whole else 1)
        return replace(self._space, floors=(*self._space.floors, (self._index, floor)))

    @property
    def _values(self) -> Floats:
        return np.asarray(self._model.coefficients[self._index])

    @property
    def _worth(self) -> float:
        return math.fsum(self._values[self.plan].tolist())

    @property
    def _closed(self) -> bool:
        return self.bound < self._worth + self._step * (0.5 if self._whole else 1)

    def _lower_bound(self, bound: float) -> None:
        bound = math.floor(bound / self._unit + 1e-6) * self._unit if self._whole else bound
        self.bound = min(self.bound, bound)

    def _offer(self, plan: Ints | None) -> None:
        better = plan is not None and self._values[plan].sum() > self._worth
        if plan is not None and better and self.space.program.allows(plan):
            self.plan = np.sort(plan)

    def _search(self, deadline: Deadline) -> None:
        if self._closed:
            return
        if not any(len(block) for block in self._model.blocks[1:]):
            # Even a search that is stopped at once should have a plan.
            program = self.space.program
            self._price(program, np.zeros(program.rows), 0, 1, False, Deadline())
        root = self._generate(self.plan[:0], None, np.inf, deadline)
        program, duals = root.relaxation.program, root.relaxation.duals
        bound = root.value + program.members * 1.01 * self._threshold(root.relaxation)
        self._lower_bound(bound)
        quota, target = _FIRST_QUOTA, self.bound
        for attempt in count():
            if not self._closed and attempt < 3:
                self._dive(root, attempt, deadline)
            if self._closed:
                return
            self._report(deadline)
            if (
                self._model.offsets[-1] + 2 * quota * program.members
            ) * 4 * BYTES_PER_ENTRY > deadline.memory:
                deadline.give_up()
            # No plan worth the target has a column whose reduced cost is below this.
            floor = target - bound - _PAYS * self._largest
            complete = self._price(program, duals, floor, quota, True, deadline)
            level = self._level(self.space, self.plan).solve(deadline, self.bound, not complete)
            self._offer(level.plan)
            if complete:
                below = target - self._step if self._whole else target
                self._lower_bound(max(level.bound, below))
                if level.proven and target <= self._worth + self._step * 1.001:
                    self.bound = self._worth
                target = self._worth + (self._step if self._whole else 0)
            quota *= 4

    def _level(self, space: Space, start: Ints | None) -> Level:
        return Level(space, self._values, start, self._objective.name, self._objective.sign)

    def _generate(
        self, committed: Ints, above: _Master | None, enough: float, deadline: Deadline
    ) -> _Master:
        """Solve the LP relaxation by column generation, or until it is worth `enough`."""
        working = self.plan if above is None else above.free[above.relaxation.working]
        seen = 0 if above is None else self._model.offsets[-1]
        rough, before = above is None, -np.inf
        while True:
            self._report(deadline)
            free, program = self.space.program.after(committed)
            start = np.flatnonzero(np.isin(free, working) | (free >= seen))
            relaxation = relax(program, self._values[free], start, deadline, rough=rough)
            value = relaxation.bound + math.fsum(self._values[committed].tolist())
            master = _Master(committed, free, relaxation, value)
            if above is None and not rough:
                self._offer(free[dive.rounded(relaxation)])
            if value >= enough:
                return master
            seen = self._model.offsets[-1]
            cheap = relaxation.reduced[relaxation.working] > -self._stale * self._largest
            working = free[relaxation.working[cheap]]
            floor = 0.02 * self._largest if rough else self._threshold(relaxation)
            self._price(program, relaxation.duals, floor, self._quota, False, deadline)
            added = self._model.offsets[-1] - seen
            if not rough and (added <= program.members // 20 or not self._by_patient):
                self._price(program, relaxation.duals, floor, 2 * self._quota, True, deadline)
                if self._model.offsets[-1] == seen:
                    return master
            rough, before = rough and value > before + 0.02 * abs(value), value

    def _threshold(self, relaxation: Relaxation) -> float:
        """Above every reduced cost of a listed column, so that whatever beats it is new."""
        scale = max(self._largest, float(np.abs(relaxation.duals).max(initial=0)) * 1e-3)
        return float(relaxation.reduced.max(initial=0)) + _PAYS * scale

    def _price(
        self,
        program: Program,
        duals: Floats,
        floor: float,
        quota: int,
        every: bool,
        deadline: Deadline,
    ) -> bool:
        multiples = np.zeros(len(self._model.coefficients))
        multiples[self._index] = 1
        # The last rows are the cap on three-ways, if there is one, and the floors.
        last = [-1] * (self._model.most_three_ways is not None)
        last += [index for index, _ in self._space.floors]
        for index, dual in zip(last[::-1], duals[::-1], strict=False):
            multiples[index] -= dual
        pricer = self._space.pricer
        return pricer.add_columns(multiples, duals, program.upper, floor, quota, every, deadline)

    def _dive(self, master: _Master, attempt: int, deadline: Deadline) -> None:
        """Commit part of the plan at a time and price again, and then branch on what is left."""
        needed, share = self.bound - 1e-4 * self._step, 0.5 / (1 + attempt)
        few = _FEW_COLUMNS * (1 + attempt)
        commits = self._by_patient or not self._model.is_open  # scored arcs are nearly whole
        while master.relaxation.amounts.sum() > few and commits:
            for part in (share, share / 4):
                batch = master.free[_batch(master.relaxation, part, attempt)]
                child = self._generate(np.append(master.committed, batch), master, needed, deadline)
                # Where every batch loses something, a smaller one is only slower.
                if child.value >= needed or needed == np.inf:
                    break
            else:
                needed = np.inf
            if not len(batch):
                break
            master = child
            self._offer(np.append(master.committed, master.free[dive.rounded(master.relaxation)]))
        floor = -max(master.value - self.bound, 0) / 2 - 1e-3 * self._largest
        self._price(master.relaxation.program, master.relaxation.duals, floor, 4, False, deadline)
        free, program = self.space.program.after(master.committed)
        most = self.bound - math.fsum(self._values[master.committed].tolist())
        rest = (
            Level(Space(free, program), self._values, None, "")
            .solve(deadline, most, quick=True)
            .plan
        )
        self._offer(None if rest is None else np.append(master.committed, rest))

    def _report(self, deadline: Deadline) -> None:
        deadline.check()
        name, sign = self._objective.name, self._objective.sign
        best, bound = sign * self._worth or 0, sign * self.bound or 0
        deadline.progress(f"{name}: best plan {best:.6g}, bound {bound:.6g}; generating columns")


def _batch(relaxation: Relaxation, share: float, attempt: int) -> Ints:
    """Open steps are left free under a limit, since what is left could not count them."""
    steps = relaxation.program.steps
    if steps is not None and steps.limit is not None:
        amounts = np.where(steps.table[:, POSITION] < 0, relaxation.amounts, 0)
        relaxation = replace(relaxation, amounts=amounts)
    return dive.surest_batch(relaxation, share, attempt)
