"""A 0-1 program's constraints: `lower <= A x <= upper`, with A kept as a list of entries."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mechanisms.optimal.arrays import Flags, Floats, Ints, group_starts, spread, totals
from mechanisms.optimal.steps import Steps


@dataclass(frozen=True, eq=False)
class Program:
    """Entries are sorted by column. The first `members` rows let each member be used once."""

    members: int
    columns: int
    lower: Floats
    upper: Floats
    row: Ints
    column: Ints
    entry: Floats
    steps: Steps | None = None

    @property
    def rows(self) -> int:
        return len(self.lower)

    @cached_property
    def starts(self) -> Ints:
        return group_starts(self.column, self.columns)

    @cached_property
    def whole_rows(self) -> Flags:
        """The rows with whole entries and an upper side that is whole or absent."""
        fractions = self.row[self.entry != np.floor(self.entry)]
        whole: Flags = self.upper == np.floor(self.upper)
        whole[fractions] = False
        return whole

    def prices(self, duals: Floats) -> Floats:
        """What each column costs when each row has a price."""
        return totals(self.column, duals[self.row] * self.entry, self.columns)

    def activity(self, chosen: Ints, amounts: Floats | None = None) -> Floats:
        owner, at = spread(self.starts, chosen)
        entries = self.entry[at] if amounts is None else self.entry[at] * amounts[owner]
        return totals(self.row[at], entries, self.rows)

    @property
    def is_open(self) -> bool:
        """Whether its rows alone allow more than its plans; see `Steps`."""
        return self.steps is not None and self.steps.open_from is not None

    def allows(self, chosen: Ints) -> bool:
        return self.meets_rows(chosen) and (self.steps is None or self.steps.allows(chosen))

    def without_limit(self) -> "Program":
        """With open steps free to form chains of any length."""
        return replace(self, steps=self.steps and replace(self.steps, limit=None))

    def meets_rows(self, chosen: Ints, slack: float = 1e-7) -> bool:
        activity = self.activity(chosen)
        return bool(((self.lower - slack <= activity) & (activity <= self.upper + slack)).all())

    def uses(self, members: Flags) -> Floats:
        """How many of these members each column uses."""
        return self.prices(np.concatenate([members, np.zeros(self.rows - self.members)]))

    def take(self, columns: Ints) -> "Program":
        owner, at = spread(self.starts, columns)
        row, entry, steps = self.row[at], self.entry[at], self.steps and self.steps.take(columns)
        return replace(self, columns=len(columns), row=row, column=owner, entry=entry, steps=steps)

    def with_rows(
        self, row: Ints, column: Ints, entry: Floats, lower: Floats, upper: Floats
    ) -> "Program":
        """With more rows, numbered from 0 in `row`."""
        order = np.argsort(column, kind="stable")
        at = self.starts[column[order] + 1]
        return replace(
            self,
            lower=np.concatenate([self.lower, lower]),
            upper=np.concatenate([self.upper, upper]),
            row=np.insert(self.row, at, row[order] + self.rows),
            column=np.insert(self.column, at, column[order]),
            entry=np.insert(self.entry, at, entry[order]),
        )

    def with_row(self, entries: Floats, lower: float, upper: float = np.inf) -> "Program":
        column = np.flatnonzero(entries)
        sides = np.array([lower], dtype=float), np.array([upper], dtype=float)
        return self.with_rows(np.zeros_like(column), column, entries[column], *sides)

    def after(self, chosen: Ints) -> tuple[Ints, "Program"]:
        """The columns that are still free once these are chosen, and the program on those."""
        activity = self.activity(chosen)
        full = activity >= self.upper
        full[self.members :] = False
        free = np.flatnonzero(self.uses(full[: self.members]) == 0)
        rest = self.take(free)
        return free, replace(rest, lower=self.lower - activity, upper=self.upper - activity)
