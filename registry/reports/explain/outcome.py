"""What happened to a pair, whatever the mechanism. Each function returns the cause."""

from registry.clinical.verdict import CONFLICT, REVIEW
from registry.model import Donor, Transplant
from registry.model.people import ACTIVE, OFFERED, RIGHT, TRANSPLANTED
from registry.model.pool import LIVER
from registry.model.run import CHAIN, CYCLE, DIRECT, PROPOSED
from registry.reports.explain.account import Account, count, listing
from registry.reports.explain.fit import FITS
from registry.reports.explain.openings import Opening
from registry.reports.explain.scene import Scene

_ABSENT = {
    OFFERED: "was reserved for an exchange already offered",
    TRANSPLANTED: "had already had a transplant",
}
_RULED_OUT = {
    "blood": "blood group",
    "antibodies": "antibodies",
    "size": "graft size",
    "blocked": "a link that blocks the gift",
    "failed": "an earlier offer that failed",
    "unlisted": "the gift not being listed",
    "review": "a review that is still needed",
}


def absent(scene: Scene, account: Account) -> str:
    pair = scene.snapshot.pairs[account.pair]
    opening = f"{pair.id} took no part in this run:"
    if pair.status != ACTIVE:
        account.say(f"{opening} the patient {_ABSENT.get(pair.status, f'was {pair.status}')}.")
        return pair.status
    if pair in map(scene.snapshot.person, scene.run.options.exclude):
        account.say(f"{opening} it was left out with --exclude.")
        return "excluded"
    account.say(f"{opening} it had no active donor.")
    absent_donors(scene, account)
    return "no-active-donor"


def absent_donors(scene: Scene, account: Account) -> None:
    def status(donor: Donor) -> str:
        return "excluded" if donor.status == ACTIVE else donor.status

    own = scene.snapshot.donors_of[account.pair]
    if away := {it.id: status(it) for it in own if it.id not in scene.pool.donors}:
        listed = listing([f"{id} ({why})" for id, why in away.items()])
        account.say(f"Of its own donors, {listed} took no part.", absent_donors=away)


def matched(scene: Scene, account: Account) -> str:
    pair, exchange = account.pair, scene.exchange_of[account.pair]
    gifts = exchange.transplants
    at = [gift.patient for gift in gifts].index(pair)
    shape = {
        DIRECT: "a direct transplant",
        CYCLE: "a two-way swap" if len(gifts) == 2 else f"a cycle of {len(gifts)} pairs",
        CHAIN: f"a chain that reaches {count(len(gifts), 'patient')}",
    }[exchange.kind]
    account.say(
        f"{pair} is matched in exchange {exchange.number}, {shape}.", exchange=exchange.number
    )
    account.say(
        f"The patient receives {_graft(gifts[at])} from {scene.donor_name(gifts[at].donor)}.",
        receives=gifts[at].to_json(),
    )
    if gifts[at].review:
        account.say("That gift needs review before it is offered.")
    if exchange.kind == CHAIN and at == len(gifts) - 1:
        account.say(
            f"Its donor {exchange.closing_donor} ends the chain, by giving to the waiting list "
            "or becoming a bridge donor.",
            closing_donor=exchange.closing_donor,
        )
    elif exchange.kind != DIRECT:
        given = gifts[(at + 1) % len(gifts)]
        account.say(
            f"Its donor {given.donor} gives {_graft(given)} to {scene.name(given.patient)}.",
            gives=given.to_json(),
        )
    if exchange.status != PROPOSED:
        account.say(f"The exchange has since been marked {exchange.status}.")
    return "direct" if exchange.kind == DIRECT else "exchange"


def _graft(gift: Transplant) -> str:
    return f"a {gift.lobe} lobe" if gift.lobe else "a kidney"


def medical_fit(scene: Scene, account: Account) -> None:
    """For a pair that took part and was not matched."""
    pair = account.pair
    for donor in scene.pool.donors_of[pair]:
        verdict = scene.fit.judge.verdict(donor.id, pair)
        why = verdict.reason
        if verdict.cause in ("own-donor", "unlisted"):
            why = "they are not recorded as a compatible pair"
        elif verdict.result == REVIEW and not scene.run.options.allow_review:
            why = f"the gift needs review ({why})"
        elif verdict.result != CONFLICT:
            why = "that would take a right lobe, for which no consent is on record"
        account.say(f"Its own donor {donor.id} cannot give directly: {why.rstrip('.')}.")
    absent_donors(scene, account)

    tally = scene.fit.donors_for(pair)
    fitting, others = tally.get(FITS, 0), sum(tally.values())
    account.say(
        f"Of {count(others, 'other donor')} in the run, {fitting or 'none'} "
        f"{'fit' if fitting > 1 else 'fits'} the patient.",
        donors=tally,
    )
    if reasons := [f"{tally[key]} by {words}" for key, words in _RULED_OUT.items() if key in tally]:
        account.say(f"Ruled out: {listing(reasons)}.")
    patients = scene.fit.patients_for(pair)
    own = "donor fits" if len(scene.pool.donors_of[pair]) == 1 else "donors between them fit"
    account.say(
        f"Its own {own} {count(patients, 'other patient') if patients else 'no other patient'}.",
        patients_that_own_donors_fit=patients,
    )


def no_exchange(scene: Scene, account: Account) -> str:
    """For a pair that no exchange could hold: that, and what would change it."""
    pair, limits = account.pair, (scene.max_cycle, scene.max_chain)
    fitting = FITS in account.facts["donors"]
    if fitting:
        account.say(f"No exchange can include {pair} under this run's rules ({_limits(scene)}).")
        if longer := scene.openings.shortest(pair, max(limits[0] + 1, 4), max(limits[1] + 1, 3)):
            account.say(
                f"Beyond those limits, {scene.describe(longer)} would work.",
                beyond_limits=longer.to_json(),
            )
        if scene.openings_without_consent.shortest(pair, *limits):
            account.say(_consent(scene), needs_consent=True)
    else:
        account.say(f"So no exchange of any length can include {pair}.")
    if reviewed := _after_review(scene, pair):
        account.say(
            f"If the gifts that await review were cleared, {scene.describe(reviewed)} would work.",
            after_review=reviewed.to_json(),
        )
    return "no-exchange" if fitting else "no-donor-fits"


def _after_review(scene: Scene, pair: str) -> Opening | None:
    if len(scene.edges) == len(scene.all_edges):
        return None
    for donor in scene.pool.donors_of[pair]:
        verdict = scene.fit.judge.verdict(donor.id, pair)
        if verdict.result == REVIEW and (verdict.lobe != RIGHT or donor.right_lobe_willing):
            return Opening((pair,))
    return scene.openings_after_review.shortest(pair, scene.max_cycle, scene.max_chain)


def _limits(scene: Scene) -> str:
    longest = scene.max_cycle
    cycles = "two-way swaps" if longest == 2 else f"cycles of up to {longest} pairs"
    chains = f"chains of up to {count(scene.max_chain, 'patient')}"
    return f"{cycles}, and {chains if scene.max_chain else 'no chains'}"


def _consent(scene: Scene) -> str:
    # Nobody is named, so that passing this on puts no pressure on another pair's donor.
    if scene.pool.organ == LIVER:
        need = "a right lobe without consent, or a pair to give up a direct transplant it prefers"
    elif scene.run.mechanism in ("altruistic", "optimal", "credit"):
        need = "a compatible pair to swap on terms that it has not agreed to"
    else:
        need = f"a compatible pair to swap, which {scene.run.mechanism} never asks"
    return f"An exchange within the limits fits medically, but it would need {need}."
