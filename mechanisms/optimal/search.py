"""Maximising one objective with proof, and holding it while the next is maximised."""

import math
from dataclasses import replace

import numpy as np

from mechanisms.optimal import dive, highs, tree
from mechanisms.optimal.arrays import Floats, Ints
from mechanisms.optimal.budget import BYTES_PER_ENTRY
from mechanisms.optimal.chains import unrolled
from mechanisms.optimal.deadline import Deadline
from mechanisms.optimal.improving import improvements
from mechanisms.optimal.patching import patched
from mechanisms.optimal.program import Program
from mechanisms.optimal.relaxation import Relaxation, relax, tighten
from mechanisms.optimal.scale import Scaled
from mechanisms.optimal.space import Space
from mechanisms.optimal.steps import POSITION

__all__ = ["Level", "Space"]

_QUICK_TO_PROVE = 1500  # columns
_WORTH_A_TREE = 3500
_LARGE_TREE = 10_000
_WORTH_IMPROVING = 5000
_COLUMNS_FOR_A_TRY = 1500
_SLOW_TO_PROVE = 30_000
_MOST_PATIENCE = 40
_MOST_DIVES = 6
_MOST_NODES = 100
_MOST_CUT_ROUNDS = 20
_SLOW_TO_RELAX = 50_000
_FIRST_LIMIT = 3


class Level:
    """The search of one space for its best plan. Plans are arrays of the model's column ids.

    `plan` is the best found and `bound` the most that any could be worth. `proven` with no plan
    means that the space is empty.
    """

    def __init__(
        self, space: Space, values: Floats, start: Ints | None, name: str, sign: int = 1
    ) -> None:
        """Progress is reported under `name`, unless that is empty, with the values times `sign`."""
        self.space, self.proven = space, False
        self._values, self._name, self._sign = values, name, sign
        self._scaled = Scaled.of(values[space.ids])
        self._objective = self._scaled.objective
        self._ceiling = self._scaled.floor(space.rough_bound(values) / self._scaled.unit)
        self._least = float(self._objective.min(initial=0)) * space.program.members
        self._best: Ints | None = None
        self._worth = self._least - 1
        self._root: Relaxation | None = None
        self._latest: Relaxation | None = None  # of the root, perhaps unfinished
        self._by_position: Level | None = None
        self._offer(space.locate(start))

    @property
    def plan(self) -> Ints | None:
        return None if self._best is None else self.space.ids[np.sort(self._best)]

    @property
    def bound(self) -> float:
        return self._ceiling * self._scaled.unit

    def solve(self, deadline: Deadline, most: float = np.inf, quick: bool = False) -> "Level":
        """Search, knowing that no plan is worth more than `most`.

        A `quick` search makes one attempt, and may end unproven though it was not stopped.
        """
        self._lower_ceiling(most)
        with deadline.until_stopped():
            self._search(deadline, quick)
            self.proven = self._closed
        if not self.proven:
            if (latest := self._latest) is not None:
                self._ceiling = min(self._ceiling, self._scaled.floor(latest.bound))
                self._offer(dive.filled(latest.program, self._objective, dive.rounded(latest)))
            start = np.empty(0, dtype=np.intp) if self._best is None else self._best
            self._offer(dive.filled(self.space.program, self._objective, start))
        return self

    def held(self) -> Space:
        """The plans that are as good as the proven best."""
        if self._by_position is not None:
            return self._by_position.held()
        scaled, space = self._scaled, self.space
        lower, upper = self._tie, self._worth if scaled.whole else np.inf
        (columns, program), least = self._within(lower), self._least
        if self._root is not None:
            least = max(least, self._root.least(program, columns))
        # Often the narrowed program has no worse plan, and is easier without the row.
        if least < (lower - 0.5 if scaled.whole else lower):
            program = program.with_row(self._objective[columns], lower, upper)
        return Space(space.ids[columns], program)

    @property
    def _closed(self) -> bool:
        return self._ceiling < self._worth + self._scaled.step

    @property
    def _tie(self) -> float:
        """The least that a plan as good as the best so far is worth."""
        return self._worth if self._scaled.whole else self._worth - self._scaled.step

    def _within(self, target: float) -> tuple[Ints, Program]:
        """Reduced-cost fixing, as in `Relaxation.within`, with the space's own limit on chains."""
        program = self.space.program
        if self._root is None:
            return np.arange(program.columns), program
        columns, fixed = self._root.within(target)
        return columns, replace(fixed, steps=program.steps and program.steps.take(columns))

    def _lower_ceiling(self, most: float) -> None:
        if most < np.inf:
            ceiling = most / self._scaled.unit
            ceiling = math.floor(ceiling + 1e-6) if self._scaled.whole else ceiling
            self._ceiling = min(self._ceiling, ceiling)

    def _offer(self, plan: Ints | None) -> None:
        program = self.space.program
        if plan is None or not program.meets_rows(plan):
            return
        plan = patched(program, self._objective, plan)
        worth = math.fsum(self._objective[plan].tolist())
        if worth > self._worth and program.allows(plan):
            self._best, self._worth = plan, worth

    def _level(self, space: Space) -> "Level":
        return Level(space, self._values, self.plan, self._name, self._sign)

    def _search(self, deadline: Deadline, quick: bool) -> None:
        if self._closed and (quick or self._best is None or not self._objective.any()):
            return
        self._report(deadline)
        steps = self.space.program.steps
        if steps is not None and steps.limit is not None:
            self._search_within_limit(deadline, quick)
            return
        if not quick:
            self._start_from_lower_limits(deadline)
        start = np.empty(0, dtype=np.intp) if self._best is None else self._best
        program, objective = self.space.program, self._objective
        root = relax(program, objective, start, deadline, self._least, each_pass=self._note)
        self._adopt(root)
        if root.program.is_open and not self._closed:
            self._search_generated(root, deadline)
        # A small gap below the bound is quick to search. It grows until it holds the best plan.
        size, gap = max(int(1.2 * np.count_nonzero(root.amounts > 1e-6)), 300), 0.0
        rounds = 0
        while not self._closed:
            # Each tree repeats the last, so once they are large the next is the whole search.
            if root.size_within(root.bound - gap) > _LARGE_TREE and rounds:
                gap = root.bound - self._worth if root.bound - self._worth < 2.5 * gap else gap
            gap = max(1.5 * gap, root.cost_of(size), 0 if self._scaled.whole else 2)
            target = max(root.bound - gap, self._worth + self._scaled.step)
            target = min(math.ceil(target) if self._scaled.whole else target, self._ceiling)
            if quick:
                self._attempt(root, target, deadline)
                return
            root = self._find(root, target, rounds, deadline)
            rounds += 1
            if not self._closed and target <= self._ceiling:
                self._prove(root, target, deadline)
            size *= 2

    def _start_from_lower_limits(self, deadline: Deadline) -> None:
        """Where the relaxation will be slow, first find a plan of smaller exchanges."""
        program = self.space.program
        if program.columns < _SLOW_TO_RELAX or program.is_open:
            return
        sizes = program.uses(np.ones(program.members, dtype=bool))
        if program.steps is not None:
            sizes = np.maximum(sizes, program.steps.table[:, POSITION] + 1)
        limit = _FIRST_LIMIT
        while limit < sizes.max() and not self._closed:
            small = np.flatnonzero(sizes <= limit)
            if 2 * len(small) > program.columns:
                break
            level = Level(self.space.take(small), self._values, self.plan, "")
            self._offer(self.space.locate(level.solve(deadline, quick=True).plan))
            self._report(deadline)
            limit *= 2

    def _search_within_limit(self, deadline: Deadline, quick: bool) -> None:
        """The best plan with unlimited chains is a bound, and can often be patched to fit."""
        space = self.space
        relaxed = self._level(replace(space, program=space.program.without_limit()))
        self._lower_ceiling(relaxed.solve(deadline, self.bound, quick).bound)
        self._root = relaxed._root
        self._offer(relaxed._best)
        if self._closed:
            return
        self._report(deadline)
        columns, program = self._within(self._tie)
        assert program.steps is not None and program.steps.limit is not None
        if len(program.row) * program.steps.limit * BYTES_PER_ENTRY > deadline.memory:
            deadline.give_up()
        copied, program = unrolled(program)
        level = self._level(Space(space.ids[columns[copied]], program))
        level.solve(deadline, self.bound, quick)
        self._offer(space.locate(level.plan))
        self._lower_ceiling(level.bound)
        if level.proven:
            self._ceiling, self._by_position = self._worth, level

    def _search_generated(self, root: Relaxation, deadline: Deadline) -> None:
        """The arc model is nearly an assignment problem, so its LP's columns often hold a plan."""
        columns, program = root.within(self._ceiling)
        some = np.flatnonzero(np.isin(columns, root.working))
        self._branch(columns[some], program.take(some), deadline, _MOST_NODES)

    def _attempt(self, root: Relaxation, target: float, deadline: Deadline) -> None:
        columns, program = root.within(target)
        if len(columns) <= _QUICK_TO_PROVE:
            self._branch(columns, program, deadline, _MOST_NODES)
        if self._worth < target:
            self._offer(dive.plunge(root, self._objective, deadline))

    def _branch(
        self, columns: Ints, program: Program, deadline: Deadline, most_nodes: int | None = None
    ) -> bool:
        """Search a program on some columns, and say whether that was done to the end."""
        enough = self._ceiling - self._scaled.step / 2
        found = highs.branch(program, self._objective[columns], deadline, enough, most_nodes)
        if found.chosen is not None:
            self._offer(columns[found.chosen])
        return found.complete

    def _note(self, relaxation: Relaxation) -> None:
        self._latest = relaxation

    def _adopt(self, root: Relaxation) -> Relaxation:
        self._root = root
        self._ceiling = min(self._ceiling, self._scaled.floor(root.bound))
        self._offer(dive.rounded(root))
        return root

    def _find(self, root: Relaxation, target: float, rounds: int, deadline: Deadline) -> Relaxation:
        """Look for a plan worth `target`, for longer the more a proof would cost."""
        size = root.size_within(target)
        # A dive is quickest to a plan at the bound. Further below it, a dive is seldom enough.
        near = not rounds or target >= self._ceiling or size <= _WORTH_IMPROVING
        if near or self._best is None or root.program.is_open:
            root = self._dive(root, target, range(1), deadline)
        if size > (_WORTH_IMPROVING if rounds else 2 * _WORTH_IMPROVING):
            self._improve(root, target, rounds, deadline)
        return self._dive(root, target, range(1, _MOST_DIVES), deadline)

    def _improve(self, root: Relaxation, target: float, rounds: int, deadline: Deadline) -> None:
        if self._best is None or self._worth >= target or root.program.is_open:
            return
        patience = min(root.size_within(target) // _COLUMNS_FOR_A_TRY, _MOST_PATIENCE)
        for plan in improvements(root, self._scaled, self._best, rounds, patience, deadline):
            self._offer(plan)
            if self._closed:
                return
            self._report(deadline)

    def _dive(
        self, root: Relaxation, target: float, attempts: range, deadline: Deadline
    ) -> Relaxation:
        for attempt in attempts:
            size = root.size_within(target)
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
        if self._search_tree(root, target, deadline) or self._search_whole(root, target, deadline):
            self._ceiling = max(self._worth, target - 1 if whole else target)
        if not self._closed:
            deadline.check()

    def _search_tree(self, root: Relaxation, target: float, deadline: Deadline) -> bool:
        def needed() -> float:
            return np.inf if self._closed else max(target, self._worth + self._scaled.step)

        def offer(plan: Ints) -> None:
            self._offer(plan)
            self._report(deadline)

        # HiGHS's own cuts do better on the last unit or two of a count.
        least = _WORTH_A_TREE * (3 if root.bound - target < 2 else 1)
        if root.size_within(target) <= least or root.program.is_open:
            return False
        for _ in range(_MOST_CUT_ROUNDS):
            before, root = root, self._adopt(tighten(root, self._objective, deadline, target, 1))
            if before.bound - root.bound <= 0.1 * (before.bound - target):
                break
        return tree.search(root, self._scaled, needed, offer, deadline)

    def _search_whole(self, root: Relaxation, target: float, deadline: Deadline) -> bool:
        columns, program = root.within(target)
        return self._branch(columns, program.with_row(self._objective[columns], target), deadline)

    def _report(self, deadline: Deadline) -> None:
        deadline.check()
        if not self._name:
            return
        unit = self._sign * self._scaled.unit
        found = self._best is not None and self._worth != 0
        so_far = f"best plan {self._worth * unit:.6g}, " if found else ""
        deadline.progress(f"{self._name}: {so_far}bound {self._ceiling * unit or 0:.6g}")
