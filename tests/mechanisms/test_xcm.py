from collections import Counter
from fractions import Fraction
from itertools import combinations, product
from random import Random

import networkx as nx
from hypothesis import given, settings
from hypothesis import strategies as st

from mechanisms.hospitals.uniform_rule import share
from mechanisms.xcm import reciprocal_targets, xcm, xcm_steps
from tests.hospital_markets import (
    all_cycles,
    all_matchings,
    assert_almost_regular,
    assert_valid,
    demand,
    distribution,
    expected_utility,
    largest,
    market_of,
    markets,
    pairs_in,
    size,
)

seeds = st.integers(0, 2**32)


@settings(max_examples=250)
@given(markets(), st.sampled_from([2, 3]), seeds)
def test_every_step_is_one_that_the_definitions_allow(market, max_cycle, seed):
    ab_o, self_demanded, reciprocal, within, across = xcm_steps(market, Random(seed), max_cycle)
    assert_valid(market, [*ab_o, *self_demanded, *reciprocal, *within, *across], max_cycle)
    check_step_0(market, ab_o, max_cycle)
    market = market.without(ab_o)
    check_step_1(market, self_demanded, max_cycle)
    check_step_2(market, reciprocal, max_cycle)
    market = market.without(self_demanded + reciprocal)
    for hospital in market.hospitals:
        own = [cycle for cycle in within if market.hospital_of[cycle[0]] == hospital]
        assert_almost_regular(market, own, market.at(hospital), max_cycle)
    assert_almost_regular(market, across, market.without(within).pairs, max_cycle)


@settings(max_examples=250)
@given(
    markets(
        [["A-B", "A-B", "B-A"], ["A-B", "A-B", "B-A", "B-O", "O-A"], ["B-A", "A-O", "O-B"]], 11
    ),
    st.sampled_from([2, 3]),
    seeds,
)
def test_step_2_on_pools_full_of_reciprocal_pairs(market, max_cycle, seed):
    check_step_2(market, xcm_steps(market, Random(seed), max_cycle)[2], max_cycle)


def check_step_0(market, found, max_cycle):
    def allowed(cycle):
        others = [market.type_of[pair] for pair in cycle if market.type_of[pair] != "AB-O"]
        local = len({market.hospital_of[pair] for pair in cycle}) == 1
        return local and len(cycle) == 3 and list(map(demand, others)) == ["under", "under"]

    cycles = filter(allowed, all_cycles(market, market.pairs, max_cycle))
    assert all(map(allowed, found))
    assert size(found) == max(map(size, all_matchings(cycles)))


def check_step_1(market, found, max_cycle):
    assert all(demand(market.type_of[pair]) == "self" for pair in pairs_in(found))
    for type in "O-O", "A-A", "B-B", "AB-AB":
        alone = {h: largest(market, market.typed(type, at=h), max_cycle) for h in market.hospitals}
        rivals = all_matchings(all_cycles(market, market.typed(type), max_cycle))
        fair = [m for m in rivals if all(market.matched(m)[h] >= alone[h] for h in alone)]
        ours = [cycle for cycle in found if market.type_of[cycle[0]] == type]
        assert_valid(market, ours, max_cycle, market.typed(type))
        assert all(market.matched(ours)[h] >= alone[h] for h in alone)
        assert size(ours) == max(map(size, fair))


def check_step_2(market, found, max_cycle):
    """Some draw of the uniform rule, and some choice of own matchings, must make it the best."""

    def allowed(cycle):
        for turn in (cycle[at:] + cycle[:at] for at in range(len(cycle))):
            types = [market.type_of[pair] for pair in turn]
            local = market.hospital_of[turn[0]] == market.hospital_of[turn[1]]
            virtual = types in (["B-O", "O-A", "A-B"], ["A-O", "O-B", "B-A"])
            if types == ["A-B", "B-A"] or (virtual and local):
                return True
        return False

    def counts(matching):
        pairs = (pair for pair in pairs_in(matching) if market.type_of[pair] in ("A-B", "B-A"))
        return Counter((market.hospital_of[pair], market.type_of[pair]) for pair in pairs)

    def merit(matching):
        return counts(matching).total(), -sum(len(cycle) == 3 for cycle in matching)

    def matchings(pairs):
        return all_matchings(filter(allowed, all_cycles(market, pairs, max_cycle)))

    def best_counts(pairs):
        rivals = matchings(pairs)
        best = max(map(merit, rivals))
        return {frozenset(counts(m).items()) for m in rivals if merit(m) == best}

    rivals = [(counts(matching), merit(matching)) for matching in matchings(market.pairs)]

    def is_best(targets, alone):
        for q in range(len(market.pairs) + 1):
            floors = Counter({k: alone[k] + max(0, targets[k] - alone[k] - q) for k in targets})
            if merits := [worth for got, worth in rivals if got >= floors]:
                return counts(found) >= floors and merit(found) == max(merits)
        return False

    assert all(map(allowed, found))
    own_choices = product(*(best_counts(market.at(h)) for h in market.hospitals))
    alones = [Counter(dict(item for own in choice for item in own)) for choice in own_choices]
    assert any(is_best(t, alone) for t in possible_targets(market, max_cycle) for alone in alones)


def possible_targets(market, max_cycle):
    """Step 2(i) and (ii) of Definition 11, in its own letters; with no virtual pairs, of 6."""

    def virtual(hospital, over, under):
        arcs = product(market.typed(over, at=hospital), market.typed(under, at=hospital))
        graph = nx.Graph((a, b) for a, b in arcs if b in market.gives[a] and max_cycle == 3)
        return len(nx.max_weight_matching(graph))

    ideal, z_ab, z_ba, x_ab, x_ba = {}, {}, {}, 0, 0
    for h in market.hospitals:
        alpha, beta = len(market.typed("A-B", at=h)), len(market.typed("B-A", at=h))
        v_alpha, v_beta = virtual(h, "A-O", "O-B"), virtual(h, "B-O", "O-A")
        m_ab, m_ba = min(alpha, beta + v_beta), min(beta, alpha + v_alpha)
        ideal[h, "A-B"], ideal[h, "B-A"] = m_ab, m_ba
        z_ab[h], z_ba[h] = alpha - m_ab, beta - m_ba
        x_ab += z_ab[h] + v_alpha - max(0, m_ba - m_ab)
        x_ba += z_ba[h] + v_beta - max(0, m_ab - m_ba)
    long_ab = len(market.typed("A-B")) >= len(market.typed("B-A"))
    long, z, x = ("A-B", z_ab, x_ba) if long_ab else ("B-A", z_ba, x_ab)
    for y in distribution(lambda rng: tuple(share(z, x, rng).items())):
        yield ideal | {(h, long): ideal[h, long] + extra for h, extra in y}


def test_the_short_side_is_shared_equally_and_not_by_size():
    market = market_of({"H": ["A-B"] * 6, "I": ["A-B"] * 2, "J": ["B-A"] * 4})
    for seed in range(10):
        assert market.matched(xcm(market, Random(seed))) == {"H": 2, "I": 2, "J": 4}


def test_a_virtual_pair_serves_another_hospital_only_if_it_lies_within_one():
    together = market_of({"H": ["B-O", "O-A"], "I": ["A-B"]})
    assert reciprocal_targets(together, 3, Random(0))["I", "A-B"] == 1
    assert size(xcm_steps(together, Random(0), 3)[2]) == 3
    apart = market_of({"H": ["B-O"], "J": ["O-A"], "I": ["A-B"]})
    assert list(map(size, xcm_steps(apart, Random(0), 3))) == [0, 0, 0, 0, 3]


def test_an_ab_o_pair_serves_two_underdemanded_pairs_first():
    market = market_of({"H": ["AB-O", "O-A", "A-AB", "O-AB"]})
    assert xcm_steps(market, Random(0), 3)[0] == [("H.0", "H.1", "H.2")]


@st.composite
def perfect_markets(draw):
    """Theorem 4's assumptions: every blood-compatible transplant works, each hospital has a partner
    for each of its overdemanded pairs, and each self-demanded type has an even total."""
    rng = Random(draw(seeds))
    hospitals = {name: [] for name in "HIJK"[: rng.randint(2, 4)]}
    for types in hospitals.values():
        types += ["A-B"] * rng.randrange(4) + ["B-A"] * rng.randrange(3)
        types += rng.choice([[], [], ["A-O", "O-A"], ["AB-O", "O-AB"], ["AB-B", "B-AB"]])
        types += rng.sample(["O-A", "O-B", "A-AB"], rng.randrange(2))
    for type in rng.choices(["O-O", "A-A"], k=rng.randrange(3)) * 2:
        hospitals[rng.choice(list(hospitals))].append(type)
    return market_of(hospitals)


@given(perfect_markets(), seeds)
def test_under_theorem_4s_assumptions_xcm_is_efficient(market, seed):
    best = nx.max_weight_matching(nx.Graph(all_cycles(market, market.pairs, 2)))
    assert size(xcm(market, Random(seed))) == 2 * len(best)


@settings(max_examples=40)
@given(perfect_markets(), seeds)
def test_under_theorem_4s_assumptions_no_hiding_pays_in_expectation(market, seed):
    """Exact over the uniform rule's lottery, for any one way of breaking the other ties."""
    for hospital in market.hospitals[:2]:
        own = market.at(hospital)
        subsets = (some for count in range(len(own) + 1) for some in combinations(own, count))
        hidings = {tuple(sorted(map(market.type_of.get, some))): some for some in subsets}
        utility = {
            types: expected_utility(market, xcm, hospital, hidden, tie_seed=seed)
            for types, hidden in hidings.items()
        }
        assert max(utility.values()) == utility[()]


def test_hiding_can_pay_when_a_self_demanded_type_has_an_odd_total():
    market = market_of({"H": ["O-O"] * 3, "I": ["O-O"], "J": ["O-O"]})
    assert expected_utility(market, xcm, "H") == Fraction(12, 5)
    assert expected_utility(market, xcm, "H", hidden=("H.0", "H.1")) == Fraction(8, 3)
