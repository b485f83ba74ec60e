"""priority, egalitarian and altruistic on pools, through `solve`."""

import csv
import json
import random
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from registry.intake import read_pool
from registry.intake.options import ReadOptions
from registry.matching.solve import solve
from registry.model import Donor, Link, Options, Pair, Pool
from tests.pools import listed_pool, pools
from tests.shared import EXAMPLES, PUBLIC_POOLS, needs_public_pools

EXAMPLE = EXAMPLES / "egalitarian"
EXPECTED = json.loads((EXAMPLE / "expected.json").read_text())


@pytest.fixture(scope="module")
def example_2():
    files = [EXAMPLE / "pairs.csv", EXAMPLE / "links.csv"]
    return read_pool(files, "example", ReadOptions(compatibility="listed")).pool


def transplants(run):
    return [
        [(transplant.donor, transplant.patient) for transplant in it.transplants]
        for it in run.exchanges
    ]


def test_example_2_gives_its_exact_fractions_and_groups(example_2):
    run = solve(example_2, "egalitarian")
    assert run.transplants == EXPECTED["transplants"]
    assert run.details["probabilities"] == EXPECTED["probabilities"]
    assert run.details["groups"] == [
        {"probability": "1/2", "components": [1, 2], "overdemanded": ["P1"]},
        {"probability": "5/7", "components": [3, 4, 5], "overdemanded": ["P2"]},
        {"probability": "4/5", "components": [6], "overdemanded": []},
    ]


def test_example_2_under_priority(example_2):
    run = solve(example_2, "priority")
    assert list(run.unmatched) == EXPECTED["unmatched_under_priority"]
    over = [pair for pair, kind in run.details["classes"].items() if kind == "overdemanded"]
    assert over == EXPECTED["overdemanded"]
    assert list(run.details["components"].values()) == [1, 2, 3, 4, 4, 4, 5, 5, 5, 6, 6, 6, 6, 6]
    assert run.details["competes_for"] == {
        "1": ["P1"],
        "2": ["P1"],
        "3": ["P1", "P2"],
        **{number: ["P2"] for number in "456"},
    }


def test_the_recorded_seed_repeats_the_draw_whatever_the_row_order_and_priorities(example_2):
    pairs = {id: replace(it, priority=-it.priority) for id, it in reversed(example_2.pairs.items())}
    run = solve(example_2, "egalitarian")
    assert solve(replace(example_2, pairs=pairs), "egalitarian", run.options) == run


@pytest.mark.parametrize("mechanism", ["priority", "egalitarian", "altruistic"])
def test_example_1_takes_the_only_swap_and_not_the_three_way_cycle(mechanism):
    run = solve(listed_pool({"2": "1", "4": "1", "3": "2", "1": "34"}), mechanism)
    assert transplants(run) == [[("d1", "4"), ("d4", "1")]]


def test_altruistic_asks_a_donor_before_a_compatible_pair_and_respects_a_no():
    arcs = {"a": "x", "x": "ax", "N": "a", "b": "y", "y": "by", "c": "z", "z": "cz"}
    pool = listed_pool(arcs, non_directed=["N"])
    run = solve(replace(pool, pairs={**pool.pairs, "z": Pair("z", will_swap=False)}), "altruistic")
    assert transplants(run) == [
        [("db", "y"), ("dy", "b")],
        [("N", "a")],
        [("dx", "x")],
        [("dz", "z")],
    ]
    assert run.details["helpers"] == run.details["needed"] == ["y"]
    assert run.details["gain_over_priority"] == 2
    assert [run.details["components"][pair] for pair in "cax"] == [1, 2, 2]
    assert (run.details["dependent"], run.details["self_sufficient"]) == ([1], [2, 3, 4])


@given(pools("kidney"), st.booleans())
def test_any_pool_passes_the_checker_with_plain_details(pool, allow_review):
    options = Options(seed=1, allow_review=allow_review)
    runs = [solve(pool, name, options) for name in ("priority", "egalitarian", "altruistic")]
    plain, drawn, helped = (run.transplants for run in runs)
    assert plain == drawn == helped - runs[2].details["gain_over_priority"]
    for run in runs:
        assert json.loads(json.dumps(run.details)) == run.details
        assert sum(map(Fraction, run.details["probabilities"].values())) == run.transplants


@given(st.integers(0, 2**32))
def test_hiding_an_acceptable_donor_or_an_own_donor_never_helps(seed):
    rng = random.Random(seed)
    pairs = [Pair(f"P{n}", priority=rng.random()) for n in range(rng.randint(5, 9))]
    donors = [Donor(f"{it.id}{letter}", it.id) for it in pairs for letter in "ab"]
    links = [
        Link(donor.id, pair.id, True)
        for donor in donors
        for pair in pairs
        if donor.patient_id != pair.id and rng.random() < 0.3
    ]

    def chances(stated):
        pool = Pool.of("test", pairs, donors, stated, compatibility="listed")
        runs = (solve(pool, name, Options(seed=0)) for name in ("priority", "egalitarian"))
        return [run.details["probabilities"] for run in runs]

    honest = chances(links)
    for pair in rng.sample(pairs, 3):
        fussy = [it for it in links if it.patient_id != pair.id or rng.random() < 0.6]
        one_donor = [it for it in links if it.donor_id != f"{pair.id}b"]
        for stated in fussy, one_donor:
            for truthful, hiding in zip(honest, chances(stated), strict=True):
                assert Fraction(hiding[pair.id]) <= Fraction(truthful[pair.id])


@needs_public_pools
def test_public_pools_reach_their_two_way_optima():
    with (PUBLIC_POOLS / "optima.csv").open() as file:
        rows = [
            it for it in csv.DictReader(file) if (it["max_cycle"], it["max_chain"]) == ("2", "0")
        ]
    small = [row for row in rows if not row["file"].startswith(("uk1000", "uk2000"))]
    assert small
    for row in small:
        pool = read_pool([PUBLIC_POOLS / row["file"]], "public").pool
        for mechanism in "priority", "egalitarian":
            assert solve(pool, mechanism).transplants == int(row["transplants"]), row["file"]
