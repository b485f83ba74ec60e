import numpy as np
import pytest

from registry.simulation.tally import Tally


def tally_of(**columns):
    tally = Tally()
    for values in zip(*columns.values(), strict=True):
        tally.add(dict(zip(columns, values, strict=True)))
    return tally


def se(values):
    return np.std(values, ddof=1) / len(values) ** 0.5


def test_means_and_paired_differences_equal_the_two_pass_formulas():
    rng = np.random.default_rng(1)
    a = 1e6 + rng.normal(size=500)
    b = a + rng.normal(2, 0.1, size=500)
    tally = tally_of(a=a, b=b)
    assert tally.mean("a") == pytest.approx((a.mean(), se(a)))
    assert tally.difference("b", "a") == pytest.approx(((b - a).mean(), se(b - a)))


def test_a_ratios_error_is_the_spread_of_repeated_studies():
    rng = np.random.default_rng(2)
    below = rng.poisson(10, (300, 40))
    above = below + rng.poisson(3, below.shape)
    found = [tally_of(a=a, b=b).ratio("a", "b") for a, b in zip(above, below, strict=True)]
    ratios, errors = np.array(found).T
    assert ratios.mean() == pytest.approx(1.3, abs=0.01)
    assert errors.mean() == pytest.approx(ratios.std(), rel=0.1)


def test_what_cannot_be_estimated_is_none():
    assert tally_of(a=[3]).mean("a") == (3, None)
    assert tally_of(a=[1, 2], b=[0, 0]).ratio("a", "b") == (None, None)


def test_a_trial_with_other_measures_is_refused():
    with pytest.raises(ValueError, match="same measures"):
        tally_of(a=[1]).add({"a": 1, "b": 2})
