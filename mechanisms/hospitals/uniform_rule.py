"""The probabilistic uniform rule (Toulis and Parkes, Definition 3)."""

from collections.abc import Mapping
from random import Random


def share(demand: Mapping[str, int], supply: int, rng: Random) -> dict[str, int]:
    """Deal identical items a round at a time to everyone who still wants one.

    A last round that cannot serve them all goes by lot. Nobody gains by misstating a demand.
    Each round takes time in proportion to the number of claimants.

    >>> share({"North": 1, "South": 5, "West": 5}, 7, Random(1))
    {'North': 1, 'South': 3, 'West': 3}
    """
    given = dict.fromkeys(demand, 0)
    while supply > 0 and (wanting := [name for name in demand if given[name] < demand[name]]):
        served = wanting if supply >= len(wanting) else rng.sample(wanting, supply)
        for name in served:
            given[name] += 1
        supply -= len(served)
    return given
