"""The credit paper's set MATCHINGS, as one integer program that each constraint narrows.

Hospitals are numbered. `owner` has the hospital of each pair and non-directed donor.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mechanisms.optimal import Deadline
from mechanisms.optimal.arrays import Floats, Ints
from mechanisms.optimal.model import Model
from mechanisms.optimal.search import Level
from mechanisms.optimal.space import Space


class Optimum(NamedTuple):
    """A matching that was searched for. `matched` counts the pairs that the search was about."""

    plan: Ints
    matched: int
    search: Level

    @property
    def proven(self) -> bool:
        return self.search.proven


class Matchings:
    """`chosen` is the paper's M*: it meets every constraint so far, and starts each search."""

    def __init__(self, model: Model, owner: Ints, names: Sequence[str], deadline: Deadline) -> None:
        self._model, self._owner, self._names, self._deadline = model, owner, names, deadline
        self._program = model.program()
        self._sizes = self._program.uses(owner >= 0)
        self._space = Space.whole(self._program)
        self._to_hold: Level | None = None
        self.chosen = model.direct_plan

    def match_each_alone(self) -> list[int]:
        """The size of each hospital's own maximum matching. Together they become `chosen`."""
        direct, sizes, plans = self._model.direct_plan, [], []
        for hospital, name in enumerate(self._names):
            utility = self._utility(hospital)
            columns = np.union1d(np.flatnonzero(utility == self._sizes), direct)
            internal = Space(columns, self._program.take(columns))
            best = self._search(internal, utility, direct, f"{name} alone")
            plans.append(best.plan[utility[best.plan] > 0])
            sizes.append(best.matched)
        if plans:
            self.chosen = np.concatenate(plans)
        return sizes

    def require_at_least(self, hospital: int, matched: int) -> None:
        self._space = self._open().with_row(self._utility(hospital), matched)

    def maximum(self) -> Optimum:
        return self._search(self._open(), self._sizes, self.chosen, "pairs matched")

    def most_for(self, hospital: int) -> Optimum:
        name = f"most for {self._names[hospital]}"
        return self._search(self._open(), self._utility(hospital), self.chosen, name)

    def fewest_for(self, hospital: int) -> Optimum:
        name = f"fewest for {self._names[hospital]}"
        return self._search(self._open(), self._utility(hospital), self.chosen, name, sign=-1)

    def choose(self, optimum: Optimum) -> None:
        """Take this matching, and keep those that tie with it. Search on only if it is proven."""
        self.chosen, self._to_hold = optimum.plan, optimum.search

    def matched(self) -> list[int]:
        """Each hospital's pairs in `chosen`."""
        hospitals = self._owner[self._model.members_of(self.chosen)]
        return [int(count) for count in np.bincount(hospitals, minlength=len(self._names))]

    def _open(self) -> Space:
        # Narrowing takes time, and is wasted after the last turn, so it waits until it is needed.
        if self._to_hold is not None:
            self._space, self._to_hold = self._to_hold.held(), None
        return self._space

    def _utility(self, hospital: int) -> Floats:
        return self._program.uses(self._owner == hospital)

    def _search(
        self, space: Space, counts: Floats, start: Ints, name: str, sign: int = 1
    ) -> Optimum:
        search = Level(space, sign * counts, start, name, sign).solve(self._deadline)
        plan = search.plan
        assert plan is not None  # `start` is one
        return Optimum(plan, int(counts[plan].sum()), search)
