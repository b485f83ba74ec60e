"""Solving inside a trial."""

from registry.matching.solve import solve
from registry.model import Options, Pool, Run, UnsuitableError
from registry.model.details import CreditDetails, SearchDetails
from registry.model.mechanisms import details_of


def solve_fully(pool: Pool, mechanism: str, options: Options) -> Run:
    """The solver answers Ctrl-C with its best plan so far, which must not enter a study's means."""
    run = solve(pool, mechanism, options)
    search = details_of(run, SearchDetails)
    if search and search.get("stopped") == "interrupt":
        raise KeyboardInterrupt
    if search and not search["proven"]:
        raise UnsuitableError(
            f"A {mechanism} run on {len(pool.pairs)} pairs was not solved to the end. "
            "Use fewer arrivals, or shorter cycles and chains."
        )
    return run


def closing_balances(run: Run) -> dict[str, float]:
    """Each hospital's credits after the run. Empty if its mechanism keeps none."""
    details = details_of(run, CreditDetails)
    return {name: it["closing"] for name, it in details["hospitals"].items()} if details else {}
