"""`liver` on the rational graph, the first reduced graph and the precedence digraph."""

from collections import defaultdict

from mechanisms.errors import MechanismError
from mechanisms.liver import liver
from registry.matching.problem import Problem, Proposal
from registry.model import Pool, UnsuitableError
from registry.model.details import LiverDetails, LiverStep
from registry.model.ids import name_some
from registry.model.spelling import option


def run(problem: Problem) -> Proposal:
    pool, graphs = problem.pool, problem.graphs
    _refuse_second_donors(pool)
    try:
        result = liver(
            graphs["rational"],
            graphs["reduced"],
            graphs["precedence"],
            [pair for pair in pool.pairs if pool.donors_of[pair][0].right_lobe_willing],
            pool.priority_order(),
            pool.priority_order(second_stage=True),
            _ranks(pool),
        )
    except MechanismError as error:
        raise UnsuitableError(
            f"{error} Check the links that state these lobes, leave one of the pairs out with "
            f"{option('exclude')}, or use {option('mechanism', 'optimal')}."
        ) from error
    place = {pair: at for at, pair in enumerate(graphs["rational"])}
    steps: list[LiverStep] = [
        {
            "stage": step.stage,
            "pair": step.pair,
            "decision": step.decision,
            "best": sorted(step.best, key=place.__getitem__),
        }
        for step in result.steps
    ]
    return Proposal(
        [problem.cycle(pairs) for pairs in result.exchanges],
        LiverDetails(left_order=result.left_order, steps=steps),
    )


def _refuse_second_donors(pool: Pool) -> None:
    several = {id: donors for id, donors in pool.donors_of.items() if id and len(donors) > 1}
    if several:
        listed = [
            f"{id} ({', '.join(donor.id for donor in several[id])})"
            for id in pool.priority_order()
            if id in several
        ]
        raise UnsuitableError(
            f"liver takes one donor per patient, but these pairs have more: {name_some(listed)}. "
            f"Leave each extra donor out with {option('exclude', 'donor:ID')}, "
            f"or use {option('mechanism', 'optimal')}."
        )


def _ranks(pool: Pool) -> dict[str, dict[str, float]]:
    """Each patient's ranks of the grafts, by the pair that would give."""
    ranks: defaultdict[str, dict[str, float]] = defaultdict(dict)
    for link in pool.links.values():
        if link.rank is not None and (giver := pool.donors[link.donor_id].patient_id) is not None:
            ranks[link.patient_id][giver] = link.rank
    return ranks
