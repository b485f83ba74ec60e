"""What the liver study sets beside the `liver` mechanism. None is offered to `match`: under
`rsu_left_only` and `max_ir`, a donor may lose by consenting to give a right lobe.

Each takes the problem that `liver` takes, and returns tuples of one pair (direct) or two.
"""

from mechanisms.search import maximum_matching
from registry.matching.problem import Problem

Matching = list[tuple[str, ...]]


def no_exchange(problem: Problem) -> Matching:
    """Direct transplants only, with right lobes where the donor is willing."""
    return [(pair,) for pair, partners in problem.graphs["rational"].items() if pair in partners]


def rsu_left_only(problem: Problem) -> Matching:
    """A priority matching on left lobes, which serves last those who could go direct."""
    direct = {pair for (pair,) in no_exchange(problem)}
    left_only = problem.graphs["reduced"]
    entered = {pair for pair, partners in left_only.items() if pair not in partners}
    order = [pair for pair in problem.pool.priority_order() if pair in entered]
    order.sort(key=direct.__contains__)
    swaps = maximum_matching({pair: entered.intersection(left_only[pair]) for pair in order}, order)
    swapped = {pair for swap in swaps for pair in swap}
    return [*swaps, *((pair,) for pair in left_only if pair in direct and pair not in swapped)]


def max_ir(problem: Problem) -> Matching:
    """A largest individually rational matching."""
    return maximum_matching(problem.graphs["rational"], problem.pool.priority_order())
