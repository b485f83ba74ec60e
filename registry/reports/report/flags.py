"""What a committee should look at before a run is offered."""

from collections.abc import Iterator

from registry.clinical.blood import blood_fits
from registry.clinical.liver import lobe_volumes, share_of_weight
from registry.clinical.verdict import CLEAR, Judge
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
    known_blood = donor.donor_blood and pair.patient_blood
    if transplant.review:
        yield f"Needs review: {verdict.reason}."
    rules = judge.by_rules(donor, pair)
    overruled = pool.compatibility == DERIVED and verdict.cause == "link" and rules.result != CLEAR
    if overruled or OVERRIDE in transplant.flags:
        yield (
            f"An override: the rules give {rules.result} ({rules.reason}), "
            f"but it is {verdict.reason}."
        )
    elif known_blood and not blood_fits(donor.donor_blood, pair.patient_blood, None):
        yield (
            f"Blood group {donor.donor_blood} to {pair.patient_blood} rests on accepts_blood "
            f"({pair.accepts_blood})."
        )
    volume = lobe_volumes(donor).get(transplant.lobe or "")
    percent, weight = pool.settings.large_graft_percent, pair.patient_weight_kg
    if volume and weight and volume > share_of_weight(weight, percent) and verdict.cause != "size":
        yield f"The graft of {volume:g} mL is above {percent:g}% of the patient's weight."
    details = details_of(run, AltruisticDetails)
    if details and pair.id in details["helpers"] and not pair.will_swap:
        yield "This compatible pair is asked to swap, and no consent to that is recorded."
