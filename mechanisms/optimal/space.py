"""The plans that are still in question."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mechanisms.optimal.arrays import Floats, Ints
from mechanisms.optimal.chains import copies_of
from mechanisms.optimal.program import Program


@dataclass(frozen=True, eq=False)
class Space:
    """A program on some of a model's columns, which `ids` names in order.

    An id is repeated where an open step has a copy at each position.
    """

    ids: Ints
    program: Program

    @classmethod
    def whole(cls, program: Program) -> "Space":
        return cls(np.arange(program.columns), program)

    def take(self, columns: Ints) -> "Space":
        return Space(self.ids[columns], self.program.take(columns))

    def with_row(self, entries: Floats, lower: float, upper: float = np.inf) -> "Space":
        """`entries` has one for each of the model's columns."""
        return replace(self, program=self.program.with_row(entries[self.ids], lower, upper))

    def locate(self, plan: Ints | None) -> Ints | None:
        """The program's columns for a plan of the model's, if it has them all."""
        if plan is None:
            return None
        columns = np.flatnonzero(np.isin(self.ids, plan))
        if self.program.steps is not None and not self.program.is_open:
            columns = copies_of(self.program, columns)
        return columns if len(columns) == len(plan) else None

    def rough_bound(self, values: Floats) -> float:
        """Without solving: no member is worth more than its share of its best column."""
        program = self.program
        shares = values[self.ids] / program.uses(np.ones(program.members, dtype=bool))
        best = np.zeros(program.rows)
        np.maximum.at(best, program.row, shares[program.column])
        return math.fsum(best[: program.members].tolist()) * (1 + 1e-12)
