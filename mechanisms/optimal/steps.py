"""The columns that are single transplants of a chain, and how chosen ones join up."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mechanisms.optimal.arrays import Flags, Ints

# The fields of a step: the members at its ends, how many steps come before it, the row of the
# state that it leaves (or of its non-directed donor), and that of the state that it reaches.
TAIL, HEAD, POSITION, BEFORE, AFTER = range(5)


@dataclass(frozen=True, eq=False)
class Steps:
    """`table` has a row for each column of a program, all -1 where that is not a step.

    A step at position `open_from` may stand at any later position too. The program's rows then
    let steps form a subtour, or a chain of more than `limit`, and `allows` rules those out.
    """

    table: NDArray[np.int32]
    open_from: int | None = None
    limit: int | None = None

    def take(self, columns: Ints) -> "Steps":
        return replace(self, table=self.table.take(columns, axis=0))

    def trace(self, chosen: Ints) -> tuple[list[list[int]], list[list[int]]]:
        """The chains and the subtours of a choice that uses no member twice, as columns."""
        steps = chosen[self.table[chosen, HEAD] >= 0]
        tails, heads = self.table[steps, TAIL].tolist(), self.table[steps, HEAD].tolist()
        leaving = dict(zip(tails, zip(steps.tolist(), heads, strict=True), strict=True))

        def follow(member: int) -> list[int]:
            columns = []
            while member in leaving:
                column, member = leaving.pop(member)
                columns.append(column)
            return columns

        chains = [follow(member) for member in sorted(leaving.keys() - set(heads))]
        return chains, [follow(member) for member in tails if member in leaving]

    def allows(self, chosen: Ints) -> bool:
        if self.open_from is None:
            return True
        chains, subtours = self.trace(chosen)
        return not subtours and (self.limit is None or all(len(it) <= self.limit for it in chains))

    def reachable(self, upper: NDArray[np.float64]) -> Flags:
        """The columns that are no step, or that a chain could reach from a row with room."""
        before, after = self.table[:, BEFORE], self.table[:, AFTER]
        reached = np.append(upper > 0, True)  # so that -1 counts as reached
        usable = reached[before]
        while not reached[after[usable]].all():
            reached[after[usable]] = True
            usable = reached[before]
        return usable
