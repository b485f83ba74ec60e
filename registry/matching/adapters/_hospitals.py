"""What the adapters of `xcm`, `bonus` and `rcm` have in common."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from random import Random
from typing import Any

from mechanisms.hospitals.market import Cycle, Market
from mechanisms.hospitals.pair_types import ARCS
from registry.matching.hospitals import most_matched
from registry.matching.problem import Problem, Proposal
from registry.matching.typed_subgraphs import pair_types
from registry.model import Options, Pool, UnsuitableError, UsageError
from registry.model.details import PairTypeDetails
from registry.model.ids import name_some, natural_order
from registry.model.people import blood_group
from registry.model.spelling import option


def resolve_options(options: Options, pool: Pool) -> Options:
    if options.max_cycle not in (None, 2, 3):
        raise UsageError(
            f"{option('max_cycle')} cannot be {options.max_cycle} for this mechanism. "
            "Use 2 or 3; optimal and credit allow longer cycles.",
            option="max_cycle",
        )
    _require_hospitals_and_blood(pool.in_play(options.exclude).without_orphans())
    return replace(options, max_cycle=options.max_cycle or 2)


def prepare(problem: Problem) -> tuple[Market, Random, int]:
    """The arguments of a mechanism."""
    pool, graphs = problem.pool, problem.graphs
    by_type = {name: graphs[name] for name in ARCS if name in graphs}
    market = Market.of(graphs["compatibility"], _homes(pool), pair_types(pool), by_type)
    return market, Random(problem.options.seed), problem.options.max_cycle or 2


def propose(
    problem: Problem, market: Market, cycles: Sequence[Cycle], **more_details: Any
) -> Proposal:
    """The cycles and the direct transplants, with what each hospital got and could get alone."""
    homes = _homes(problem.pool)
    direct = [(pair,) for pair, targets in market.gives.items() if pair in targets]
    matched, alone = _count([*cycles, *direct], homes), _count(direct, homes)
    for name in market.hospitals:
        alone[name] += most_matched(market, market.at(name), problem.options.max_cycle or 2)
    names = natural_order(set(homes.values()))
    below = [name for name in names if matched[name] < alone[name]]

    notes = []
    if below:
        losses = (f"{name} ({matched[name]} against {alone[name]})" for name in below)
        notes.append(
            f"These hospitals get fewer transplants than they could match alone: "
            f"{name_some(losses)}. credit with {option('immediate_ir', True)} never does that."
        )
    if mixed := [pair for pair in market.pairs if _has_mixed_donors(problem.pool, pair)]:
        typed = (f"{pair} ({market.type_of[pair]})" for pair in mixed)
        notes.append(
            "These pairs have donors of different blood groups, and are typed by the group that "
            f"gives most widely: {name_some(typed)}. Any of their donors may give."
        )
    details: PairTypeDetails = {
        "hospitals": {name: {"matched": matched[name], "alone": alone[name]} for name in names},
        "below_alone": below,
        "types": {pair: market.type_of[pair] for pair in market.pairs},
    }
    exchanges = [problem.cycle(pairs) for pairs in (*cycles, *direct)]
    return Proposal(exchanges, {**details, **more_details}, notes)


def _homes(pool: Pool) -> dict[str, str]:
    return {id: pair.hospital for id, pair in pool.pairs.items() if pair.hospital}


def _count(cycles: Iterable[Cycle], homes: Mapping[str, str]) -> Counter[str]:
    return Counter(homes[pair] for cycle in cycles for pair in cycle)


def _has_mixed_donors(pool: Pool, pair: str) -> bool:
    return len({blood_group(donor.donor_blood or "") for donor in pool.donors_of[pair]}) > 1


def _require_hospitals_and_blood(pool: Pool) -> None:
    pairs = pool.pairs.values()
    donors = (donor for donor in pool.donors.values() if donor.patient_id is not None)
    missing = {
        ("hospital", "pairs"): [pair.id for pair in pairs if not pair.hospital],
        ("patient_blood", "pairs"): [pair.id for pair in pairs if not pair.patient_blood],
        ("donor_blood", "donors"): [donor.id for donor in donors if not donor.donor_blood],
    }
    gaps = [
        f"{column} is missing for {people} {name_some(natural_order(ids))}."
        for (column, people), ids in missing.items()
        if ids
    ]
    if gaps:
        raise UnsuitableError(
            f"This mechanism needs every pair's hospital and blood groups. {' '.join(gaps)} "
            f"Fill them in, leave those people out with {option('exclude')}, or use optimal."
        )
