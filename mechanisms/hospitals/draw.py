"""Random maximum matchings, on cycles of up to two pairs or up to three."""

from collections.abc import Sequence
from random import Random

from mechanisms.hospitals.market import Cycle, Digraph, Floors, Market
from mechanisms.hospitals.packing import draw_packing, list_cycles
from mechanisms.hospitals.pair_types import OVERDEMANDED, UNDERDEMANDED
from mechanisms.hospitals.swaps import draw_swaps, draw_swaps_with_floors


def maximum(arcs: Digraph, pairs: Sequence[str], max_cycle: int, rng: Random) -> list[Cycle]:
    """A matching of as many of `pairs` as can be matched among themselves."""
    return maximum_with_floors(arcs, pairs, max_cycle, rng, {}) or []


def maximum_with_floors(
    arcs: Digraph, pairs: Sequence[str], max_cycle: int, rng: Random, floors: Floors
) -> list[Cycle] | None:
    """The largest of the matchings that meet the floors, or None if none does."""
    if max_cycle == 2:
        return draw_swaps_with_floors(arcs, pairs, rng, floors)
    return draw_packing(list_cycles(arcs, pairs, max_cycle), rng, floors=floors)


def almost_regular(
    market: Market, pairs: Sequence[str], max_cycle: int, rng: Random
) -> list[Cycle]:
    """A maximum matching with the most swaps of an overdemanded with an underdemanded pair."""
    gives = market.gives
    under = frozenset(pair for pair in pairs if market.type_of[pair] in UNDERDEMANDED)
    over = frozenset(pair for pair in pairs if market.type_of[pair] in OVERDEMANDED)
    if max_cycle == 2:
        # By the blood rules an underdemanded pair swaps only with an overdemanded one, so it is
        # enough to serve those first. A second donor or an override can break the rule.
        rest = frozenset(pairs) - over
        if not any(pair in gives[other] for pair in under for other in gives[pair] & rest):
            return draw_swaps(gives, pairs, rng, first=under)

    def is_regular(cycle: Cycle) -> bool:
        return len(cycle) == 2 and not under.isdisjoint(cycle) and not over.isdisjoint(cycle)

    return draw_packing(list_cycles(gives, pairs, max_cycle), rng, tie_break=is_regular) or []
