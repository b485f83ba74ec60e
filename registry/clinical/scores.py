"""Score rules. A link's own score wins; otherwise the pool's rule gives one when a run is made."""

from bisect import bisect_right
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from registry.model import Pair, Pool
from registry.model.edges import Edges
from registry.model.hla import Hla, parse_typing
from registry.model.hla_facts import broads, facts
from registry.model.people import ACTIVE, blood_group

UK_STYLE = "uk-style"
OPTN_STYLE = "optn-style"

_OPTN_PATIENT = {"O": 100, "B": 50, "A": 25, "AB": 0}
_OPTN_PAIRED_DONOR = {"O": 0, "B": 100, "A": 250, "AB": 500}
_OPTN_CPRA_FROM = (0, 20, 30, 40, 50, 60, 70, 75, 80, 85, 90, 95, 96, 97, 98, 99, 100)
_OPTN_CPRA = (0, 5, 10, 15, 20, 25, 50, 75, 125, 200, 300, 500, 700, 900, 1250, 1500, 2000)
_LOCI = ("A", "B", "DRB1")
_UNTYPED = 2  # a locus that either side lacks counts as wholly mismatched


class _Locus(NamedTuple):
    antigens: frozenset[int]
    matches: frozenset[int]  # those antigens, with their broads and their splits


def transplant_score(pool: Pool, donor_id: str, patient_id: str, as_of: date | None) -> float:
    """One transplant's score. Without `as_of`, no days of waiting are counted."""
    link = pool.links.get((donor_id, patient_id))
    if link is not None and link.score is not None:
        return float(link.score)
    pair = pool.pairs[patient_id]
    points = _patient_points(pool, pair, as_of)
    if pool.settings.score_rule == UK_STYLE:
        loci = zip(_loci(pool.donors[donor_id].donor_hla), _loci(pair.patient_hla), strict=True)
        mismatches = [
            len(given.antigens - own.matches) if given.antigens and own.antigens else _UNTYPED
            for given, own in loci
        ]
        points += float(_mismatch_points(*np.array(mismatches)))
    return points


def edge_scores(pool: Pool, edges: Edges, as_of: date | None) -> NDArray[np.float64]:
    """`transplant_score` of every edge at once."""
    pairs = [pool.pairs[id] for id in edges.pairs]
    points = np.array([_patient_points(pool, pair, as_of) for pair in pairs], float)[edges.pair]
    if pool.settings.score_rule == UK_STYLE and len(edges):
        donors = zip(*(_loci(pool.donors[id].donor_hla) for id in edges.donors), strict=True)
        patients = zip(*(_loci(pair.patient_hla) for pair in pairs), strict=True)
        loci = zip(donors, patients, strict=True)
        points += _mismatch_points(*(_mismatches(given, own, edges) for given, own in loci))
    return np.where(np.isnan(edges.score), points, edges.score)


def _patient_points(pool: Pool, pair: Pair, as_of: date | None) -> float:
    """The part of a rule's score that is the same whoever gives. An empty cell earns nothing."""
    rule, cpra = pool.settings.score_rule, pair.cpra or 0
    if rule == UK_STYLE:
        return 50 * (pair.previous_runs or 0) + cpra / 2
    if rule != OPTN_STYLE:
        return 1.0
    days = max((as_of - pair.registered).days, 0) if as_of and pair.registered else 0
    paired = [
        _OPTN_PAIRED_DONOR[blood_group(donor.donor_blood)]
        for donor in pool.donors_of[pair.id]
        if donor.donor_blood and donor.status == ACTIVE
    ]
    return (
        100
        + 0.07 * days
        + _OPTN_PATIENT.get(blood_group(pair.patient_blood or ""), 0)
        + min(paired, default=0)  # the points are for being hard to match, which one O donor ends
        + _OPTN_CPRA[bisect_right(_OPTN_CPRA_FROM, cpra) - 1]
    )


def _mismatch_points(
    a: NDArray[np.intp], b: NDArray[np.intp], dr: NDArray[np.intp]
) -> NDArray[np.intp]:
    levels = [a + b + dr == 0, (dr == 0) & (b <= 1), (dr == 0) | ((dr == 1) & (b <= 1))]
    return np.select(levels, [15, 10, 5], 0)


def _mismatches(
    donors: tuple[_Locus, ...], patients: tuple[_Locus, ...], edges: Edges
) -> NDArray[np.intp]:
    """For each edge, how many of the donor's antigens at one locus the patient lacks."""
    counts = np.zeros(len(edges), dtype=np.intp)
    for antigen in set().union(*(locus.antigens for locus in donors)):
        carries = np.array([antigen in locus.antigens for locus in donors])
        lacks = np.array([antigen not in locus.matches for locus in patients])
        counts += carries[edges.donor] & lacks[edges.pair]
    donor_typed = np.array([bool(locus.antigens) for locus in donors])
    patient_typed = np.array([bool(locus.antigens) for locus in patients])
    return np.where(donor_typed[edges.donor] & patient_typed[edges.pair], counts, _UNTYPED)


@lru_cache(maxsize=1 << 14)
def _loci(typing: str | None) -> tuple[_Locus, ...]:
    """The antigens at A, B and DR. A locus that is ambiguous between antigens has none."""
    entries = parse_typing(typing, stored=True) if typing else ()
    loci = []
    for gene in _LOCI:
        choices = [{_antigen(hla) for hla in entry} for entry in entries if entry[0].gene == gene]
        sure = all(len(each) == 1 for each in choices)
        own = frozenset(antigen for each in choices for antigen in each if antigen and sure)
        family = [both for both in broads(gene).items() if own.intersection(both)]
        loci.append(_Locus(own, own.union(*family)))
    return tuple(loci)


def _antigen(hla: Hla) -> int | None:
    if hla.null or not hla.fields:
        return None
    return int(facts()["scored"].get(Hla(hla.gene, hla.fields).as_allele(), hla.fields[0]))
