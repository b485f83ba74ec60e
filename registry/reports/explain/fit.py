"""Medical fit in counts: which donors could give to a patient, and why the rest cannot."""

from collections import Counter
from functools import cached_property

import numpy as np

from registry.clinical.edges import blood_matrix
from registry.clinical.verdict import Judge
from registry.model import Pool
from registry.model.edges import Edges
from registry.model.pool import KIDNEY, LISTED
from registry.reports.explain.openings import own_pairs

FITS = "fits"


class Fit:
    """`edges` must include those for review."""

    def __init__(self, pool: Pool, edges: Edges, allow_review: bool) -> None:
        self.judge = Judge(pool)
        self._pool, self._edges = pool, edges
        self._own = own_pairs(pool, edges)
        self._usable = np.zeros((len(edges.pairs), len(edges.donors)), dtype=bool)
        self._held_back = self._usable.copy()
        self._usable[edges.pair, edges.donor] = allow_review | ~edges.review
        self._held_back[edges.pair, edges.donor] = ~self._usable[edges.pair, edges.donor]
        donors = [pool.donors[id] for id in edges.donors]
        pairs = [pool.pairs[id] for id in edges.pairs]
        self._wrong_blood = ~blood_matrix(donors, pairs).T
        if pool.compatibility == LISTED:  # where a blank blood group is no reason
            self._wrong_blood[[not pair.patient_blood for pair in pairs]] = False
            self._wrong_blood[:, [not donor.donor_blood for donor in donors]] = False

    @cached_property
    def _barred(self) -> dict[str, dict[int, str]]:
        barred: dict[str, dict[int, str]] = {}
        for link in self._pool.links.values():
            if link.compatible is False:
                donor = self._edges.donor_index[link.donor_id]
                cause = "failed" if link.failed else "blocked"
                barred.setdefault(link.patient_id, {})[donor] = cause
        return barred

    def donors_for(self, pair: str) -> dict[str, int]:
        """The donors other than the pair's own, counted by the first thing that rules each out."""
        pool, row = self._pool, self._edges.pair_index[pair]
        others = self._own != row
        tally: Counter[str] = Counter()
        for donor, cause in self._barred.get(pair, {}).items():
            tally[cause] += int(others[donor])
            others[donor] = False
        for cause, matrix in (
            (FITS, self._usable),
            ("review", self._held_back),
            ("blood", self._wrong_blood),
        ):
            tally[cause] = int(np.count_nonzero(others & matrix[row]))
            others &= ~matrix[row]
        rest = np.flatnonzero(others)
        if pool.compatibility == LISTED:
            tally["unlisted"] = len(rest)
        elif pool.organ == KIDNEY:
            tally["antibodies"] = len(rest)
        elif not pool.has_antibodies:
            tally["size"] = len(rest)
        else:
            tally.update(self.judge.verdict(self._edges.donors[at], pair).cause for at in rest)
        return dict(+tally)

    def patients_for(self, pair: str) -> int:
        """How many other patients some donor of this pair fits."""
        row = self._edges.pair_index[pair]
        patients = np.nonzero(self._usable[:, self._own == row])[0]
        return len(np.unique(patients[patients != row]))
