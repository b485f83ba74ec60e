"""Why a transplant that is already planned must not go ahead."""

from registry.clinical.obstacle import CONFLICT
from registry.clinical.verdict import Judge
from registry.clinical.wording import worded
from registry.model import Pool


def danger(pool: Pool, donor: str, patient: str, lobe: str | None = None) -> str | None:
    """Why today's blood, HLA, size, age or limits forbid a transplant, or None if they do not.

    A link counts only for what it covers. `lobe` is the one that was planned, if it is known.
    """
    judge, giver = Judge(pool), pool.donors[donor]
    link = pool.links.get((donor, patient))
    link = link if link and link.compatible else None
    found = judge.obstacles(giver, pool.pairs[patient], lobe or (link.lobe if link else None))
    if link or (giver.compatible_pair and giver.patient_id == patient):
        found = judge.uncovered(found, giver, link)
    return worded((it.reason for it in found if it.result == CONFLICT), ())[0] or None
