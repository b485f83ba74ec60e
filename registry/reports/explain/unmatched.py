"""A pair that took part and was not matched: who fits it, and what would let an exchange close."""

from math import inf

from registry.clinical.closing import pairs_of_minors
from registry.clinical.verdict import CONFLICT, REVIEW
from registry.model import Donor
from registry.model.mechanisms import Swapping
from registry.model.people import RIGHT
from registry.model.pool import LIVER
from registry.reports.explain.context import RunContext
from registry.reports.explain.draft import Draft, count
from registry.reports.explain.fit import FITS
from registry.reports.explain.openings import Opening
from registry.reports.explain.outcome import absent_donors

# By cause: the verb for one donor, the verb for several, and the rest of the sentence.
_RULED_OUT = {
    "blood": ("has", "have", "a blood group that does not fit this patient"),
    "antibodies": ("has", "have", "an HLA type that this patient's antibodies rule out"),
    "size": ("has", "have", "no lobe of the right size for this patient"),
    "age": ("is", "are", "too young to donate"),
    "limits": ("is", "are", "outside this patient's limits on a donor's age or BMI"),
    "blocked": ("is", "are", "blocked for this patient by a link"),
    "failed": ("was", "were", "offered to this patient before, and the transplant failed"),
    "unlisted": ("has", "have", "no listed link to this patient"),
    "erased": ("has", "have", "since been erased"),
    "review": ("needs", "need", "review before giving to this patient"),
}


def medical_fit(context: RunContext, draft: Draft, private: bool = False) -> None:
    """Nothing here depends on another patient, or on another pair's consent.

    A hospital knows of no other's donor who does not fit, so `private` leaves those uncounted.
    """
    pair = draft.pair
    if context.pool.pairs[pair].orphan:
        draft.say("It is an orphan: its donor has given, and it can end a chain.", orphan=True)
    else:
        for donor in context.pool.donors_of[pair]:
            if why := _why_not_directly(context, donor, pair):
                draft.say(f"Its own donor {donor.id} cannot give directly: {why.rstrip('.')}.")
        absent_donors(context, draft)

    tally = context.fit.donors_for(pair)
    fitting, others = tally.get(FITS, 0), sum(tally.values())
    verb = "fit" if fitting > 1 else "fits"
    if private:
        tally = {cause: it for cause, it in tally.items() if cause in (FITS, "review")}
        who = count(fitting, "other donor") if fitting else "No other donor"
        draft.say(f"{who} in the run {verb} the patient.", donors=tally)
    else:
        some = f"Of {count(others, 'other donor')} in the run, {fitting or 'none'}"
        draft.say(f"{some} {verb} the patient.", donors=tally)
    for cause, (one, several, rest) in _RULED_OUT.items():
        if number := tally.get(cause):
            draft.say(f"{count(number, 'donor')} {one if number == 1 else several} {rest}.")


def _why_not_directly(context: RunContext, donor: Donor, pair: str) -> str | None:
    verdict = context.fit.judge.verdict(donor.id, pair)
    if verdict.cause in ("own-donor", "unlisted"):
        return "they are not recorded as a compatible pair"
    if verdict.result == CONFLICT:
        return verdict.reason
    if verdict.result == REVIEW and not context.run.options.allow_review:
        return f"the transplant needs review ({verdict.reason})"
    if verdict.lobe == RIGHT and not donor.right_lobe_willing:
        return "that would take a right lobe, for which no consent is on record"
    return None


def reach_of_own_donors(context: RunContext, draft: Draft) -> None:
    if donors := context.pool.donors_of[draft.pair]:
        patients = context.fit.patients_for(draft.pair)
        own = "donor fits" if len(donors) == 1 else "donors between them fit"
        whom = count(patients, "other patient") if patients else "no other patient"
        draft.say(f"Its own {own} {whom}.", patients_that_own_donors_fit=patients)


def no_exchange(context: RunContext, draft: Draft) -> str:
    """For a pair that no exchange could hold: that, and what would change it."""
    pair, limits = draft.pair, (context.max_cycle, context.max_chain)
    fitting = FITS in draft.facts["donors"]
    if not fitting:
        draft.say(f"So no exchange of any length can include {pair}.")
    elif pair in pairs_of_minors(context.pool):
        draft.say(f"No exchange can include {pair}, as it has no adult donor to give in return.")
    else:
        draft.say(f"No exchange can include {pair} under this run's rules ({_limits(context)}).")
        if longer := context.openings.shortest(pair, max(limits[0] + 1, 4), max(limits[1] + 1, 3)):
            draft.say(
                f"Beyond those limits, {context.describe(longer)} would work.",
                beyond_limits=longer.to_json(),
            )
        if context.openings_without_consent.shortest(pair, *limits):
            draft.say(_consent(context), needs_consent=True)
    if reviewed := _after_review(context, pair):
        draft.say(
            "If the transplants that await review were cleared, "
            f"{context.describe(reviewed)} would work.",
            after_review=reviewed.to_json(),
        )
    return "no-exchange" if fitting else "no-donor-fits"


def _after_review(context: RunContext, pair: str) -> Opening | None:
    if len(context.edges) == len(context.all_edges):
        return None
    for donor in context.pool.donors_of[pair]:
        verdict = context.fit.judge.verdict(donor.id, pair)
        if verdict.result == REVIEW and (verdict.lobe != RIGHT or donor.right_lobe_willing):
            return Opening((pair,))
    return context.openings_after_review.shortest(pair, context.max_cycle, context.max_chain)


def _limits(context: RunContext) -> str:
    cycle, chain = context.max_cycle, context.max_chain
    cycles = "two-way swaps" if cycle == 2 else f"cycles of up to {cycle} pairs"
    if chain in (0, inf):
        return f"{cycles}, and {'chains of any length' if chain else 'no chains'}"
    return f"{cycles}, and chains of up to {count(int(chain), 'patient')}"


def _consent(context: RunContext) -> str:
    # Nobody is named, so that passing this on puts no pressure on another pair's donor.
    if context.pool.organ == LIVER:
        need = "a right lobe without consent, or a pair to give up a direct transplant it prefers"
    elif context.mechanism.compatible_pairs is Swapping.NEVER:
        need = f"a compatible pair to swap, which {context.mechanism.name} never asks"
    else:
        need = "a compatible pair to swap on terms that it has not agreed to"
    return f"An exchange within the limits fits medically, but it would need {need}."
