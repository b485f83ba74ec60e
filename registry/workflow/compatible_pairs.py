"""A new antibody is always stored, even against a compatible pair's own donor."""

from dataclasses import replace

from registry.clinical.dangers import danger
from registry.clinical.verdict import CONFLICT, Judge
from registry.model import Donor, Pool
from registry.model.pool import KIDNEY, LISTED

_ANTIBODY_FIELDS = ("unacceptable_antigens", "beads")


def end_compatibility(pool: Pool, stored: Pool | None) -> tuple[Pool, list[str]]:
    """The pool with such pairs no longer compatible, and a warning for each.

    A newcomer who contradicts themselves is left for `validate` to refuse.
    """
    if stored is None or pool.organ != KIDNEY:
        return pool, []
    judge, ended, said, blocks = Judge(pool), [], [], {}
    for donor in pool.donors.values():
        known = stored.donors.get(donor.id)
        if not (donor.compatible_pair and donor.patient_id and known):
            continue
        if known.patient_id == donor.patient_id and (why := _conflict(judge, stored, donor)):
            ended.append(replace(donor, compatible_pair=False, compatible_covers=None))
            said.append(
                f"{donor.patient_id} and their donor {donor.id} are no longer a compatible pair: "
                f"{why}. Set compatible_pair to no in the sheet."
            )
            link = pool.links.get((donor.id, donor.patient_id))
            if link is not None and link.compatible:
                blocks[link[:2]] = link._replace(compatible=False, stale=False, reason=why)
    if blocks:
        pool = replace(pool, links={**pool.links, **blocks})
    return (pool.with_people(ended) if ended else pool), said


def _conflict(judge: Judge, stored: Pool, donor: Donor) -> str | None:
    pool, patient = judge.pool, donor.patient_id or ""
    if pool.compatibility != LISTED:
        verdict = judge.verdict(donor.id, patient)
        return (
            verdict.reason if (verdict.result, verdict.cause) == (CONFLICT, "antibodies") else None
        )
    # A listed pool takes its links on trust, so only an antibody that is news counts.
    was, now = stored.pairs[patient], pool.pairs[patient]
    if all(getattr(was, name) == getattr(now, name) for name in _ANTIBODY_FIELDS):
        return None
    why = danger(pool, donor.id, patient)
    return None if why == danger(stored, donor.id, patient) else why
