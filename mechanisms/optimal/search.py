"""Maximising one objective with proof, and holding it while the next is maximised."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mechanisms.optimal import dive, highs
from mechanisms.optimal.arrays import Floats, Ints
from mechanisms.optimal.deadline import Deadline
from mechanisms.optimal.program import Program
from mechanisms.optimal.relaxation import Relaxation, relax, tighten
from mechanisms.optimal.scale import Scaled

_QUICK_TO_PROVE = 1500  # columns
_SLOW_TO_PROVE = 10_000
_MOST_DIVES = 6


@dataclass(frozen=True, eq=False)
class Space:
    """The plans still in question: a program on some of a model's columns, which `ids` names."""

    ids: Ints
    program: Program

    @classmethod
    def whole(cls, program: Program) -> "Space":
        return cls(np.arange(program.columns), program)

    def with_row(self, entries: Floats, lower: float, upper: float = np.inf) -> "Space":
        """`entries` has one for each of the model's columns."""
        return replace(self, program=self.program.with_row(entries[self.ids], lower, upper))

    def rough_bound(self, values: Floats) -> float:
        """Without solving: no member is worth more than its share of its best column."""
        program = self.program
        shares = values[self.ids] / program.uses(np.ones(program.members, dtype=bool))
        best = np.zeros(program.rows)
        np.maximum.at(best, program.row, shares[program.column])
        return math.fsum(best[: program.members].tolist()) * (1 + 1e-12)


class Level:
    """The search of one space for its best plan. Plans are arrays of the model's column ids.

    `plan` is the best found and `bound` the most that any could be worth. `proven` with no plan
    means that the space is empty.
    """

    def __init__(
        self, space: Space, values: Floats, start: Ints | None, name: str, sign: int = 1
    ) -> None:
        """Progress is reported under `name`, with the values times `sign`."""
        self.space, self.proven = space, False
        self._name, self._sign = name, sign
        self._scaled = Scaled.of(values[space.ids])
        self._objective = self._scaled.objective
        self._ceiling = self._scaled.floor(space.rough_bound(values) / self._scaled.unit)
        self._least = float(self._objective.min(initial=0)) * space.program.members
        self._best: Ints | None = None
        self._worth = self._least - 1
        self._root: Relaxation | None = None
        if start is not None and np.isin(start, space.ids).all():
            self._offer(space.ids.searchsorted(start))

    @property
    def plan(self) -> Ints | None:
        return None if self._best is None else self.space.ids[np.sort(self._best)]

    @property
    def bound(self) -> float:
        return self._ceiling * self._scaled.unit

    def solve(self, deadline: Deadline) -> "Level":
        with deadline.until_stopped():
            self._search(deadline)
            self.proven = True
        if not self.proven:
            start = np.empty(0, dtype=np.intp) if self._best is None else self._best
            self._offer(dive.filled(self.space.program, self._objective, start))
        return self

    def held(self) -> Space:
        """The plans that are as good as the proven best."""
        scaled, space = self._scaled, self.space
        lower = self._worth if scaled.whole else self._worth - scaled.step
        upper = self._worth if scaled.whole else np.inf
        columns, program, least = np.arange(len(space.ids)), space.program, self._least
        if self._root is not None:
            columns, program = self._root.within(lower)
            least = max(least, self._root.least(program, columns))
        # Often the narrowed program has no worse plan, and is easier without the row.
        if least < (lower - 0.5 if scaled.whole else lower):
            program = program.with_row(self._objective[columns], lower, upper)
        return Space(space.ids[columns], program)

    @property
    def _closed(self) -> bool:
        return self._ceiling < self._worth + self._scaled.step

    def _offer(self, plan: Ints | None) -> None:
        if plan is not None and self.space.program.allows(plan):
            worth = math.fsum(self._objective[plan].tolist())
            if worth > self._worth:
                self._best, self._worth = plan, worth

    def _search(self, deadline: Deadline) -> None:
        if self._closed and (self._best is None or not self._objective.any()):
            return
        self._report(deadline)
        start = np.empty(0, dtype=np.intp) if self._best is None else self._best
        root = self._adopt(relax(self.space.program, self._objective, start, deadline, self._least))
        # A small gap below the bound is quick to search. It grows until it holds the best plan.
        size, gap = max(int(1.2 * np.count_nonzero(root.amounts > 1e-6)), 300), 0.0
        while not self._closed:
            gap = max(1.5 * gap, root.cost_of(size), 0 if self._scaled.whole else 2)
            target = max(root.bound - gap, self._worth + self._scaled.step)
            target = min(math.ceil(target) if self._scaled.whole else target, self._ceiling)
            root = self._dive(root, target, deadline)
            if not self._closed and target <= self._ceiling:
                self._prove(root, target, deadline)
            size *= 2

    def _adopt(self, root: Relaxation) -> Relaxation:
        self._root = root
        self._ceiling = min(self._ceiling, self._scaled.floor(root.bound))
        self._offer(dive.rounded(root))
        return root

    def _dive(self, root: Relaxation, target: float, deadline: Deadline) -> Relaxation:
        """Look for a plan worth `target`, for longer the more a proof would cost."""
        for attempt in range(_MOST_DIVES):
            size = np.count_nonzero(root.reduced >= target - root.bound)
            if self._worth >= target or size <= max(_QUICK_TO_PROVE, attempt * _SLOW_TO_PROVE):
                break
            if attempt:
                root = self._adopt(tighten(root, self._objective, deadline, target, rounds=attempt))
            if target > self._ceiling:
                break
            self._report(deadline)
            for plan in dive.dive(root, self._objective, target, attempt, deadline):
                self._offer(plan)
                if self._worth >= target:
                    break
                self._report(deadline)
        return root

    def _prove(self, root: Relaxation, target: float, deadline: Deadline) -> None:
        """Find the best plan if it is worth `target`, or else prove that none is."""
        self._report(deadline)
        whole, step = self._scaled.whole, self._scaled.step
        if target <= self._worth + step:
            # The solver cannot tell a tie from a gain as small as `step`, so ties are let in.
            target = self._worth + (step if whole else -step)
        columns, program = root.within(target)
        objective = self._objective[columns]
        enough = self._ceiling - step / 2
        found = highs.branch(program.with_row(objective, target), objective, deadline, enough)
        if found.chosen is not None:
            self._offer(columns[found.chosen])
        if found.complete:
            self._ceiling = max(self._worth, target - 1 if whole else target)
        if not self._closed:
            deadline.check()

    def _report(self, deadline: Deadline) -> None:
        deadline.check()
        unit = self._sign * self._scaled.unit
        found = self._best is not None and self._worth != 0
        so_far = f"{self._worth * unit:.6g} so far, " if found else ""
        deadline.progress(f"{self._name}: {so_far}bound {self._ceiling * unit or 0:.6g}")
