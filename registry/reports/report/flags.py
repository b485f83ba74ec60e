"""What a committee should look at before a run is offered."""

from collections.abc import Iterator

from registry.clinical.blood import blood_fits
from registry.clinical.verdict import Judge
from registry.model import Pool, Run, Transplant
from registry.model.details import AltruisticDetails, HospitalDetails
from registry.model.mechanisms import details_of
from registry.model.pool import DERIVED, KIDNEY
from registry.model.run import OVERRIDE, REVIEW
from registry.reports.summary import proven

# For a reader who may not see the reason, or a pool that no longer holds it.
WITHOUT_REASON = {REVIEW: "Needs review.", OVERRIDE: "Rests on an override of the clinical rules."}


def run_flags(run: Run, pool: Pool) -> Iterator[str]:
    if proven(run) is False:
        yield "This matching is not proven best: the search was stopped early."
    if pool.organ == KIDNEY and pool.compatibility == DERIVED and not pool.has_antibodies:
        yield "The pool has no antibody data, so it was matched on blood group alone."
    details = details_of(run, HospitalDetails)
    for name, it in details["hospitals"].items() if details else ():
        if it["matched"] < it["alone"]:
            yield f"{name} has {it['matched']} matched, and could match {it['alone']} alone."


def transplant_flags(transplant: Transplant, run: Run, judge: Judge) -> Iterator[str]:
    pool = judge.pool
    donor, pair = pool.donors[transplant.donor], pool.pairs[transplant.patient]
    if donor.erased or pair.erased:
        yield from filter(None, map(WITHOUT_REASON.get, transplant.flags))
        return
    verdict = judge.verdict(donor.id, pair.id)
    obstacles = "; ".join(it.reason for it in judge.obstacles(donor, pair, transplant.lobe))
    if transplant.review:
        yield f"Needs review: {verdict.reason}."
    if OVERRIDE in (*transplant.flags, *verdict.flags):
        against = f" Against it: {obstacles}." if obstacles else ""
        yield f"An override: {verdict.reason}.{against}"
    elif obstacles and not transplant.review:
        yield f"The rules have changed since this run, and now find that {obstacles}."
    bloods = donor.donor_blood, pair.patient_blood
    if pair.accepts_blood and blood_fits(*bloods, pair.accepts_blood) and not blood_fits(*bloods):
        yield f"Blood group {bloods[0]} to {bloods[1]} rests on accepts_blood."
    details = details_of(run, AltruisticDetails)
    if details and pair.id in details["helpers"] and not pair.will_swap:
        yield "This compatible pair is asked to swap, and no consent to that is recorded."
