"""Solving inside a trial."""

from registry.matching.solve import solve
from registry.model import Options, Pool, Run, UnsuitableError


def solve_fully(pool: Pool, mechanism: str, options: Options) -> Run:
    """The solver answers Ctrl-C with its best plan so far, which must not enter a study's means."""
    run = solve(pool, mechanism, options)
    if run.details.get("stopped") == "interrupt":
        raise KeyboardInterrupt
    if run.details.get("proven") is False:
        raise UnsuitableError(
            f"A {mechanism} run on {len(pool.pairs)} pairs was not solved to the end. "
            "Use fewer arrivals, or shorter cycles and chains."
        )
    return run
