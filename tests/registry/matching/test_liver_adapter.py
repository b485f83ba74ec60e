"""`liver` on pools, through `solve`: the paper's example and its three guarantees."""

import json
import random
from dataclasses import replace
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from registry.intake import read_pool
from registry.matching.solve import solve
from registry.model import Donor, Link, Options, Pair, Pool, UnsuitableError
from tests.mechanisms.two_way_oracles import matchings
from tests.pools import pools
from tests.shared import EXAMPLES

EXAMPLE = EXAMPLES / "liver"
UNMATCHED, UNACCEPTABLE = (2, 0), (3, 0)


def sized_pool(seed):
    rng = random.Random(seed)
    pairs, donors = [], []
    groups = rng.choice([["O"], ["A", "B"], ["O", "A", "B", "AB"]])
    for n in range(rng.randint(4, 7)):
        pairs.append(
            Pair(
                f"P{n}",
                patient_blood=rng.choice(groups),
                min_graft_ml=rng.choice([300, 450, 450, 600, 800]),
                prefers_direct=rng.random() < 0.4,
                priority=rng.random(),
                right_priority=rng.random(),
            )
        )
        left = rng.choice([310, 310, 460, 610])
        donors.append(
            Donor(
                f"D{n}",
                f"P{n}",
                donor_blood=rng.choice(groups),
                left_lobe_ml=left,
                right_lobe_ml=left * 1.8,
                right_lobe_willing=rng.random() < 0.7,
            )
        )
    ranked = [(d.id, p.id) for d in donors for p in pairs if rng.random() < 0.7]
    links = [Link(*transplant, rank=rng.randint(1, 3)) for transplant in ranked]
    return Pool.of("test", pairs, donors, links, organ="liver")


sized_pools = st.integers(0, 2**32).map(sized_pool)


def lobe(pool, giver, receiver):
    donor, patient = pool.donors_of[giver][0], pool.pairs[receiver]
    if donor.donor_blood != "O" and patient.patient_blood not in (donor.donor_blood, "AB"):
        return None
    volumes = {"left": donor.left_lobe_ml, "right": donor.right_lobe_ml}
    return next((name for name, ml in volumes.items() if ml >= patient.min_graft_ml), None)


def cost(pool, pair, partner):
    """How the pair ranks an outcome, lower being better, from its own records alone."""
    if partner is None:
        return UNMATCHED
    right = lobe(pool, pair, partner) == "right"
    if right and not pool.donors_of[pair][0].right_lobe_willing:
        return UNACCEPTABLE
    if partner == pair and pool.pairs[pair].prefers_direct:
        return right, 0
    link = pool.links.get((pool.donors_of[partner][0].id, pair))
    return right, link.rank if link else 99


def outcome(pool):
    transplants = (
        transplant for it in solve(pool, "liver").exchanges for transplant in it.transplants
    )
    return {
        transplant.patient: pool.donors[transplant.donor].patient_id for transplant in transplants
    }


@given(sized_pools)
def test_individually_rational_and_pareto_efficient(pool):
    ours = outcome(pool)
    costs = {pair: cost(pool, pair, ours.get(pair)) for pair in pool.pairs}
    for pair in pool.pairs:
        assert costs[pair] <= UNMATCHED
        assert not lobe(pool, pair, pair) or costs[pair] <= cost(pool, pair, pair)
    mutual = {i: [j for j in costs if lobe(pool, i, j) and lobe(pool, j, i)] for i in costs}
    for other in matchings(mutual):
        theirs = {pair: cost(pool, pair, other.get(pair)) for pair in costs}
        assert theirs == costs or any(theirs[pair] > costs[pair] for pair in costs)


@given(sized_pools)
def test_no_pair_gains_by_misreporting_willingness_or_its_wish_to_go_direct(pool):
    honest = outcome(pool)
    for donor, willing, direct in product(pool.donors.values(), [True, False], [True, False]):
        pair = pool.pairs[donor.patient_id]
        stated = replace(
            pool,
            pairs={**pool.pairs, pair.id: replace(pair, prefers_direct=direct)},
            donors={**pool.donors, donor.id: replace(donor, right_lobe_willing=willing)},
        )
        lying = outcome(stated).get(pair.id)
        assert cost(pool, pair.id, honest.get(pair.id)) <= cost(pool, pair.id, lying)


@given(pools("liver", most_donors=1), st.booleans())
def test_any_pool_passes_the_checker_or_names_its_cycle(pool, allow_review):
    try:
        run = solve(pool, "liver", Options(allow_review=allow_review))
    except UnsuitableError as error:
        assert "cycle" in str(error)
    else:
        committed = {it["pair"] for it in run.details["steps"] if it["decision"] == "committed"}
        assert committed == {
            transplant.patient for it in run.exchanges for transplant in it.transplants
        }


def test_example_a3_step_by_step():
    expected = json.loads((EXAMPLE / "expected.json").read_text())
    run = solve(read_pool([EXAMPLE / "pairs.csv", EXAMPLE / "links.csv"], "example").pool, "liver")
    for step in expected["steps"]:
        del step["reduced_graph_after"]
    assert run.details["steps"] == expected["steps"]
    assert run.details["left_order"] == [f"P{n}" for n in range(1, 13)]
    matching = {
        frozenset(transplant.patient for transplant in it.transplants) for it in run.exchanges
    }
    assert matching == set(map(frozenset, expected["matching"]))
    right = {
        transplant.donor
        for it in run.exchanges
        for transplant in it.transplants
        if transplant.lobe == "right"
    }
    assert right == set(expected["right_lobe_donors"])


def test_a_second_donor_is_refused_until_excluded():
    pool = sized_pool(1)
    crowded = replace(pool, donors={**pool.donors, "X": replace(pool.donors["D2"], id="X")})
    with pytest.raises(UnsuitableError, match=r"P2 \(D2, X\).*exclude.*optimal"):
        solve(crowded, "liver")
    assert solve(crowded, "liver", Options(exclude=("X",))).details == solve(pool, "liver").details


def test_a_cycle_made_by_links_is_named():
    links = [Link(f"d{i}", j, True, lobe="right") for i, j in ("ab", "bc", "ca")]
    links += [Link(f"d{j}", i, True, lobe="left") for i, j in ("ab", "bc", "ca")]
    donors = [Donor(f"d{id}", id) for id in "abc"]
    pool = Pool.of("test", map(Pair, "abc"), donors, links, organ="liver", compatibility="listed")
    with pytest.raises(UnsuitableError, match=r"a → b → c → a.*optimal"):
        solve(pool, "liver")
