"""The transplants that await review, in the order in which a laboratory should settle them."""

from typing import Any

from registry.clinical.edges import build_edges
from registry.clinical.verdict import Judge
from registry.matching.solve import solve
from registry.model import Options, Pool

_OBJECTIVES = ("transplants", "fewest-reviews")
_SECONDS = 20


def reviews(pool: Pool) -> list[dict[str, Any]]:
    """First those that the plan with most transplants would use, if every review were cleared.

    On a pool too hard to solve in 20 seconds, that is the best plan found by then.
    """
    pool = pool.in_play()
    edges = build_edges(pool)
    waiting = list(edges.where(edges.review).ends())
    if not waiting:
        return []
    options = Options(allow_review=True, objective=_OBJECTIVES, time_limit=_SECONDS)
    plan = solve(pool, "optimal", options, edges=edges)
    used = {(it.donor, it.patient) for exchange in plan.exchanges for it in exchange.transplants}
    judge = Judge(pool)
    return [
        {
            "donor": donor,
            "patient": patient,
            "in_best_plan": (donor, patient) in used,
            "reason": verdict.reason.removesuffix(f"; to settle it, {verdict.test}"),
            "test": verdict.test,
        }
        for donor, patient in sorted(waiting, key=lambda ends: ends not in used)
        for verdict in [judge.verdict(donor, patient)]
    ]
