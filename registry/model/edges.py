"""The medically possible gifts of a pool, as arrays. Imported only where numpy is needed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from registry.model.people import LEFT, LEFT_LATERAL, RIGHT

LOBES = (None, LEFT_LATERAL, LEFT, RIGHT)
LOBE_CODE = {lobe: code for code, lobe in enumerate(LOBES)}


@dataclass(frozen=True, eq=False)
class Edges:
    """One entry per CAN_DONATE edge, sorted by donor and then by pair.

    `donors` and `pairs` are all the pool's ids in natural order; `donor` and `pair` index them.
    An edge says nothing of consent. A donor's edge to their own patient is a direct transplant.
    """

    donors: tuple[str, ...]
    pairs: tuple[str, ...]
    donor: NDArray[np.intp]
    pair: NDArray[np.intp]
    lobe: NDArray[np.int8]  # indexes LOBES
    score: NDArray[np.float64]  # the link's own, or NaN
    success: NDArray[np.float64]  # the link's own, or NaN
    review: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.donor)

    @cached_property
    def donor_index(self) -> dict[str, int]:
        return {id: index for index, id in enumerate(self.donors)}

    @cached_property
    def pair_index(self) -> dict[str, int]:
        return {id: index for index, id in enumerate(self.pairs)}

    @cached_property
    def _keys(self) -> NDArray[np.intp]:
        return self.donor * len(self.pairs) + self.pair

    def find(self, donor: str, patient: str) -> int | None:
        """The position of one edge, if it exists."""
        key = self.donor_index[donor] * len(self.pairs) + self.pair_index[patient]
        at = int(self._keys.searchsorted(key))
        return at if at < len(self) and self._keys[at] == key else None

    def where(self, keep: NDArray[np.bool_]) -> "Edges":
        return replace(
            self,
            donor=self.donor[keep],
            pair=self.pair[keep],
            lobe=self.lobe[keep],
            score=self.score[keep],
            success=self.success[keep],
            review=self.review[keep],
        )

    def by_donor(self) -> Iterator[tuple[str, slice]]:
        """Each donor with the span of their edges, which may be empty."""
        starts = self.donor.searchsorted(np.arange(len(self.donors) + 1)).tolist()
        for index, id in enumerate(self.donors):
            yield id, slice(starts[index], starts[index + 1])
