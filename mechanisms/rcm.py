"""rCM: a random maximum matching of everything that the hospitals report.

The baseline of Toulis and Parkes (2015), section 7. It is efficient on what is reported, and a
hospital can gain by keeping its easy pairs back.
"""

from random import Random

from mechanisms.hospitals.draw import almost_regular
from mechanisms.hospitals.market import Cycle, Market, check_max_cycle


def rcm(market: Market, rng: Random, max_cycle: int = 2) -> list[Cycle]:
    """Draw a maximum matching that has the most overdemanded-underdemanded swaps.

    For two-way swaps that is one maximum matching, unless a second donor or an override lets two
    pairs swap against their types. Then, and for three-way cycles, it is one integer program.

    >>> market = Market.of({"p": "q", "q": "p"}, {"p": "N", "q": "S"}, {"p": "O-A", "q": "A-O"})
    >>> market.matched(rcm(market, Random(1)))
    {'N': 1, 'S': 1}
    """
    check_max_cycle(max_cycle)
    return almost_regular(market, market.pairs, max_cycle, rng)
