"""The notes that a run carries whatever its mechanism."""

from collections.abc import Iterator, Sequence

from registry.matching.problem import Problem
from registry.model import Exchange
from registry.model.ids import name_some
from registry.model.mechanisms import MECHANISMS, Mechanism
from registry.model.run import OVERRIDE, REVIEW
from registry.model.spelling import command, option

_FLAGGED = {
    REVIEW: "These transplants need review before an offer",
    OVERRIDE: "These transplants rest on an override of the clinical rules",
}


def common_notes(row: Mechanism, problem: Problem, exchanges: Sequence[Exchange]) -> Iterator[str]:
    pool = problem.pool
    if not row.chains and pool.donors_of[None]:
        yield (
            f"{row.name} has no chains, so it leaves out the non-directed donors: "
            f"{name_some(donor.id for donor in pool.donors_of[None])}. optimal uses them."
        )
    if not row.orphans and pool.orphans:
        servers = " or ".join(other.name for other in MECHANISMS.values() if other.orphans)
        yield (
            f"{row.name} leaves out the orphans, whose donors have already given: "
            f"{name_some(pool.orphans)}. {servers} serves them first."
        )
    if held := problem.held_for_review:
        yield (
            f"Possible transplants that need review were left out: {held:,} of "
            f"{held + len(problem.edges):,}. {command('crossmatch')} gives each one's reason, and "
            f"{option('allow_review')} uses them, flagged."
        )
    transplants = [it for exchange in exchanges for it in exchange.transplants]
    for flag, opening in _FLAGGED.items():
        if flagged := [f"{it.donor} to {it.patient}" for it in transplants if flag in it.flags]:
            yield f"{opening}: {name_some(flagged)}."
    for question in pool.open_questions:
        yield f"Open question: {question.text}"
