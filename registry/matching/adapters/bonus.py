"""`bonus` on the subgraphs by pair type."""

from mechanisms.bonus import bonus
from registry.matching.adapters._hospitals import prepare, propose, resolve_options
from registry.matching.problem import Problem, Proposal

__all__ = ["resolve_options", "run", "settle"]

settle = resolve_options  # its name in the first release


def run(problem: Problem) -> Proposal:
    market, rng, max_cycle = prepare(problem)
    return propose(problem, market, bonus(market, rng, max_cycle))
