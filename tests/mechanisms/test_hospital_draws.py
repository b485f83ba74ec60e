from fractions import Fraction
from random import Random
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.random import default_rng

from mechanisms.errors import MechanismError
from mechanisms.hospitals import packing, programs
from mechanisms.hospitals.draw import almost_regular, maximum, maximum_with_floors
from mechanisms.hospitals.market import Market
from mechanisms.hospitals.pair_types import (
    OVERDEMANDED,
    RECIPROCAL,
    SELF_DEMANDED,
    UNDERDEMANDED,
    pair_type,
)
from mechanisms.hospitals.uniform_rule import share
from registry.simulation.studies._hospitals import Setting, draw_market
from tests.hospital_markets import (
    ALL_TYPES,
    all_cycles,
    all_matchings,
    assert_almost_regular,
    assert_valid,
    demand,
    distribution,
    market_of,
    markets,
    pairs_in,
    regularity,
    size,
)


@pytest.mark.parametrize("max_cycle", [2, 3])
@settings(max_examples=150)
@given(markets(), st.integers(0, 2**32))
def test_a_draw_is_the_largest_matching_that_meets_its_floors(max_cycle, market, seed):
    check_floors(market, max_cycle, seed)


@given(markets(), st.integers(0, 2**32))
def test_the_search_for_large_pools_is_exact_too(market, seed):
    with patch.object(programs, "MOST_PERTURBED", 0):
        check_floors(market, 3, seed)
        found = almost_regular(market, market.pairs, 3, Random(seed))
    assert_almost_regular(market, found, market.pairs, 3)


def test_both_searches_agree_beyond_the_reach_of_brute_force():
    for seed in range(3):
        market, rng = draw_market(Setting(6, 10, "uniform", 3), default_rng(seed))
        values = set()
        for most in 0, 10**6:
            with patch.object(programs, "MOST_PERTURBED", most):
                values.add(regularity(market, almost_regular(market, market.pairs, 3, rng)))
        assert len(values) == 1


def test_a_pool_with_too_many_cycles_is_refused(monkeypatch):
    monkeypatch.setattr(packing, "MOST_CYCLES", 10)
    market = market_of({"H": ["O-O"] * 5})
    with pytest.raises(MechanismError, match="two-way swaps only"):
        maximum(market.gives, market.pairs, 3, Random(0))


def check_floors(market, max_cycle, seed):
    rng = Random(seed)
    groups = map(market.at, market.hospitals)
    floors = {group: max(0, len(group) - rng.randrange(3)) for group in groups}

    def meets_floors(matching):
        return all(len({*pairs_in(matching)} & {*group}) >= n for group, n in floors.items())

    allowed = list(filter(meets_floors, all_matchings(all_cycles(market, market.pairs, max_cycle))))
    found = maximum_with_floors(market.gives, market.pairs, max_cycle, rng, floors)
    if not allowed:
        assert found is None
        return
    assert_valid(market, found, max_cycle)
    assert meets_floors(found)
    assert size(found) == max(map(size, allowed))


@pytest.mark.parametrize(
    ("pairs", "max_cycle", "count"), [(4, 2, 3), (5, 2, 15), (4, 3, 3), (3, 3, 2)]
)
def test_every_maximum_matching_can_be_drawn(pairs, max_cycle, count):
    market = market_of({"H": ["O-O"] * pairs})

    def arcs(seed):
        cycles = maximum(market.gives, market.pairs, max_cycle, Random(seed))
        return frozenset((cycle[at - 1], cycle[at]) for cycle in cycles for at in range(len(cycle)))

    assert len(set(map(arcs, range(8 * count + 20)))) == count


@given(st.lists(st.integers(0, 4), min_size=1, max_size=4), st.integers(0, 12))
def test_the_uniform_rule_gives_what_lemma_3_says(demands, supply):
    wanted = {f"H{at}": count for at, count in enumerate(demands)}
    outcomes = distribution(lambda rng: tuple(share(wanted, supply, rng).values()))
    assert all(sum(outcome) == min(supply, sum(demands)) for outcome in outcomes)

    def asked_at(cap):
        return cap + sum(min(other, cap) for other in demands[1:])

    cap = max(cap for cap in range(supply + 1) if asked_at(cap) <= supply)
    rivals = sum(other > cap for other in demands[1:])
    expected = min(demands[0], cap + Fraction(supply - asked_at(cap), rivals + 1))
    assert sum(outcome[0] * chance for outcome, chance in outcomes.items()) == expected


def test_the_types_fall_into_the_classes_of_table_1():
    classes = {"over": OVERDEMANDED, "under": UNDERDEMANDED}
    classes |= {"self": SELF_DEMANDED, "reciprocal": RECIPROCAL}
    for name, types in classes.items():
        assert sorted(types) == sorted(type for type in ALL_TYPES if demand(type) == name)


@pytest.mark.parametrize(
    ("donors", "type"), [(["AB", "O", "A"], "B-O"), (["B", "A"], "B-A"), (["AB", "B"], "B-B")]
)
def test_of_several_donors_the_one_who_gives_most_widely_sets_the_type(donors, type):
    assert pair_type("B", donors) == type


@pytest.mark.parametrize(
    ("gives", "hospitals", "types", "message"),
    [
        ({"a": ["b"]}, {"a": "H"}, {"a": "A-O"}, "a gives to b, which the graph lacks"),
        ({"a": []}, {}, {"a": "A-O"}, "Pair a has no hospital"),
        ({"a": []}, {"a": "H"}, {"a": "AO"}, "Pair a has type 'AO'"),
    ],
)
def test_a_market_names_what_it_cannot_use(gives, hospitals, types, message):
    with pytest.raises(MechanismError, match=message):
        Market.of(gives, hospitals, types)
