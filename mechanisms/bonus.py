"""Bonus: Ashlagi and Roth's mechanism, as Toulis and Parkes (2015) state it in Definition 12.

The hospitals are split in two, and each half's overdemanded pairs go to the other half's
underdemanded pairs, by a lottery in which every reported pair is a ticket.
"""

from collections.abc import Collection, Sequence
from random import Random

from mechanisms.errors import MechanismError
from mechanisms.hospitals.draw import maximum
from mechanisms.hospitals.market import Cycle, Market, check_max_cycle, covered
from mechanisms.hospitals.pair_types import (
    MIRROR,
    RECIPROCAL,
    RECIPROCAL_SUBGRAPH,
    SELF_DEMANDED,
    SELF_SUBGRAPH,
)
from mechanisms.hospitals.swaps import draw_swaps


def bonus(
    market: Market, rng: Random, max_cycle: int = 2, first_group: Collection[str] | None = None
) -> list[Cycle]:
    """Match by Bonus. Three-way cycles are used among self-demanded pairs only.

    `first_group` fixes one of the two groups of hospitals, which is otherwise drawn.

    It takes a few maximum matchings for each hospital, and with three-way cycles four integer
    programs. Here South's A-O pair goes to the other group, although South could use it:

    >>> market = Market.of(
    ...     gives={"p": ["r"], "q": ["r"], "r": ["p", "q"]},
    ...     hospital_of={"p": "North", "q": "South", "r": "South"},
    ...     type_of={"p": "O-A", "q": "O-A", "r": "A-O"},
    ... )
    >>> market.matched(bonus(market, Random(1), first_group=["North"]))
    {'North': 1, 'South': 1}
    """
    check_max_cycle(max_cycle)
    if first_group is None:
        first_group = rng.sample(market.hospitals, len(market.hospitals) // 2)
    if strangers := sorted(set(first_group) - set(market.hospitals)):
        raise MechanismError(f"first_group names {strangers[0]!r}, which is not a hospital here.")
    first = [hospital for hospital in market.hospitals if hospital in first_group]
    second = [hospital for hospital in market.hospitals if hospital not in first_group]

    cycles: list[Cycle] = []
    for type in SELF_DEMANDED:
        cycles += maximum(market.subgraph(SELF_SUBGRAPH), market.typed(type), max_cycle, rng)
    cycles += _match_reciprocal(market, rng)
    for type in MIRROR:
        cycles += _match_underdemanded(market, type, first, second, rng)
        cycles += _match_underdemanded(market, type, second, first, rng)
    return cycles


def _match_reciprocal(market: Market, rng: Random) -> list[Cycle]:
    """Step 2: a maximum matching that keeps the pairs each hospital could match by itself."""
    arcs = market.subgraph(RECIPROCAL_SUBGRAPH)
    own = covered(
        swap
        for hospital in market.hospitals
        for swap in draw_swaps(arcs, market.typed(*RECIPROCAL, at=hospital), rng)
    )
    return draw_swaps(arcs, market.typed(*RECIPROCAL), rng, first=own)


def _match_underdemanded(
    market: Market, type: str, takers: Sequence[str], givers: Sequence[str], rng: Random
) -> list[Cycle]:
    """Step 3: the takers' pairs of one underdemanded type meet the givers' of its mirror."""
    supply = [pair for hospital in givers for pair in market.typed(MIRROR[type], at=hospital)]
    if not supply:
        return []
    chosen: list[str] = []
    waiting: dict[str, list[str]] = {}
    tickets: list[str] = []
    for hospital in takers:
        reported = market.typed(type, at=hospital)
        own = covered(_mirror_swaps(market, reported, market.typed(MIRROR[type], at=hospital), rng))
        chosen += [pair for pair in reported if pair in own]
        waiting[hospital] = [pair for pair in reported if pair not in own]
        tickets += [hospital] * len(reported)
    while len(chosen) < len(supply) and tickets:
        if pairs := waiting[_take_one(tickets, rng)]:
            chosen.append(_take_one(pairs, rng))
    return _mirror_swaps(market, chosen, supply, rng)


def _mirror_swaps(
    market: Market, underdemanded: Sequence[str], overdemanded: Sequence[str], rng: Random
) -> list[Cycle]:
    """A random maximum matching with one pair from each side in every swap."""
    if not underdemanded or not overdemanded:
        return []
    across = {pair: market.gives[pair].intersection(overdemanded) for pair in underdemanded}
    across |= {pair: market.gives[pair].intersection(underdemanded) for pair in overdemanded}
    return draw_swaps(across, list(across), rng)


def _take_one(items: list[str], rng: Random) -> str:
    return items.pop(rng.randrange(len(items)))
