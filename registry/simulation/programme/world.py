"""All that chance decides in one trial, drawn beforehand so that every policy meets the same."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import product

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from registry.matching.solve import usable_edges
from registry.model import Donor, Hospital, Link, Options, Pair, Pool
from registry.model.edges import LOBE_CODE
from registry.model.pool import LISTED
from registry.simulation.populations import liver, saidman

NO_EDGE = -1
_FIRST_DAY = date(2025, 1, 1)  # when nobody's own date says otherwise; only differences matter
_NEVER = np.iinfo(np.int64).max // 2


@dataclass(frozen=True, eq=False)
class Source:
    """People to copy from. `pool` keeps only the links that hold a score, rank or chance."""

    pool: Pool
    lobes: NDArray[np.int8]  # donors by pairs, in the pool's order: a lobe's code, or NO_EDGE

    @classmethod
    def of(cls, pool: Pool) -> "Source":
        """The people and transplants that a run would see. No orphan arrives as one."""
        pool = pool.in_play().without_orphans()
        edges = usable_edges(pool, Options())
        lobes = np.full((len(edges.donors), len(edges.pairs)), NO_EDGE, dtype=np.int8)
        lobes[edges.donor, edges.pair] = edges.lobe
        links = {
            key: link
            for key, link in pool.links.items()
            if (link.score, link.rank, link.success) != (None, None, None)
        }
        pairs = {id: pool.pairs[id] for id in edges.pairs}
        donors = {id: pool.donors[id] for id in edges.donors}
        return cls(replace(pool, pairs=pairs, donors=donors, links=links), lobes)


@dataclass(frozen=True)
class Conditions:
    """Rates are per period. With no `source`, people are drawn from `model`."""

    periods: int
    period_days: int
    arrivals: float
    non_directed: float
    departure: float
    renege: float
    success: float
    model: str
    hospitals: int = 0
    willing: float = liver.WILLING
    source: Source | None = None
    start_empty: bool = False


@dataclass(frozen=True, eq=False)
class World:
    """Pairs and donors are numbered from 0, and their ids are those numbers as text."""

    conditions: Conditions
    blank: Pool  # the organ, settings and hospitals, with nobody in it
    pairs: list[Pair]
    donors: list[Donor]
    home: NDArray[np.intp]  # each donor's pair, or -1
    pair_stay: NDArray[np.int64]  # rows of the first and the last period
    donor_stay: NDArray[np.int64]  # the same; a paired donor stays as long as the pair
    bridge_patience: NDArray[np.int64]  # the further periods that a donor would wait as a bridge
    lobes: NDArray[np.int8]
    stated: dict[tuple[int, int], Link]  # the source's link for a transplant, if it says anything
    passes: NDArray[np.bool_]  # whether a transplant would go ahead, if offered
    seeds: list[int]  # for each period's random mechanism
    first_day: date

    def day(self, period: int) -> date:
        return self.first_day + timedelta(period * self.conditions.period_days)


def draw_world(conditions: Conditions, rng: Generator) -> World:
    source, pairs, lone_donors = _entrants(conditions, rng)
    pool = source.pool
    dates = [pair.registered for pair in pool.pairs.values() if pair.registered]
    first_day = max(dates, default=_FIRST_DAY)

    copies: list[Pair] = []
    givers: list[tuple[Donor, int]] = []
    for number, (pair, period) in enumerate(pairs):
        if period is not None:
            day = first_day + timedelta(period * conditions.period_days)
            pair = replace(pair, registered=day, previous_runs=0)
        elif pair.registered is None:
            pair = replace(pair, registered=first_day)
        copies.append(replace(pair, id=str(number), counted_in=None))
        givers += ((donor, number) for donor in pool.donors_of[pair.id])
    givers += ((donor, -1) for donor, _ in lone_donors)
    donors = [
        replace(donor, id=str(number), patient_id=None if own < 0 else str(own), counted_in=None)
        for number, (donor, own) in enumerate(givers)
    ]

    pair_stay = _stays([period for _, period in pairs], conditions.departure, rng)
    lone_stay = _stays([period for _, period in lone_donors], conditions.departure, rng)
    home = np.array([own for _, own in givers], dtype=np.intp)
    donor_ids, pair_ids = [donor.id for donor, _ in givers], [pair.id for pair, _ in pairs]
    lobes = source.lobes[np.ix_(_places(donor_ids, pool.donors), _places(pair_ids, pool.pairs))]
    stated = _stated(pool, donor_ids, pair_ids)
    chance = np.full(lobes.shape, conditions.success, dtype=np.float32)
    for arc, link in stated.items():
        if link.success is not None:
            chance[arc] = link.success
    return World(
        conditions,
        _blank(pool, conditions),
        copies,
        donors,
        home,
        pair_stay,
        np.concatenate([pair_stay[home[home >= 0]], lone_stay]),
        _further_periods(len(donors), conditions.renege, rng),
        lobes,
        stated,
        rng.random(lobes.shape, dtype=np.float32) < chance,
        rng.integers(2**53, size=conditions.periods).tolist(),
        first_day,
    )


def _entrants(
    conditions: Conditions, rng: Generator
) -> tuple[Source, list[tuple[Pair, int | None]], list[tuple[Donor, int | None]]]:
    """Whom to copy, each with the period of arrival; None for those there from the start."""
    periods = np.arange(conditions.periods)
    pair_times = periods.repeat(rng.poisson(conditions.arrivals, len(periods))).tolist()
    lone_times = periods.repeat(rng.poisson(conditions.non_directed, len(periods))).tolist()
    source = conditions.source or _from_model(conditions, len(pair_times), len(lone_times), rng)
    pairs, lone = list(source.pool.pairs.values()), list(source.pool.donors_of[None])
    if conditions.source is None:
        return (
            source,
            list(zip(pairs, pair_times, strict=True)),
            list(zip(lone, lone_times, strict=True)),
        )
    there = 0 if conditions.start_empty else None
    return (
        source,
        [(pair, None) for pair in pairs[:there]]
        + [(pairs[rng.integers(len(pairs))], period) for period in pair_times],
        [(donor, None) for donor in lone[:there]]
        + [(lone[rng.integers(len(lone))], period) for period in lone_times],
    )


def _from_model(conditions: Conditions, count: int, non_directed: int, rng: Generator) -> Source:
    if conditions.model == "liver":
        return Source.of(liver.draw(count, rng, conditions.willing))
    names = [f"H{number + 1}" for number in range(conditions.hospitals)]
    choices: Sequence[str | None] = names or [None]
    homes = [choices[at] for at in rng.integers(len(choices), size=count + non_directed)]
    pairs, donors = saidman.draw_people(homes[:count], homes[count:], rng)
    can_give = saidman.draw_crossmatches(pairs, donors, rng)
    pool = Pool.of("saidman", pairs, donors, hospitals=map(Hospital, names))
    return Source(pool, np.where(can_give, LOBE_CODE[None], NO_EDGE).astype(np.int8))


def _blank(pool: Pool, conditions: Conditions) -> Pool:
    """Each hospital expects its share of the arrivals, which `credit` needs to know."""
    lone = pool.donors_of[None]

    def expected(name: str) -> float:
        if conditions.source is None:
            return (conditions.arrivals + conditions.non_directed) / len(pool.hospitals)
        pairs = sum(pair.hospital == name for pair in pool.pairs.values()) / len(pool.pairs)
        donors = sum(donor.hospital == name for donor in lone) / max(len(lone), 1)
        return conditions.arrivals * pairs + conditions.non_directed * donors

    hospitals = {name: Hospital(name, expected(name)) for name in pool.hospitals}
    settings = replace(pool.settings, stamped=False)  # its links are made afresh for each run
    return Pool(pool.name, pool.organ, LISTED, hospitals=hospitals, settings=settings)


def _stays(arrivals: Sequence[int | None], leaving: float, rng: Generator) -> NDArray[np.int64]:
    first = np.array([period or 0 for period in arrivals], dtype=np.int64)
    return np.column_stack([first, first + _further_periods(len(first), leaving, rng)])


def _further_periods(count: int, leaving: float, rng: Generator) -> NDArray[np.int64]:
    """How many periods' ends each person outlasts, who leaves at each with this chance."""
    # Drawn even when nobody leaves, so that this chance does not shift the later draws.
    luck = rng.exponential(size=count)
    with np.errstate(divide="ignore", over="ignore"):
        periods: NDArray[np.float64] = luck / np.abs(np.log1p(-float(leaving)))
    return np.minimum(periods, _NEVER).astype(np.int64)


def _places(ids: Sequence[str], among: Iterable[str]) -> NDArray[np.intp]:
    place = {id: at for at, id in enumerate(among)}
    return np.array([place[id] for id in ids], dtype=np.intp)


def _stated(
    pool: Pool, donor_ids: Sequence[str], pair_ids: Sequence[str]
) -> dict[tuple[int, int], Link]:
    """The source's annotated links, between every copy of their two ends."""
    donors, pairs = _copies(donor_ids), _copies(pair_ids)
    return {
        arc: link
        for (donor, patient), link in pool.links.items()
        for arc in product(donors[donor], pairs[patient])
    }


def _copies(ids: Sequence[str]) -> defaultdict[str, list[int]]:
    copies = defaultdict(list)
    for number, id in enumerate(ids):
        copies[id].append(number)
    return copies
