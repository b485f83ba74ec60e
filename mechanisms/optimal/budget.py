"""What listing a model's columns may cost in memory, and in time after a stop."""

from collections.abc import Sequence

from mechanisms.errors import MechanismError
from mechanisms.optimal.deadline import Deadline

# Peak memory per entry of the matrix, working copies included; measured, with a margin.
BYTES_PER_ENTRY = 160
# A stop waits for this much listing, under a second, since a whole model gives a bound.
_WORK_BEFORE_STOPPING = 8_000_000
# Unlimited chains that must be told apart by position, or listed, are solved only if this few.
_MOST_UNLIMITED_ENTRIES = 200_000


class Budget:
    """`needing_limit` names the objectives that keep unlimited chains from the arc model."""

    def __init__(
        self,
        deadline: Deadline,
        max_cycle: int,
        max_chain: int | str,
        needing_limit: Sequence[str] = (),
    ) -> None:
        self._deadline, self._needing_limit = deadline, needing_limit
        self._limits = (("max_cycle", max_cycle, "cycles"), ("max_chain", max_chain, "chains"))
        self._work, self._entries = 0, [0.0, 0.0]

    def spend(self, work: int) -> None:
        self._work += work
        if self._work > _WORK_BEFORE_STOPPING:
            self._deadline.check()

    def reserve(self, entries: float, chain: bool) -> None:
        self._entries[chain] += entries
        cycles, chains = self._entries
        if self._needing_limit and chains > _MOST_UNLIMITED_ENTRIES:
            raise MechanismError(
                f"To objective {self._needing_limit[0]}, a transplant's worth depends on the rest "
                "of its chain, so chains cannot be unlimited in a pool of this size. "
                "Give max_chain a number, or use another objective."
            )
        if (cycles + chains) * BYTES_PER_ENTRY > self._deadline.memory:
            name, limit, what = self._limits[bool(chains > cycles)]
            raise MechanismError(
                f"With {name} {limit} this pool has too many possible {what} for the "
                f"{self._deadline.memory / 2**30:.1f} GB of memory that is free. Lower {name}."
            )
