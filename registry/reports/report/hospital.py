"""The part of a run that one hospital may see."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from registry.model import Exchange, NotFoundError, Pool, Run
from registry.model import details as shapes
from registry.model.ids import name_some, natural_order
from registry.model.mechanisms import details_of
from registry.model.spelling import option

# A danger's own words may name another hospital's antibodies.
UNSAFE = "This exchange is now unsafe; ask the programme."


def hospital_named(pool: Pool, typed: str) -> str:
    names = natural_order(pool.hospitals)
    alike = [name for name in names if name.casefold() == typed.strip().casefold()]
    if typed in names:
        return typed
    if len(alike) == 1:
        return alike[0]
    fix = f"Use one of {name_some(names, 30)}." if names else f"Leave out {option('hospital')}."
    raise NotFoundError(f"This run's pool has no hospital {typed!r}. {fix}", option="hospital")


def home_of_donor(pool: Pool, id: str) -> str | None:
    donor = pool.donors[id]
    return (pool.pairs.get(donor.patient_id or "") or donor).hospital


def as_seen_by(hospital: str, run: Run, pool: Pool) -> Run:
    own = {id for id, pair in pool.pairs.items() if pair.hospital == hospital}
    exchanges = tuple(
        replace(it, dangers=(UNSAFE,) if it.dangers else ())
        for it in run.exchanges
        if hospital in _homes(it, pool)
    )
    seen = own | {patient for exchange in exchanges for patient in exchange.patients}
    capacity = (run.options.hospital_capacity or {}).get(hospital)
    options = replace(
        run.options,
        exclude=tuple(id for id in run.options.exclude if _home_of(pool, id) == hospital),
        require=tuple(id for id in run.options.require if id in own),
        hospital_capacity=None if capacity is None else {hospital: capacity},
        forbidden=tuple(route for route in run.options.forbidden if hospital in route),
    )
    questions = (it for it in pool.open_questions if it.hospital == hospital)
    return replace(
        run,
        exchanges=exchanges,
        unmatched=tuple(pair for pair in run.unmatched if pair in own),
        details=_own_details(run, hospital, own, seen),
        options=options,
        notes=tuple(f"Open question: {it.text}" for it in questions),
    )


def _own_details(run: Run, hospital: str, own: set[str], seen: set[str]) -> dict[str, Any]:
    """Every detail is emptied unless it is listed here, so one that is added later cannot leak."""
    kept: dict[str, Any] = {key: type(value)() for key, value in run.details.items()}
    if search := details_of(run, shapes.SearchDetails):
        kept["proven"] = search["proven"]
    if optimal := details_of(run, shapes.OptimalDetails):
        kept["objectives"] = optimal["objectives"]
    if structure := details_of(run, shapes.ClassDetails):
        for key in "classes", "probabilities":
            kept[key] = {pair: it for pair, it in structure[key].items() if pair in own}
    if altruistic := details_of(run, shapes.AltruisticDetails):
        kept["helpers"] = [pair for pair in altruistic["helpers"] if pair in own]
        kept["needed"] = [pair for pair in altruistic["needed"] if pair in own]
    if counts := details_of(run, shapes.HospitalDetails):
        kept["hospitals"] = {k: v for k, v in counts["hospitals"].items() if k == hospital}
    if credit := details_of(run, shapes.CreditDetails):
        kept["hospital_order"] = credit["hospital_order"]
        kept["movements"] = [it for it in credit["movements"] if it["hospital"] == hospital]
    if liver := details_of(run, shapes.LiverDetails):
        kept["steps"] = [
            {**step, "step": number, "best": _counting_others(step["best"], seen)}
            for number, step in enumerate(liver["steps"], start=1)
            if step["pair"] in own
        ]
    return kept


def _homes(exchange: Exchange, pool: Pool) -> Iterator[str | None]:
    for transplant in exchange.transplants:
        yield home_of_donor(pool, transplant.donor)
        yield pool.pairs[transplant.patient].hospital


def _home_of(pool: Pool, typed_id: str) -> str | None:
    try:
        return pool.person(typed_id).hospital
    except NotFoundError:  # a snapshot need not hold whom the run excluded
        return None


def _counting_others(pairs: list[str], seen: set[str]) -> list[str]:
    named = [pair for pair in pairs if pair in seen]
    hidden = len(pairs) - len(named)
    return [*named, f"{hidden} at other hospitals"] if hidden else named
