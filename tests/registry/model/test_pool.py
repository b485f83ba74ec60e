from datetime import date

import pytest

from registry.model import Donor, NotFoundError, Pair, Pool
from registry.model.ids import natural_order


def test_natural_order():
    ordered = ["007", "7", "10", "NA", "P2", "P2a", "P10", "P" + "9" * 5000]
    assert natural_order(reversed(ordered)) == ordered


def test_priority_then_registration_then_id():
    pairs = [
        Pair("P10"),
        Pair("P9"),
        Pair("early", registered=date(2020, 1, 1)),
        Pair("tied late", priority=2, registered=date(2025, 1, 1), right_priority=0.5),
        Pair("tied sooner", priority=2, registered=date(2024, 1, 1)),
        Pair("urgent", priority=1),
    ]
    pool = Pool.of("k", pairs, [])
    assert pool.priority_order() == ["urgent", "tied sooner", "tied late", "early", "P9", "P10"]
    assert pool.priority_order(second_stage=True)[:2] == ["tied late", "urgent"]


def test_an_id_means_the_pair_unless_it_says_donor():
    pool = Pool.of("k", [Pair("1")], [Donor("1", "1"), Donor("N")])
    assert [pool.person(id) for id in ("1", "donor:1", "N")] == [
        Pair("1"),
        Donor("1", "1"),
        Donor("N"),
    ]
    with pytest.raises(NotFoundError, match="no pair or donor '01'"):
        pool.person("01")


def test_a_run_sees_active_pairs_that_have_an_active_donor():
    pairs = [Pair("A"), Pair("B", "paused"), Pair("C"), Pair("D")]
    donors = [Donor(f"d{it.id}", it.id, "paused" if it.id == "C" else "active") for it in pairs]
    seen = Pool.of("k", pairs, [*donors, Donor("N")]).in_play(["dD"])
    assert (list(seen.pairs), list(seen.donors)) == (["A"], ["dA", "N"])
