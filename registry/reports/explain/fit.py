"""Medical fit in counts: which donors could give to a patient, and why the rest cannot."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from registry.clinical.arrays import CONFLICT, Rules
from registry.clinical.edges import blood_matrix
from registry.clinical.limits import is_minor
from registry.clinical.verdict import Judge
from registry.model import Pool
from registry.model.edges import Edges
from registry.model.pool import KIDNEY, LISTED
from registry.reports.explain.openings import Flags, own_pairs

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
        self._minor = np.array([is_minor(donor, pool.settings) for donor in donors], dtype=bool)
        self._erased = np.array([bool(donor.erased) for donor in donors], dtype=bool)
        self._rules = Rules(pool, donors, pairs)

    @cached_property
    def _overruled(self) -> dict[str, list[int]]:
        """By patient, the donors who have no edge although a link says yes or no."""
        edges, found = self._edges, defaultdict(list)
        possible = self._usable | self._held_back
        for link in self._pool.links.values():
            donor = edges.donor_index[link.donor_id]
            if link.compatible is not None and not possible[edges.pair_index[link[1]], donor]:
                found[link.patient_id].append(donor)
        return found

    @cached_property
    def _beyond_limits(self) -> Flags:
        pairs, donors = np.indices(self._usable.shape, sparse=True)
        beyond: Flags = self._rules.limits(donors, pairs) == CONFLICT
        return beyond

    def donors_for(self, pair: str) -> dict[str, int]:
        """The donors other than the pair's own, counted by the first thing that rules each out."""
        row = self._edges.pair_index[pair]
        others = self._own != row
        fits, held_back = others & self._usable[row], others & self._held_back[row]
        ruled_out = others & ~fits & ~held_back

        tally = Counter({FITS: fits.sum(), "review": held_back.sum()})
        overruled = np.zeros_like(others)
        overruled[self._overruled.get(pair, [])] = True
        one_by_one = ruled_out & (overruled | self._erased)
        rest = ruled_out & ~one_by_one
        for cause, barred in self._rules_in_order(row):
            tally[cause] = (rest & barred).sum()
            rest &= ~barred
        for donor in np.flatnonzero(one_by_one | rest):
            tally[self.judge.verdict(self._edges.donors[donor], pair).cause] += 1
        return {cause: int(number) for cause, number in tally.items() if number}

    def _rules_in_order(self, row: int) -> Iterator[tuple[str, Flags]]:
        """The donors that each rule bars, as far as that is known without judging each, slowly."""
        pool, everyone = self._pool, np.ones_like(self._minor)
        yield "blood", self._wrong_blood[row]
        if pool.compatibility == LISTED:
            yield "unlisted", everyone
            return
        yield "age", self._minor
        yield "limits", self._beyond_limits[row]
        if pool.organ == KIDNEY:
            yield "antibodies", everyone
        elif not pool.has_antibodies:
            yield "size", everyone

    def patients_for(self, pair: str) -> int:
        """How many other patients some donor of this pair fits."""
        row = self._edges.pair_index[pair]
        patients = np.nonzero(self._usable[:, self._own == row])[0]
        return len(np.unique(patients[patients != row]))
