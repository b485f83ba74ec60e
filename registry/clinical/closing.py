"""Who may close a chain. A minor has no edges, but a closing donor needs none."""

from registry.clinical.limits import is_minor
from registry.model import Donor, Pool


def may_close(pool: Pool, donor: Donor) -> bool:
    # A run of format 1 was made before minors were barred, and must still replay.
    before_the_rule = pool.recorded is not None and not pool.recorded.exact
    return before_the_rule or not is_minor(donor, pool.settings)


def pairs_of_minors(pool: Pool) -> list[str]:
    """The pairs that have donors, but none who could give in return for a transplant."""
    suspects = {it.patient_id for it in pool.donors.values() if not may_close(pool, it)}
    return [
        id
        for id in sorted(filter(None, suspects))
        if not any(may_close(pool, donor) for donor in pool.donors_of[id])
    ]
