"""`xcm` on the subgraphs by pair type."""

from mechanisms.xcm import xcm_steps
from registry.matching.adapters._hospitals import prepare, propose, resolve_options
from registry.matching.problem import Problem, Proposal

__all__ = ["resolve_options", "run", "settle"]

settle = resolve_options  # its name in the first release


def run(problem: Problem) -> Proposal:
    market, rng, max_cycle = prepare(problem)
    steps = xcm_steps(market, rng, max_cycle)
    step_of = {
        pair: number for number, step in enumerate(steps) for cycle in step for pair in cycle
    }
    return propose(
        problem,
        market,
        [cycle for step in steps for cycle in step],
        matched_in_step={pair: step_of[pair] for pair in market.pairs if pair in step_of},
    )
