"""The checker's part for a run's side constraints. Each function yields a sentence for a fault."""

from collections import Counter
from collections.abc import Iterator, Sequence

from registry.model import Exchange, Options, Pool
from registry.model.run import CHAIN, CYCLE, DIRECT


def check_plan(exchanges: Sequence[Exchange], pool: Pool, options: Options) -> Iterator[str]:
    shapes = Counter((exchange.kind, len(exchange.transplants)) for exchange in exchanges)
    patients = [it.patient for exchange in exchanges for it in exchange.transplants]
    totals = {
        "three-ways": shapes[CYCLE, 3] + shapes[CHAIN, 2],
        "chains": sum(exchange.kind == CHAIN for exchange in exchanges),
        "transplants": len(patients),
    }
    for name, cap in (options.at_most or {}).items():
        if totals[name] > cap:
            yield f"The plan has {totals[name]} {name}, and at most {cap} are allowed."
    load = Counter(pool.pairs[id].hospital for id in patients if id in pool.pairs)
    for hospital, capacity in (options.hospital_capacity or {}).items():
        if load[hospital] > capacity:
            yield f"{hospital} has {load[hospital]} transplants, and room for {capacity}."


def check_exchange(exchange: Exchange, pool: Pool, options: Options) -> Iterator[str]:
    if exchange.kind == DIRECT:
        return
    hospitals: set[str | None] = set()
    for transplant in exchange.transplants:
        donor = pool.donors[transplant.donor]
        source = donor.hospital
        if source is None and donor.patient_id is not None:
            source = pool.pairs[donor.patient_id].hospital
        route = source, pool.pairs[transplant.patient].hospital
        hospitals.update(route)
        if route in options.forbidden:
            yield f"no organ may go from {route[0]} to {route[1]}."
    if options.max_hospitals is not None and len(hospitals) > options.max_hospitals:
        yield f"it spans {len(hospitals)} hospitals, and {options.max_hospitals} is the most."
