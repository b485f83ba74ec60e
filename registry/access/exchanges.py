"""A hospital's part of the exchanges that have been offered.

That is each transplant that its donor gives or its patient receives. So it learns of its direct
partners, and of nobody further round a cycle or along a chain.
"""

from dataclasses import replace

from registry.access.ids import hospital_of
from registry.access.rules import SHOWN_OF_A_DONOR
from registry.access.view import View
from registry.clinical.dangers import danger
from registry.model import Donor, Exchange, Options, Pair, Pool, Run, Transplant
from registry.model.people import LEFT, LEFT_LATERAL, OFFERED, RIGHT, Person
from registry.model.run import PROPOSED, Reply, TransplantState

# Of a partner's liver, a hospital learns the size of the graft alone.
_GRAFT: dict[str | None, tuple[str]] = {
    LEFT_LATERAL: ("left_lateral_ml",),
    LEFT: ("left_lobe_ml",),
    RIGHT: ("right_lobe_ml",),
}


def is_own(view: View, transplant: Transplant) -> bool:
    return transplant.donor in view.donor_names or transplant.patient in view.pair_names


def is_wholly_own(view: View, exchange: Exchange) -> bool:
    patients = all(id in view.pair_names for id in exchange.patients)
    return patients and all(id in view.donor_names for id in exchange.states)


def takes_part(view: View, exchange: Exchange) -> bool:
    return exchange.status != PROPOSED and any(is_own(view, it) for it in exchange.transplants)


def own_run(view: View, run: Run) -> Run:
    """Options, details and notes are left out, since they tell of the whole pool."""
    exchanges = tuple(own_part(view, run, it) for it in run.exchanges if takes_part(view, it))
    return Run(run.pool, run.mechanism, Options(), exchanges, (), id=run.id, created=run.created)


def own_part(view: View, run: Run, exchange: Exchange) -> Exchange:
    closes = exchange.closing_donor in view.donor_names
    return Exchange(
        exchange.kind,
        tuple(_own_transplant(view, it) for it in exchange.transplants if is_own(view, it)),
        view.donor_name(exchange.closing_donor or "") if closes else None,
        exchange.number,
        exchange.status,
        _bare(exchange.closing) if closes else TransplantState(),
        exchange.reason if is_wholly_own(view, exchange) else None,
        exchange.reply_by,
        tuple(_own_reply(view, it) for it in exchange.replies if it.hospital == view.hospital),
        own_dangers(view, run, exchange),
    )


def own_dangers(view: View, run: Run, exchange: Exchange) -> tuple[str, ...]:
    """The reason may be another hospital's antibodies or consent, so it gets only those that the
    clinical rules find for its own patients. The view must have the exchange's links."""
    if is_wholly_own(view, exchange) or not exchange.dangers:
        return tuple(map(view.in_its_words, exchange.dangers))
    found = [
        f" {view.donor_name(it.donor)} to {view.pair_name(it.patient)} is not safe: {why}."
        for it in exchange.transplants
        if it.status == OFFERED and it.patient in view.pair_names and it.donor in view.whole.donors
        if (why := danger(view.whole, it.donor, it.patient, it.lobe))
    ]
    return (
        f"Exchange {exchange.number} of {run.id} is unsafe, or has been declined.{''.join(found)} "
        "Speak to the programme before any further operation.",
    )


def _own_transplant(view: View, transplant: Transplant) -> Transplant:
    receives = transplant.patient in view.pair_names
    inside = receives and transplant.donor in view.donor_names
    return Transplant(
        view.donor_name(transplant.donor),
        view.pair_name(transplant.patient),
        transplant.lobe,
        # What a transplant rests on tells of its patient's antibodies.
        transplant.review and receives,
        transplant.flags if receives else (),
        transplant.state if inside else _bare(transplant.state),
    )


def _bare(state: TransplantState) -> TransplantState:
    """Why it failed is a note on one of its two people."""
    return replace(state, cause=None, reason=None)


def _own_reply(view: View, reply: Reply) -> Reply:
    return replace(reply, declined=reply.declined and view.donor_name(reply.declined))


def with_partners(view: View, own: Run) -> Pool:
    """The hospital's view, and the partners in its part of a run, with what it may know of them."""
    whole = view.whole
    transplants = [it for exchange in own.exchanges for it in exchange.transplants]
    givers, receivers = (
        {it.donor: it.lobe for it in transplants},
        {it.patient for it in transplants},
    )
    partners: list[Person] = [
        Pair(name, hospital=pair.hospital)
        for id, pair in whole.pairs.items()
        if id not in view.pair_names and (name := view.pair_name(id)) in receivers
    ]
    partners += [
        Donor(
            name,
            hospital=hospital_of(whole, donor),
            **{k: getattr(donor, k) for k in (*SHOWN_OF_A_DONOR, *_GRAFT.get(givers[name], ()))},
        )
        for id, donor in whole.donors.items()
        if id not in view.donor_names and (name := view.donor_name(id)) in givers
    ]
    return view.pool.with_people(partners)
