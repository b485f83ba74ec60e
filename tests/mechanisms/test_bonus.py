from fractions import Fraction
from functools import partial
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mechanisms.bonus import bonus
from mechanisms.errors import MechanismError
from tests.hospital_markets import (
    all_cycles,
    all_matchings,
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


def test_example_1_hiding_raises_35_fifteenths_to_36():
    market = market_of(
        {"h": ["A-O", "O-A", "O-A"], "i": ["O-A"] * 4, "j": ["A-O", "A-O"], "k": ["O-A"]}
    )
    fixed = partial(bonus, first_group=["h", "i"])
    assert expected_utility(market, fixed, "h") == Fraction(35, 15)
    assert expected_utility(market, fixed, "h", hidden=("h.0", "h.1")) == Fraction(36, 15)


@settings(max_examples=200)
@given(markets(), st.sampled_from([2, 3]), st.integers(0, 2**32))
def test_each_step_matches_only_its_own_types_and_as_many_as_it_should(market, max_cycle, seed):
    first = market.hospitals[: seed % 3]
    matching = bonus(market, Random(seed), max_cycle, first)
    assert_valid(market, matching, max_cycle)
    by_types = {}
    for cycle in matching:
        by_types.setdefault(frozenset(market.type_of[pair] for pair in cycle), []).append(cycle)

    for type in "O-O", "A-A", "B-B", "AB-AB":
        found = by_types.pop(frozenset([type]), [])
        assert size(found) == largest(market, market.typed(type), max_cycle)

    def swaps(hospital):
        cycles = all_cycles(market, market.typed("A-B", "B-A", at=hospital), 2)
        return all_matchings([(a, b) for a, b in cycles if market.type_of[a] != market.type_of[b]])

    found = by_types.pop(frozenset(["A-B", "B-A"]), [])
    assert size(found) == max(map(size, swaps(None)))
    for hospital in market.hospitals:
        kept = [own for own in swaps(hospital) if {*pairs_in(own)} <= {*pairs_in(found)}]
        assert max(map(size, kept)) == max(map(size, swaps(hospital)))

    for one, other in (cycle for cycles in by_types.values() for cycle in cycles):
        assert demand(market.type_of[one]) in ("over", "under")
        assert market.type_of[one].split("-") == market.type_of[other].split("-")[::-1]
        assert (market.hospital_of[one] in first) != (market.hospital_of[other] in first)


def test_preselected_pairs_come_before_the_lottery():
    market = market_of({"h": ["A-O", "O-A"], "i": ["O-A"] * 3, "j": ["A-O"]})
    outcomes = distribution(lambda rng: frozenset(pairs_in(bonus(market, rng, 2, ["h", "i"]))))
    assert outcomes == {frozenset(["h.1", "j.0"]): 1}


def test_the_lottery_goes_on_until_every_overdemanded_pair_has_a_partner():
    market = market_of({"h": ["A-O", "O-A"], "i": ["O-A"] * 3, "j": ["A-O"] * 3})
    sizes = distribution(lambda rng: size(bonus(market, rng, 2, ["h", "i"])), tie_seed=0)
    assert sizes == {6: 1}


def test_three_hospitals_are_split_one_against_two_at_random():
    market = market_of({"h": ["A-O"], "i": ["O-A"], "j": ["O-B"]})
    assert distribution(lambda rng: size(bonus(market, rng))) == {
        2: Fraction(2, 3),
        0: Fraction(1, 3),
    }


def test_a_fixed_group_must_name_hospitals():
    with pytest.raises(MechanismError, match="'x', which is not a hospital"):
        bonus(market_of({"h": ["A-O"]}), Random(0), first_group=["x"])
