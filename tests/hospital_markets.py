"""Small markets for the multi-hospital mechanisms, with brute force and exact expectations."""

from collections import Counter
from fractions import Fraction
from itertools import permutations
from random import Random

from hypothesis import strategies as st

from mechanisms.hospitals.market import Market

ANTIGENS = {"O": set(), "A": {"A"}, "B": {"B"}, "AB": {"A", "B"}}
ALL_TYPES = [f"{patient}-{donor}" for patient in ANTIGENS for donor in ANTIGENS]


def blood_allows(giver_type, taker_type):
    return ANTIGENS[giver_type.split("-")[1]] <= ANTIGENS[taker_type.split("-")[0]]


def demand(type):
    patient, donor = (ANTIGENS[group] for group in type.split("-"))
    if patient == donor:
        return "self"
    return "over" if donor < patient else "under" if patient < donor else "reciprocal"


def market_of(hospitals, works=blood_allows):
    """A market from {hospital: types}. Pair `H.2` is the third of hospital H."""
    type_of = {f"{h}.{n}": type for h, types in hospitals.items() for n, type in enumerate(types)}
    gives = {a: [b for b in type_of if a != b and works(type_of[a], type_of[b])] for a in type_of}
    return Market.of(gives, {pair: pair.split(".")[0] for pair in type_of}, type_of)


@st.composite
def markets(draw, families=None, most_pairs=9):
    """Markets rich in one family of types. Some have overrides against blood group."""
    families = families or [
        ALL_TYPES,
        ["O-O", "O-O", "A-A"],
        ["A-B", "B-A"],
        ["A-B", "A-B", "B-A", "B-O", "O-A", "A-O", "O-B"],
        ["AB-O", "O-A", "A-AB", "O-AB", "A-O", "A-A"],
    ]
    types = draw(st.sampled_from(families))
    density, overrides = draw(st.sampled_from([0.5, 0.8, 1])), draw(st.sampled_from([0, 0, 0.3]))
    names = "HIJ"[: draw(st.integers(1, 3))]
    rng = Random(draw(st.integers(0, 2**32)))
    hospitals = {name: [] for name in names}
    for _ in range(most_pairs - draw(st.integers(0, most_pairs))):
        hospitals[rng.choice(names)].append(rng.choice(types))
    return market_of(
        hospitals, lambda a, b: rng.random() < (density if blood_allows(a, b) else overrides)
    )


def all_cycles(market, pairs, max_cycle):
    return [
        cycle
        for length in range(2, max_cycle + 1)
        for cycle in permutations(pairs, length)
        if cycle[0] == min(cycle) and closes(market, cycle)
    ]


def closes(market, cycle):
    return all(b in market.gives[a] for a, b in zip(cycle, cycle[1:] + cycle[:1], strict=True))


def all_matchings(cycles):
    found = [((), frozenset())]
    for cycle in cycles:
        found += [((*m, cycle), used.union(cycle)) for m, used in found if used.isdisjoint(cycle)]
    return [matching for matching, _ in found]


def pairs_in(matching):
    return [pair for cycle in matching for pair in cycle]


def size(matching):
    return len(pairs_in(matching))


def largest(market, pairs, max_cycle):
    return max(map(size, all_matchings(all_cycles(market, pairs, max_cycle))))


def regularity(market, matching):
    """What an almost regular matching makes greatest, in order."""
    kinds = (sorted(demand(market.type_of[pair]) for pair in cycle) for cycle in matching)
    return size(matching), sum(kind == ["over", "under"] for kind in kinds)


def assert_valid(market, matching, max_cycle, among=None):
    assert max(Counter(pairs_in(matching)).values(), default=1) == 1
    assert set(pairs_in(matching)) <= set(market.pairs if among is None else among)
    assert all(2 <= len(cycle) <= max_cycle and closes(market, cycle) for cycle in matching)


def assert_almost_regular(market, matching, pairs, max_cycle):
    assert_valid(market, matching, max_cycle, pairs)
    rivals = all_matchings(all_cycles(market, pairs, max_cycle))
    assert regularity(market, matching) == max(regularity(market, rival) for rival in rivals)


class _Scripted:
    """Stands in for Random: follows a script of choices, and takes choice 0 once it runs out."""

    def __init__(self, script, tie_seed):
        self.script, self.widths = script, []
        if tie_seed is not None:
            self.shuffle = Random(tie_seed).shuffle

    def randrange(self, width):
        self.widths.append(width)
        if len(self.script) < len(self.widths):
            self.script.append(0)
        return self.script[len(self.widths) - 1]

    def sample(self, items, count):
        items = list(items)
        return [items.pop(self.randrange(len(items))) for _ in range(count)]

    def shuffle(self, items):
        items[:] = self.sample(items, len(items))


def distribution(work, tie_seed=None):
    """The exact chance of each value of `work(rng)`, by following every draw that it makes.

    With `tie_seed`, shuffles are fixed by that seed, and only the lotteries are followed.
    """
    chances, script = Counter(), []
    while True:
        rng = _Scripted(script, tie_seed)
        value, chance = work(rng), Fraction(1)
        for width in rng.widths:
            chance /= width
        chances[value] += chance
        while script and script[-1] + 1 == rng.widths[len(script) - 1]:
            script.pop()
        if not script:
            return chances
        script[-1] += 1


def expected_utility(market, mechanism, hospital, hidden=(), tie_seed=None):
    """The hospital's pairs that the mechanism matches, plus those it then matches by itself."""
    reported = market.without([hidden])

    def matched(rng):
        return frozenset(pairs_in(mechanism(reported, rng))).intersection(market.at(hospital))

    return sum(
        chance * (len(done) + largest(market, set(market.at(hospital)) - done, 2))
        for done, chance in distribution(matched, tie_seed).items()
    )
