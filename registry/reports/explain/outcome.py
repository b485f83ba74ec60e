"""A pair that took no part or was matched, whatever the mechanism. Functions return the cause."""

from registry.model import Donor, Exchange, Transplant
from registry.model.people import ACTIVE, DIED, OFFERED, TRANSPLANTED, TRANSPLANTED_ELSEWHERE
from registry.model.run import BLOOD_ONLY, CHAIN, CYCLE, DIRECT, OVERRIDE, PROPOSED, REVIEW
from registry.model.spelling import option
from registry.reports.explain.context import RunContext
from registry.reports.explain.draft import Draft, count, listing
from registry.reports.summary import state_in_words

MATCHED = ("direct", "exchange")
ERASURE_NOTE = (
    "Someone in this run has since been erased, so the reasons given here leave their data out."
)

_ABSENT = {
    OFFERED: "was reserved for an exchange already offered",
    TRANSPLANTED: "had already had a transplant",
    TRANSPLANTED_ELSEWHERE: "had had a transplant elsewhere",
    DIED: "had died",
}
_FLAGS = {
    OVERRIDE: "That transplant rests on an override of the clinical rules.",
    REVIEW: "That transplant needs review before it is offered.",
    BLOOD_ONLY: "That transplant rests on blood group alone: no antibodies were checked.",
}


def absent(context: RunContext, draft: Draft) -> str:
    pair, options = context.snapshot.pairs[draft.pair], context.run.options
    opening = f"{pair.id} took no part in this run:"
    if pair.status != ACTIVE:
        draft.say(f"{opening} the patient {_ABSENT.get(pair.status, f'was {pair.status}')}.")
        return pair.status
    if pair in map(context.snapshot.person, options.exclude):
        unconfirmed = f"not confirmed for round {options.round}, or was " if options.round else ""
        draft.say(f"{opening} it was {unconfirmed}left out with {option('exclude')}.")
        return "excluded"
    draft.say(f"{opening} it had no active donor.")
    absent_donors(context, draft)
    return "no-active-donor"


def absent_donors(context: RunContext, draft: Draft) -> None:
    def status(donor: Donor) -> str:
        return "excluded" if donor.status == ACTIVE else donor.status

    own = context.snapshot.donors_of[draft.pair]
    if away := {it.id: status(it) for it in own if it.id not in context.pool.donors}:
        listed = listing([f"{id} ({why})" for id, why in away.items()])
        draft.say(f"Of its own donors, {listed} took no part.", absent_donors=away)


def matched(context: RunContext, draft: Draft) -> str:
    exchange = context.exchange_of[draft.pair]
    size = len(exchange.transplants)
    shape = {
        DIRECT: "a direct transplant",
        CYCLE: "a two-way swap" if size == 2 else f"a cycle of {size} pairs",
        CHAIN: f"a chain that reaches {count(size, 'patient')}",
    }[exchange.kind]
    draft.say(
        f"{draft.pair} is matched in exchange {exchange.number}, {shape}.", exchange=exchange.number
    )
    return own_part(context, draft)


def received_and_given(exchange: Exchange, pair: str) -> tuple[Transplant, Transplant | None]:
    """A pair gives nothing in return in a direct transplant, or at the end of a chain."""
    transplants = exchange.transplants
    at = [transplant.patient for transplant in transplants].index(pair)
    if exchange.kind != CYCLE and at == len(transplants) - 1:
        return transplants[at], None
    return transplants[at], transplants[(at + 1) % len(transplants)]


def own_part(context: RunContext, draft: Draft) -> str:
    """What a matched pair receives and gives."""
    exchange = context.exchange_of[draft.pair]
    received, given = received_and_given(exchange, draft.pair)
    draft.say(
        f"The patient receives {_graft(received)} from {context.donor_name(received.donor)}.",
        receives=received.to_json(),
    )
    for flag in received.flags:
        draft.say(_FLAGS[flag])
    if given is not None:
        draft.say(
            f"Its donor {given.donor} gives {_graft(given)} to {context.name(given.patient)}.",
            gives=given.to_json(),
        )
    elif exchange.closing_donor is not None:
        draft.say(
            f"Its donor {exchange.closing_donor} ends the chain, by giving to the waiting list "
            "or becoming a bridge donor.",
            closing_donor=exchange.closing_donor,
        )
    elif exchange.kind == CHAIN:
        draft.say("Its donor has already given, so the chain ends with it.", orphan=True)
    if exchange.status != PROPOSED:
        draft.say(f"The exchange has since been marked {exchange.status}.")
    if state := state_in_words(received.state, exchange):
        draft.say(f"The patient's own transplant is recorded as {state}.")
    return "direct" if exchange.kind == DIRECT else "exchange"


def _graft(transplant: Transplant) -> str:
    return f"a {transplant.lobe} lobe" if transplant.lobe else "a kidney"
