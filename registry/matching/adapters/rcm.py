"""`rcm` on the compatibility graph."""

from mechanisms.rcm import rcm
from registry.matching.adapters._hospitals import prepare, propose, resolve_options
from registry.matching.problem import Problem, Proposal

__all__ = ["resolve_options", "run", "settle"]

settle = resolve_options  # its name in the first release


def run(problem: Problem) -> Proposal:
    market, rng, max_cycle = prepare(problem)
    return propose(problem, market, rcm(market, rng, max_cycle))
