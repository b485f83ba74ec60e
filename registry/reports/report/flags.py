"""What a committee should look at before a run is offered."""

from collections.abc import Iterator

from registry.clinical.blood import blood_fits
from registry.clinical.liver import lobe_volumes, share_of_weight
from registry.clinical.verdict import CLEAR, Judge
from registry.model import Pool, Run, Transplant
from registry.model.pool import DERIVED, KIDNEY


def run_flags(run: Run, pool: Pool) -> Iterator[str]:
    if run.details.get("proven") is False:
        yield "This matching is not proven best: the search was stopped early."
    if pool.organ == KIDNEY and pool.compatibility == DERIVED and not pool.has_antibodies:
        yield "The pool has no antibody data, so it was matched on blood group alone."
    for name, it in run.details.get("hospitals", {}).items():
        if it["matched"] < it["alone"]:
            yield f"{name} has {it['matched']} matched, and could match {it['alone']} alone."


def gift_flags(gift: Transplant, run: Run, judge: Judge) -> Iterator[str]:
    pool = judge.pool
    donor, pair = pool.donors[gift.donor], pool.pairs[gift.patient]
    verdict, rules = judge.verdict(donor.id, pair.id), judge.by_rules(donor, pair)
    known_blood = donor.donor_blood and pair.patient_blood
    # A listed pool need not hold the data that the rules look for.
    rules_apply = pool.compatibility == DERIVED or (known_blood and rules.cause != "size")
    if gift.review:
        yield f"Needs review: {verdict.reason}."
    if verdict.cause == "link" and rules.result != CLEAR and rules_apply:
        yield f"The rules give {rules.result} ({rules.reason}), but it is {verdict.reason}."
    elif known_blood and not blood_fits(donor.donor_blood, pair.patient_blood, None):
        yield (
            f"Blood group {donor.donor_blood} to {pair.patient_blood} rests on accepts_blood "
            f"({pair.accepts_blood})."
        )
    volume = lobe_volumes(donor).get(gift.lobe or "")
    percent, weight = pool.settings.large_graft_percent, pair.patient_weight_kg
    if volume and weight and volume > share_of_weight(weight, percent):
        yield f"The graft of {volume:g} mL is above {percent:g}% of the patient's weight."
    if pair.id in run.details.get("helpers", ()) and not pair.will_swap:
        yield "This compatible pair is asked to swap, and no consent to that is recorded."
