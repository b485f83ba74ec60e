"""Why a transplant on offer must not go ahead, by today's data."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from registry.clinical.dangers import danger
from registry.matching.checker import Checker
from registry.model import Exchange, Pool, Run, Transplant
from registry.model.keys import Holders, taken_elsewhere
from registry.model.people import OFFERED, Person
from registry.model.run import CYCLE, DIRECT, DONE
from registry.model.spelling import command, option
from registry.workflow.exchanges import deleted_by_hand, on_offer, title
from registry.workflow.offers import blood_in_doubt


class Danger(NamedTuple):
    """`donor` and `patient` are the ends of the transplant at risk, where it is one's."""

    text: str
    donor: str | None = None
    patient: str | None = None


def dangers_in(pool: Pool, run: Run, exchange: Exchange, holders: Holders) -> list[Danger]:
    """`pool` must hold the exchange's households, and the links between them."""
    if exchange.status != OFFERED:
        return []
    if gone := deleted_by_hand(pool, exchange):
        return [Danger(gone)]
    checker = Checker(_reserved(pool, exchange), run.mechanism, run.options)
    transplants = exchange.transplants
    onward = [*transplants[1:], transplants[0] if exchange.kind == CYCLE else None]
    found = []
    for transplant, given in zip(transplants, onward, strict=True):
        if transplant.status == OFFERED:
            ends = transplant.donor, transplant.patient
            people = pool.donors[transplant.donor], pool.pairs[transplant.patient]
            problems = [*_unfit(checker, transplant), *_doubts(pool, people, holders)]
            if exchange.kind != DIRECT:
                problems += checker.willing_to_swap(transplant, given)
            if problems:
                found.append(Danger(" ".join(problems), *ends))
    if exchange.closing_donor is not None and exchange.closing.status == OFFERED:
        closer = pool.donors[exchange.closing_donor]
        found += [Danger(it, closer.id) for it in _doubts(pool, [closer], holders)]
    return found


def _reserved(pool: Pool, exchange: Exchange) -> Pool:
    """The exchange's own part of the pool, found without a pass over all of its links."""
    pairs = {id: pool.pairs[id] for id in exchange.patients}
    own = (donor for id in pairs for donor in pool.donors_of[id])
    everyone = (*own, *(pool.donors[id] for id in exchange.states))
    donors = {it.id: it for it in everyone if it.patient_id in (None, *pairs)}
    donors = {id: it for id, it in donors.items() if it.status == OFFERED or id in exchange.states}
    keys = ((donor, patient) for donor in donors for patient in pairs)
    links = {key: pool.links[key] for key in keys if key in pool.links}
    return replace(pool, pairs=pairs, donors=donors, links=links)


def _unfit(checker: Checker, transplant: Transplant) -> list[str]:
    problems = list(checker.transplant(transplant))
    why = danger(checker.pool, transplant.donor, transplant.patient, transplant.lobe)
    if why is not None and not any(why in problem for problem in problems):
        problems.insert(0, f"{transplant.donor} to {transplant.patient} is not safe: {why}.")
    return problems


def _doubts(pool: Pool, people: Iterable[Person], holders: Holders) -> Iterator[str]:
    for person in people:
        doubts = blood_in_doubt(pool, person), taken_elsewhere(pool.name, person, holders)
        yield from filter(None, doubts)


def warning(run: Run, exchange: Exchange, found: Danger) -> str:
    """The danger, with advice that frees nobody who has been operated on."""
    cancel = command("outcome", run.id, exchange=exchange.number, cancelled=True)
    begun = any(state.status == DONE for state in exchange.states.values())
    return (
        f"{title(run, exchange)} is on offer and is now unsafe. {found.text} Tell the hospitals, "
        f"record any {'further ' if begun else ''}transplant that was made with {option('gave')}, "
        f"and cancel the rest: {cancel}"
    )


def with_dangers(pool: Pool, run: Run, exchange: Exchange, holders: Holders) -> Exchange:
    found = dangers_in(pool, run, exchange, holders)
    return replace(exchange, dangers=tuple(warning(run, exchange, it) for it in found))


def made_despite(
    pool: Pool, run: Run, before: Exchange, after: Exchange, holders: Holders
) -> list[str]:
    """An operation is recorded whatever the data say, but its team must hear of them."""
    return [
        f"{title(run, before)} was unsafe when the transplant from {it.donor} was recorded. "
        f"{it.text} Tell the patient's hospital at once."
        for it in dangers_in(pool, run, before, holders)
        if it.donor is not None and after.states[it.donor].status == DONE
    ]


def unsafe_offers(pool: Pool, runs: Iterable[Run], holders: Holders) -> Iterator[str]:
    for run, exchange in on_offer(runs):
        yield from with_dangers(pool, run, exchange, holders).dangers
