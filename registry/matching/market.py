"""A problem as the graph of `optimal` and `credit`: only what people have agreed to."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mechanisms import optimal
from registry.clinical.scores import edge_scores
from registry.matching.problem import Problem
from registry.matching.subgraphs import own_pairs
from registry.model import Exchange
from registry.model.edges import LOBE_CODE
from registry.model.people import BLOOD_GROUPS, RIGHT, blood_group
from registry.model.pool import LIVER
from registry.model.run import CHAIN, CYCLE, DIRECT


def graph_of(problem: Problem) -> optimal.CompatibilityGraph:
    pool, edges, options = problem.pool, problem.edges, problem.options
    pairs = [pool.pairs[id] for id in edges.pairs]
    donors = [pool.donors[id] for id in edges.donors]
    threshold = options.sensitised_cpra or pool.settings.sensitised_cpra
    donor_blood = _groups([donor.donor_blood for donor in donors])
    patient_blood = _groups([pair.patient_blood for pair in pairs])
    success = 1.0 if options.success is None else options.success
    graph = optimal.CompatibilityGraph(
        edges.pairs,
        edges.donors,
        sensitised=np.array([(pair.cpra or 0) >= threshold for pair in pairs], dtype=bool),
        own_patient=own_pairs(pool, edges),
        age=np.array([donor.donor_age for donor in donors], dtype=float),
        giver=edges.donor,
        receiver=edges.pair,
        score=edge_scores(pool, edges, options.as_of),
        success=np.where(np.isnan(edges.success), success, edges.success),
        same_blood=donor_blood[edges.donor] == patient_blood[edges.pair],
        right_lobe=edges.lobe == LOBE_CODE[RIGHT],
        review=edges.review,
        modest=np.zeros(len(edges), dtype=bool),
    )
    return _rational(graph, problem) if pool.organ == LIVER else _swapping(graph, problem)


def exchange_of(problem: Problem, exchange: optimal.CycleOrChain) -> Exchange:
    transplants = tuple(
        problem.transplant(donor, patient) for donor, patient in exchange.transplants
    )
    if problem.pool.donors[transplants[0].donor].patient_id is None:
        return Exchange(CHAIN, transplants, exchange.closing_donor)
    return Exchange(DIRECT if len(transplants) == 1 else CYCLE, transplants)


def _groups(bloods: list[str | None]) -> NDArray[np.float64]:
    """A number for each ABO group. An unknown one is NaN, which equals nothing."""
    numbers = [BLOOD_GROUPS.index(blood_group(blood)) if blood else None for blood in bloods]
    return np.array(numbers, dtype=float)


def _swapping(graph: optimal.CompatibilityGraph, problem: Problem) -> optimal.CompatibilityGraph:
    """A compatible pair takes another's kidney only if it will swap, and the score is no worse."""
    direct = graph.source == graph.receiver
    least = np.full(len(graph.patients), -np.inf)
    np.maximum.at(least, graph.receiver[direct], graph.score[direct])
    for at in graph.compatible:
        if not problem.pool.pairs[graph.patients[at]].will_swap:
            least[at] = np.inf
    return graph.where(direct | (graph.score >= least[graph.receiver]))


def _rational(graph: optimal.CompatibilityGraph, problem: Problem) -> optimal.CompatibilityGraph:
    """No pair may like its exchange less than its direct transplant.

    A pair minds first which lobe it gives, and then the rank of the graft that it receives.
    """
    pool = problem.pool
    willing = np.array([bool(pool.donors[id].right_lobe_willing) for id in graph.donors], bool)
    graph = graph.where(~graph.right_lobe | willing[graph.giver])
    direct = graph.source == graph.receiver
    keep, modest = np.ones(len(direct), dtype=bool), np.zeros(len(direct), dtype=bool)
    for at in graph.compatible:
        id = graph.patients[at]
        offers = np.flatnonzero(graph.receiver == at)
        links = (pool.links.get((graph.donors[donor], id)) for donor in graph.giver[offers])
        ranks = np.array([np.inf if it is None or it.rank is None else it.rank for it in links])
        own, right = direct[offers], graph.right_lobe[offers]
        needs_right = right[own].all()
        best_own = own & (right == needs_right)
        worse = ranks > ranks[best_own].min()
        keep[offers[own & (worse | ~best_own)]] = False
        if pool.pairs[id].prefers_direct is not False:
            worse[:] = True
        # Sparing a right lobe makes up for a worse graft. Nothing else does.
        if needs_right:
            modest[offers[worse & ~own]] = True
        else:
            keep[offers[worse & ~own]] = False
        if not needs_right or worse[~own].all():
            keep[(graph.source == at) & graph.right_lobe & ~direct] = False
    return replace(graph, modest=modest).where(keep)
