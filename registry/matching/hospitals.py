"""What `xcm`, `bonus` and `rcm` share between their adapters and the studies of them."""

from collections.abc import Callable, Mapping, Sequence
from random import Random

from mechanisms.bonus import bonus
from mechanisms.hospitals.draw import almost_regular, maximum
from mechanisms.hospitals.market import Cycle, Market
from mechanisms.rcm import rcm
from mechanisms.xcm import xcm

__all__ = ["MATCHERS", "Cycle", "Market", "Matcher", "most_matched", "own_matchings", "utilities"]

Matcher = Callable[[Market, Random, int], list[Cycle]]
MATCHERS: dict[str, Matcher] = {"rcm": rcm, "xcm": xcm, "bonus": bonus}


def most_matched(market: Market, pairs: Sequence[str], max_cycle: int) -> int:
    """The size of a maximum matching of these pairs, which no draw can change."""
    return sum(map(len, maximum(market.gives, pairs, max_cycle, Random(0))))


def own_matchings(market: Market, rng: Random, max_cycle: int) -> dict[str, list[Cycle]]:
    """What each hospital would match by itself. The canonical deviation hides these pairs."""
    return {h: almost_regular(market, market.at(h), max_cycle, rng) for h in market.hospitals}


def utilities(
    market: Market, matcher: Matcher, hidden: Sequence[Cycle], rng: Random, max_cycle: int
) -> Mapping[str, int]:
    """Each hospital's matched pairs, when the pairs in `hidden` are not reported.

    Every hospital afterwards matches what it can of its hidden and its returned pairs
    (Toulis and Parkes, equation 6). That is no part of the mechanism.
    """
    cycles = matcher(market.without(hidden), rng, max_cycle)
    left = market.without(cycles)
    return {
        hospital: matched + most_matched(market, left.at(hospital), max_cycle)
        for hospital, matched in market.matched(cycles).items()
    }
