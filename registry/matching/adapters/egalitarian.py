"""`egalitarian` on the mutual graph."""

from mechanisms.egalitarian import egalitarian
from registry.matching.adapters._two_way import structure_details
from registry.matching.problem import Problem, Proposal
from registry.model import UsageError
from registry.model.details import LotteryDetails, LotteryGroup


def run(problem: Problem) -> Proposal:
    if problem.options.seed is None:
        raise UsageError("egalitarian draws its matching, so it needs a seed.")
    lottery = egalitarian(problem.graphs["mutual"])
    groups: list[LotteryGroup] = [
        {
            "probability": str(group.probability),
            "components": [position + 1 for position in group.components],
            "overdemanded": list(group.overdemanded),
        }
        for group in lottery.groups
    ]
    structure = structure_details(problem, lottery.structure, lottery.probabilities)
    details: LotteryDetails = {**structure, "groups": groups}
    return Proposal([problem.cycle(pairs) for pairs in lottery.draw(problem.options.seed)], details)
