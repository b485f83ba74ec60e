"""xCM and 3-xCM: Toulis and Parkes (2015), Definitions 6 and 11.

Self-demanded and reciprocal pairs are pooled, with a floor for each hospital. Overdemanded pairs
serve their own hospital first. So in a large enough pool, a hospital gains nothing by hiding pairs.
"""

from random import Random

from mechanisms.hospitals.draw import almost_regular, maximum, maximum_with_floors
from mechanisms.hospitals.market import Cycle, Floors, Market, check_max_cycle, covered
from mechanisms.hospitals.packing import draw_packing, list_cycles
from mechanisms.hospitals.pair_types import (
    A_B,
    B_A,
    EXTENDED_SUBGRAPH,
    RECIPROCAL,
    RECIPROCAL_SUBGRAPH,
    SELF_DEMANDED,
    SELF_SUBGRAPH,
    UNDERDEMANDED,
    VIRTUAL,
)
from mechanisms.hospitals.swaps import draw_swaps
from mechanisms.hospitals.uniform_rule import share

_OTHER = {A_B: B_A, B_A: A_B}
_EXTENDED_TYPES = (*RECIPROCAL, *VIRTUAL[A_B], *VIRTUAL[B_A])


def xcm(market: Market, rng: Random, max_cycle: int = 2) -> list[Cycle]:
    """Match by xCM, or with `max_cycle` 3 by 3-xCM.

    Two-way xCM takes polynomial time, as maximum matchings: a few for each hospital, and one for
    each lowering in Step 2. 3-xCM solves integer programs. Here South's A-O pair serves its own:

    >>> market = Market.of(
    ...     gives={"p": ["r"], "q": ["r"], "r": ["p", "q"]},
    ...     hospital_of={"p": "North", "q": "South", "r": "South"},
    ...     type_of={"p": "O-A", "q": "O-A", "r": "A-O"},
    ... )
    >>> market.matched(xcm(market, Random(1)))
    {'North': 0, 'South': 2}
    """
    return [cycle for step in xcm_steps(market, rng, max_cycle) for cycle in step]


def xcm_steps(market: Market, rng: Random, max_cycle: int = 2) -> list[list[Cycle]]:
    """The cycles that each of Steps 0 to 4 adds. Two-way xCM has nothing in Step 0.

    It costs what `xcm` does. Two O-O pairs are self-demanded, and so are matched in Step 1:

    >>> market = Market.of({"p": "q", "q": "p"}, {"p": "N", "q": "S"}, {"p": "O-O", "q": "O-O"})
    >>> [len(cycles) for cycles in xcm_steps(market, Random(1))]
    [0, 1, 0, 0, 0]
    """
    check_max_cycle(max_cycle)
    steps = []
    for step in _ab_o, _self_demanded, _reciprocal, _within_hospitals, _across_hospitals:
        steps.append(step(market, max_cycle, rng))
        market = market.without(steps[-1])
    return steps


def _ab_o(market: Market, max_cycle: int, rng: Random) -> list[Cycle]:
    """Step 0: within each hospital, an AB-O pair serves two underdemanded pairs."""
    cycles: list[Cycle] = []
    for hospital in market.hospitals:
        if max_cycle == 3 and (ab_o := frozenset(market.typed("AB-O", at=hospital))):
            pairs = market.typed("AB-O", *UNDERDEMANDED, at=hospital)
            found = list_cycles(market.gives, pairs, 3)
            allowed = [c for c in found if len(c) == 3 and len(ab_o.intersection(c)) == 1]
            cycles += draw_packing(allowed, rng) or []
    return cycles


def _self_demanded(market: Market, max_cycle: int, rng: Random) -> list[Cycle]:
    """Step 1: type by type, a maximum matching in which no hospital does worse than alone."""
    arcs = market.subgraph(SELF_SUBGRAPH)
    cycles: list[Cycle] = []
    for type in SELF_DEMANDED:
        lists = (market.typed(type, at=hospital) for hospital in market.hospitals)
        floors = {own: len(covered(maximum(arcs, own, max_cycle, rng))) for own in lists}
        found = maximum_with_floors(arcs, market.typed(type), max_cycle, rng, floors)
        assert found is not None, "the hospitals' own matchings meet these floors"
        cycles += found
    return cycles


def _reciprocal(market: Market, max_cycle: int, rng: Random) -> list[Cycle]:
    """Step 2: meet every hospital's targets, lowered all alike by as little as need be, and
    never below what the hospital could match alone."""
    targets = reciprocal_targets(market, max_cycle, rng)
    own = covered(
        cycle
        for hospital in market.hospitals
        for cycle in _most_reciprocal(market, hospital, max_cycle, rng, {}) or ()
    )
    groups = {market.typed(type, at=h): target for (h, type), target in targets.items()}
    for lowered in range(max(targets.values(), default=0) + 1):
        floors = {
            pairs: max(len(own.intersection(pairs)), target - lowered)
            for pairs, target in groups.items()
            if pairs
        }
        if (found := _most_reciprocal(market, None, max_cycle, rng, floors)) is not None:
            return found
    raise AssertionError("the hospitals' own matchings meet the lowest floors")


def reciprocal_targets(market: Market, max_cycle: int, rng: Random) -> dict[tuple[str, str], int]:
    """Steps 2(i) and (ii): by hospital and reciprocal type, the pairs it should have matched.

    That is as many as its own pairs of the other type, real or virtual, could serve; and on the
    long side, its share under the uniform rule of what the short side has to spare. For two-way
    swaps this only counts pairs; for three-way cycles it takes two matchings for each hospital.

    >>> market = Market.of({"p": "q", "q": "p"}, {"p": "N", "q": "S"}, {"p": "A-B", "q": "B-A"})
    >>> reciprocal_targets(market, 2, Random(1))["N", "A-B"]
    1
    """
    count = {(h, t): len(market.typed(t, at=h)) for h in market.hospitals for t in RECIPROCAL}
    virtual = {key: _virtual_pairs(market, *key, rng) if max_cycle == 3 else 0 for key in count}
    targets = {
        (h, t): min(count[h, t], count[h, _OTHER[t]] + virtual[h, _OTHER[t]]) for h, t in count
    }
    long = A_B if len(market.typed(A_B)) >= len(market.typed(B_A)) else B_A
    short = _OTHER[long]
    demand = {h: count[h, long] - targets[h, long] for h in market.hospitals}
    spare_real = sum(count[h, short] - targets[h, short] for h in market.hospitals)
    spare_virtual = sum(
        virtual[h, short] - max(0, targets[h, long] - targets[h, short]) for h in market.hospitals
    )
    for hospital, extra in share(demand, spare_real + spare_virtual, rng).items():
        targets[hospital, long] += extra
    return targets


def _virtual_pairs(market: Market, hospital: str, type: str, rng: Random) -> int:
    """How many virtual pairs of this reciprocal type the hospital can form at once."""
    givers, takers = (market.typed(part, at=hospital) for part in VIRTUAL[type])
    arcs = market.subgraph(EXTENDED_SUBGRAPH)
    # The one transplant within a virtual pair is all that counts, so pretend that it is returned.
    joined = {pair: arcs[pair] for pair in givers} | dict.fromkeys(takers, frozenset(givers))
    return len(draw_swaps(joined, givers + takers, rng))


def _most_reciprocal(
    market: Market, hospital: str | None, max_cycle: int, rng: Random, floors: Floors
) -> list[Cycle] | None:
    """Match the most reciprocal pairs, at one hospital or at all, with the fewest 3-cycles."""
    reciprocal = market.typed(*RECIPROCAL, at=hospital)
    if max_cycle == 2:
        arcs = market.subgraph(RECIPROCAL_SUBGRAPH)
        return maximum_with_floors(arcs, reciprocal, 2, rng, floors)
    pairs = market.typed(*_EXTENDED_TYPES, at=hospital)
    return draw_packing(
        list_cycles(market.subgraph(EXTENDED_SUBGRAPH), pairs, 3),
        rng,
        worth=lambda cycle: 2 if len(cycle) == 2 else 1,
        tie_break=lambda cycle: -(len(cycle) == 3),
        floors=floors,
    )


def _within_hospitals(market: Market, max_cycle: int, rng: Random) -> list[Cycle]:
    """Step 3: each hospital's remaining pairs, among themselves."""
    return [
        cycle
        for hospital in market.hospitals
        for cycle in almost_regular(market, market.at(hospital), max_cycle, rng)
    ]


def _across_hospitals(market: Market, max_cycle: int, rng: Random) -> list[Cycle]:
    """Step 4: whoever is left, pooled."""
    return almost_regular(market, market.pairs, max_cycle, rng)
