from fractions import Fraction
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mechanisms.bonus import bonus
from mechanisms.errors import MechanismError
from mechanisms.rcm import rcm
from mechanisms.xcm import xcm
from tests.hospital_markets import assert_almost_regular, expected_utility, market_of, markets


@settings(max_examples=300)
@given(markets(), st.sampled_from([2, 3]), st.integers(0, 2**32))
def test_rcm_is_maximum_and_then_has_the_most_over_under_swaps(market, max_cycle, seed):
    assert_almost_regular(market, rcm(market, Random(seed), max_cycle), market.pairs, max_cycle)


def test_a_hospital_gains_by_hiding_under_rcm_but_not_under_xcm():
    market = market_of({"H": ["A-O", "O-A"], "I": ["O-A"]})
    assert expected_utility(market, rcm, "H") == Fraction(3, 2)
    assert expected_utility(market, rcm, "H", hidden=market.at("H")) == 2
    assert expected_utility(market, xcm, "H") == 2


@pytest.mark.parametrize("mechanism", [rcm, xcm, bonus])
def test_longer_cycles_are_refused(mechanism):
    with pytest.raises(MechanismError, match="only 2 and 3"):
        mechanism(market_of({"H": ["O-O"]}), Random(0), 4)
