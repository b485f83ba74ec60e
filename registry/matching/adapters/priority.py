"""`priority` on the mutual graph."""

from mechanisms.priority import priority
from registry.matching.adapters._two_way import certain, structure_details
from registry.matching.problem import Problem, Proposal


def run(problem: Problem) -> Proposal:
    result = priority(problem.graphs["mutual"], problem.pool.priority_order())
    return Proposal(
        [problem.cycle(pairs) for pairs in result.exchanges],
        structure_details(problem, result.structure, certain(result.exchanges)),
    )
