"""`altruistic` on the mutual graph, with the non-directed donors' edges."""

from mechanisms.altruistic import altruistic
from registry.matching.adapters._two_way import certain, structure_details
from registry.matching.problem import Problem, Proposal
from registry.model.details import AltruisticDetails
from registry.model.ids import natural_order


def run(problem: Problem) -> Proposal:
    pool, edges = problem.pool, problem.edges
    non_directed = {
        donor: [edges.pairs[pair] for pair in edges.pair[span].tolist()]
        for donor, span in edges.by_donor()
        if pool.donors[donor].patient_id is None
    }
    declining = [id for id, pair in pool.pairs.items() if pair.will_swap is False]
    result = altruistic(problem.graphs["mutual"], pool.priority_order(), non_directed, declining)
    served = certain([*result.exchanges, result.donations.values()])
    numbered = list(enumerate(result.structure.components, 1))
    details: AltruisticDetails = {
        **structure_details(problem, result.structure, served),
        "dependent": [number for number, it in numbered if it.dependent],
        "self_sufficient": [number for number, it in numbered if not it.dependent],
        "helpers": natural_order(result.helpers),
        "needed": natural_order(result.needed),
        "overdemanded_donors": list(result.overdemanded_donors),
        "gain_over_priority": result.gain_over_priority,
    }
    exchanges = [problem.cycle(pairs) for pairs in result.exchanges]
    exchanges += [problem.chain(donor, [pair]) for donor, pair in result.donations.items()]
    note = (
        f"Patients served beyond what priority would serve: {result.gain_over_priority}. "
        f"Compatible pairs asked to swap: {len(result.helpers)}. "
        f"Non-directed donors used: {len(result.donations)}."
    )
    return Proposal(exchanges, details, [note])
