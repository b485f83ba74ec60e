"""The clinical rules on arrays, for many donors and patients at once."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from registry.clinical.blood import blood_fits
from registry.clinical.limits import DONOR_LIMITS, is_minor
from registry.clinical.liver import (
    graft_range,
    largest_graft,
    lobe_volumes,
    may_take_lateral,
    safe_grafts,
)
from registry.model import Donor, Pair, Pool
from registry.model.edges import LOBE_CODE, LOBES
from registry.model.people import LEFT, LEFT_LATERAL, RIGHT

CLEAR, REVIEW, CONFLICT = np.int8(0), np.int8(1), np.int8(2)
Levels = NDArray[np.int8]
Index = NDArray[np.intp]
Mask = NDArray[np.bool_]
_CELLS_AT_ONCE = 8_000_000


class Rules:
    """Methods take positions in `donors` and in `pairs`, in two arrays that broadcast."""

    def __init__(self, pool: Pool, donors: Sequence[Donor], pairs: Sequence[Pair]) -> None:
        self._pool, self._settings = pool, pool.settings
        self.donors, self.pairs = donors, pairs

    def blocks(self) -> Iterator[Index]:
        """The donors, as many at a time as can be judged against every patient in little memory."""
        step = max(1, _CELLS_AT_ONCE // max(1, len(self.pairs)))
        for start in range(0, len(self.donors), step):
            yield np.arange(start, min(start + step, len(self.donors)))

    def antibodies(self, donors: Index) -> Levels:
        """A row for each of these donors, and a column for every patient."""
        if not self._pool.has_antibodies:
            return np.zeros((len(donors), len(self.pairs)), dtype=np.int8)
        from registry.clinical.hla import Crossmatcher

        typings = [self.donors[at].donor_hla for at in donors.tolist()]
        return Crossmatcher(self._settings, stored=True).matrix(typings, self.pairs)

    @cached_property
    def blood(self) -> tuple[Mask, Index]:
        """A row of patients who fit for each blood group, and each donor's row."""
        groups = list(dict.fromkeys(donor.donor_blood for donor in self.donors))
        rows = [
            [blood_fits(it, p.patient_blood, p.accepts_blood) for p in self.pairs] for it in groups
        ]
        fits = np.array(rows, dtype=bool).reshape(len(groups), len(self.pairs))
        return fits, np.array([groups.index(it.donor_blood) for it in self.donors], dtype=np.intp)

    def against_known_blood(self, donor: Index, pair: Index) -> Mask:
        fits, group = self.blood
        donor_known = np.array([it.donor_blood is not None for it in self.donors], dtype=bool)
        pair_known = np.array([it.patient_blood is not None for it in self.pairs], dtype=bool)
        return np.asarray(donor_known[donor] & pair_known[pair] & ~fits[group[donor], pair])

    def limits(self, donor: Index, pair: Index) -> Levels:
        barred = np.array([it.erased or is_minor(it, self._settings) for it in self.donors], bool)
        erased = np.array([it.erased for it in self.pairs], dtype=bool)
        levels: Levels = (barred[donor] | erased[pair]) * CONFLICT
        for name, column, is_highest in DONOR_LIMITS:
            limit = np.array([getattr(it, name) for it in self.pairs], dtype=float)
            if np.isnan(limit).all():
                continue
            value = np.array([getattr(it, column) for it in self.donors], dtype=float)[donor]
            beyond = value > limit[pair] if is_highest else value < limit[pair]
            unknown = np.isnan(value) & ~np.isnan(limit[pair])
            levels = np.maximum(levels, beyond * CONFLICT + unknown * REVIEW)
        return levels

    def lobes(self, donor: Index, pair: Index) -> Levels:
        """The lobe that each donor would give, as an index into LOBES; 0 if none serves."""
        lobes = np.zeros(np.broadcast_shapes(donor.shape, pair.shape), dtype=np.int8)
        # Last choice first, so that a smaller graft that serves overwrites it.
        for lobe in (RIGHT, LEFT, LEFT_LATERAL):
            lobes[self.serves(donor, pair, np.int8(LOBE_CODE[lobe]))] = LOBE_CODE[lobe]
        return lobes

    def serves(self, donor: Index, pair: Index, lobe: Levels | np.int8) -> Mask:
        least, most = np.array([graft_range(it, self._settings) for it in self.pairs]).T
        lateral = np.array([may_take_lateral(it, self._settings) for it in self.pairs], dtype=bool)
        volume = self._safe_volumes[donor, lobe]
        suits = lateral[pair] | (lobe != LOBE_CODE[LEFT_LATERAL])
        return np.asarray((least[pair] <= volume) & (volume <= most[pair]) & suits)

    def too_large(self, donor: Index, pair: Index, lobe: Levels) -> Mask:
        largest = np.array([largest_graft(it, self._settings) for it in self.pairs])
        return np.asarray(self._safe_volumes[donor, lobe] > largest[pair])

    def measured(self, donor: Index, lobe: Levels) -> Mask:
        known = [
            [lobe_volumes(it).get(each or "") is not None for each in LOBES] for it in self.donors
        ]
        return np.asarray(np.array(known, dtype=bool)[donor, lobe])

    @cached_property
    def _safe_volumes(self) -> NDArray[np.float64]:
        grafts = [safe_grafts(donor, self._settings) for donor in self.donors]
        return np.array([[safe.get(lobe or "", np.nan) for lobe in LOBES] for safe in grafts])
