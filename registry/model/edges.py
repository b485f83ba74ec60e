"""The medically possible transplants of a pool, as arrays. Imported only where numpy is needed."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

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

    def among(self, donors: Container[str], pairs: Container[str]) -> "Edges":
        """The edges between some of the people, indexed afresh."""
        has_donor = np.array([id in donors for id in self.donors], dtype=bool)
        has_pair = np.array([id in pairs for id in self.pairs], dtype=bool)
        kept = self.where(has_donor[self.donor] & has_pair[self.pair])
        return replace(
            kept,
            donors=tuple(compress(self.donors, has_donor)),
            pairs=tuple(compress(self.pairs, has_pair)),
            donor=(has_donor.cumsum() - 1)[kept.donor],
            pair=(has_pair.cumsum() - 1)[kept.pair],
        )

    def missing_from(self, other: "Edges") -> "Edges":
        """The edges that `other` lacks, or holds with other properties."""
        if not len(other):
            return self
        donor = np.array([other.donor_index.get(id, -1) for id in self.donors], np.intp)[self.donor]
        pair = np.array([other.pair_index.get(id, -1) for id in self.pairs], np.intp)[self.pair]
        at = other._keys.searchsorted(donor * len(other.pairs) + pair).clip(max=len(other) - 1)
        same = (other.donor[at] == donor) & (other.pair[at] == pair)
        same &= (other.lobe[at] == self.lobe) & (other.review[at] == self.review)
        for theirs, ours in ((other.score[at], self.score), (other.success[at], self.success)):
            same &= (theirs == ours) | (np.isnan(theirs) & np.isnan(ours))
        return self.where(~same)

    def ends(self) -> Iterator[tuple[str, str]]:
        """The donor and the patient of each edge."""
        for donor, pair in zip(self.donor.tolist(), self.pair.tolist(), strict=True):
            yield self.donors[donor], self.pairs[pair]
