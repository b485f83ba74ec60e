"""Every medically possible gift of a pool at once. `verdict.py` states the rules for one."""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.clinical.blood import blood_fits
from registry.clinical.liver import graft_range, may_take_lateral, safe_grafts
from registry.model import DataError, Donor, Fault, Link, Pair, Pool, Settings
from registry.model.edges import LOBE_CODE, Edges
from registry.model.ids import natural_order
from registry.model.people import LEFT, LEFT_LATERAL, RIGHT
from registry.model.pool import DERIVED, KIDNEY, LIVER

MOST_EDGES = 30_000_000
_CLEAR, _REVIEW, _CONFLICT = 0, 1, 2
Matrix = NDArray[np.int8]


def build_edges(pool: Pool) -> Edges:
    """The CAN_DONATE edges among all of the pool's people, those for review included."""
    donor_ids, pair_ids = tuple(natural_order(pool.donors)), tuple(natural_order(pool.pairs))
    donors = [pool.donors[id] for id in donor_ids]
    pairs = [pool.pairs[id] for id in pair_ids]
    row = {id: index for index, id in enumerate(donor_ids)}
    column = {id: index for index, id in enumerate(pair_ids)}

    result, lobes = _by_rules(pool, donors, pairs)
    if pool.organ == KIDNEY:
        for donor in donors:
            if donor.patient_id is not None:
                own = row[donor.id], column[donor.patient_id]
                conflict = pool.compatibility == DERIVED and result[own] == _CONFLICT
                result[own] = _CLEAR if donor.compatible_pair and not conflict else _CONFLICT

    def stated(field: str) -> list[Any]:
        return list(map(itemgetter(Link._fields.index(field)), pool.links.values()))

    link_row = np.fromiter(map(row.__getitem__, stated("donor_id")), np.intp)
    link_column = np.fromiter(map(column.__getitem__, stated("patient_id")), np.intp)
    says = np.array(stated("compatible"), dtype=float)
    yes, no = says == 1, says == 0
    stale = np.array(stated("stale"), dtype=np.int8)
    result[link_row[yes], link_column[yes]] = stale[yes] * _REVIEW
    result[link_row[no], link_column[no]] = _CONFLICT
    if pool.organ == LIVER:
        named = np.array([LOBE_CODE[lobe] for lobe in stated("lobe")], dtype=np.int8)
        lobes[link_row[yes], link_column[yes]] = named[yes]

    possible = result != _CONFLICT
    if (count := np.count_nonzero(possible)) > MOST_EDGES:
        problem = f"The pool has {count:,} possible gifts, and the limit is {MOST_EDGES:,}."
        raise DataError([Fault(problem, "Split it into smaller pools.")])
    giver, receiver = np.nonzero(possible)
    is_edge = possible[link_row, link_column]
    at = (giver * len(pairs) + receiver).searchsorted(
        (link_row * len(pairs) + link_column)[is_edge]
    )
    score, success = np.full(len(giver), np.nan), np.full(len(giver), np.nan)
    score[at] = np.array(stated("score"), dtype=float)[is_edge]
    success[at] = np.array(stated("success"), dtype=float)[is_edge]
    review = result[giver, receiver] == _REVIEW
    return Edges(
        donor_ids, pair_ids, giver, receiver, lobes[giver, receiver], score, success, review
    )


def _by_rules(pool: Pool, donors: Sequence[Donor], pairs: Sequence[Pair]) -> tuple[Matrix, Matrix]:
    shape = len(donors), len(pairs)
    lobes = np.zeros(shape, dtype=np.int8)
    if pool.compatibility != DERIVED or 0 in shape:
        return np.full(shape, _CONFLICT, dtype=np.int8), lobes
    if pool.has_antibodies:
        from registry.clinical.hla import Crossmatcher

        result = Crossmatcher(pool.settings).matrix(
            [donor.donor_hla for donor in donors], [pair.unacceptable_antigens for pair in pairs]
        )
    else:
        result = np.full(shape, _CLEAR, dtype=np.int8)
    result[~blood_matrix(donors, pairs)] = _CONFLICT
    if pool.organ == LIVER:
        lobes = _lobe_matrix(donors, pairs, pool.settings)
        result[lobes == 0] = _CONFLICT
    return result, lobes


def blood_matrix(donors: Sequence[Donor], pairs: Sequence[Pair]) -> NDArray[np.bool_]:
    rows = {
        blood: np.array([blood_fits(blood, p.patient_blood, p.accepts_blood) for p in pairs])
        for blood in {donor.donor_blood for donor in donors}
    }
    fits = np.array([rows[donor.donor_blood] for donor in donors], dtype=bool)
    return fits.reshape(len(donors), len(pairs))


def _lobe_matrix(donors: Sequence[Donor], pairs: Sequence[Pair], settings: Settings) -> Matrix:
    least, most = np.array([graft_range(pair, settings) for pair in pairs]).T
    grafts = [safe_grafts(donor, settings) for donor in donors]
    lobes = np.zeros((len(donors), len(pairs)), dtype=np.int8)
    # Last choice first, so that a smaller graft that serves overwrites it.
    for lobe in (RIGHT, LEFT, LEFT_LATERAL):
        volume = np.array([safe.get(lobe, np.nan) for safe in grafts])[:, None]
        serves = (least <= volume) & (volume <= most)
        if lobe == LEFT_LATERAL:
            serves &= np.array([may_take_lateral(pair, settings) for pair in pairs])
        lobes[serves] = LOBE_CODE[lobe]
    return lobes
