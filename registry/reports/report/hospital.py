"""The part of a run that one hospital may see."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from registry.model import Exchange, NotFoundError, Pool, Run
from registry.model.ids import name_some, natural_order


def hospital_named(pool: Pool, typed: str) -> str:
    names = natural_order(pool.hospitals)
    alike = [name for name in names if name.casefold() == typed.strip().casefold()]
    if typed in names:
        return typed
    if len(alike) == 1:
        return alike[0]
    fix = f"Use one of {name_some(names, 30)}." if names else "Leave out --hospital."
    raise NotFoundError(f"This run's pool has no hospital {typed!r}. {fix}")


def home_of_donor(pool: Pool, id: str) -> str | None:
    donor = pool.donors[id]
    return donor.hospital if donor.patient_id is None else pool.pairs[donor.patient_id].hospital


def as_seen_by(hospital: str, run: Run, pool: Pool) -> Run:
    """Only what is listed here is kept, so a detail that a mechanism adds later cannot leak."""
    own = {id for id, pair in pool.pairs.items() if pair.hospital == hospital}
    exchanges = tuple(it for it in run.exchanges if hospital in _homes(it, pool))
    seen = own | {gift.patient for exchange in exchanges for gift in exchange.transplants}
    source = run.details
    details: dict[str, Any] = {
        key: source[key] for key in ("proven", "objectives", "hospital_order") if key in source
    }
    for key in "classes", "probabilities":
        details[key] = {pair: it for pair, it in source.get(key, {}).items() if pair in own}
    for key in "helpers", "needed":
        details[key] = [pair for pair in source.get(key, ()) if pair in own]
    details["hospitals"] = {k: v for k, v in source.get("hospitals", {}).items() if k == hospital}
    details["movements"] = [it for it in source.get("movements", ()) if it["hospital"] == hospital]
    details["steps"] = [
        {**step, "step": number, "best": _counting_others(step["best"], seen)}
        for number, step in enumerate(source.get("steps", ()), start=1)
        if step["pair"] in own
    ]
    options = replace(
        run.options,
        exclude=tuple(id for id in run.options.exclude if _home_of(pool, id) == hospital),
        require=tuple(id for id in run.options.require if id in own),
    )
    unmatched = tuple(pair for pair in run.unmatched if pair in own)
    return replace(
        run, exchanges=exchanges, unmatched=unmatched, details=details, options=options, notes=()
    )


def _homes(exchange: Exchange, pool: Pool) -> Iterator[str | None]:
    for gift in exchange.transplants:
        yield home_of_donor(pool, gift.donor)
        yield pool.pairs[gift.patient].hospital


def _home_of(pool: Pool, typed_id: str) -> str | None:
    try:
        return pool.person(typed_id).hospital
    except NotFoundError:  # a snapshot need not hold whom the run excluded
        return None


def _counting_others(pairs: list[str], seen: set[str]) -> list[str]:
    named = [pair for pair in pairs if pair in seen]
    hidden = len(pairs) - len(named)
    return [*named, f"{hidden} at other hospitals"] if hidden else named
