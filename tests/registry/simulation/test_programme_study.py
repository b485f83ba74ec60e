from collections import Counter
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from unittest.mock import patch

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.random import default_rng

from registry.clinical.overrides import stamp_overrides
from registry.matching.solve import solve
from registry.model import Donor, Link, Options, Pair, Pool, UnsuitableError, UsageError
from registry.simulation.populations import generate
from registry.simulation.programme import course as course_module
from registry.simulation.programme.course import Course
from registry.simulation.programme.world import draw_world
from registry.simulation.runner import simulate
from registry.simulation.studies import programme
from tests.pools import listed_pool, pools

# Nobody comes or goes, and every offer succeeds unless its link says otherwise.
STILL = {"arrivals": 0, "departure": 0, "renege": 0, "success": 1}
LINE = {"N": ["A"], "A": ["B"], "B": ["C"], "C": []}


def overall(trials=1, **options):
    rows = simulate("programme", trials, 1, workers=1, **options).rows
    return [row for row in rows if row["group"] == "all"]


def outcome(source, policy="optimal", **options):
    (row,) = overall(source=source, policy=[policy], **STILL | options)
    return row


def failing(pool, *transplants):
    return replace(
        pool,
        links={
            **pool.links,
            **{
                transplant: pool.links[transplant]._replace(success=0) for transplant in transplants
            },
        },
    )


def world_of(**options):
    (setting,) = programme.settings(**options)
    return draw_world(setting.conditions, default_rng(1)), setting.policies


@contextmanager
def watching():
    """Lists each run that a course holds, with its pool."""
    seen = []

    def watched(pool, mechanism, options):
        seen.append((pool, solve(pool, mechanism, options)))
        return seen[-1][1]

    with patch.object(course_module, "solve_fully", watched):
        yield seen


@pytest.fixture
def pools_seen():
    with watching() as seen:
        yield seen


def test_a_failed_cycle_transplants_nobody_and_is_not_offered_again():
    pool = failing(listed_pool({"A": ["B", "C"], "B": ["A"], "C": ["A"]}), ("dB", "A"))
    first = outcome(pool, "priority", periods=1)
    assert (first["offers"], first["transplants"], first["left"]) == (2, 0, 3)
    later = outcome(pool, "priority", periods=5)
    assert (later["offers"], later["transplants"], later["wait"], later["left"]) == (4, 2, 1, 1)


def test_a_chain_goes_as_far_as_its_first_failure():
    pool = listed_pool(LINE, non_directed=["N"])
    assert outcome(failing(pool, ("N", "A")), periods=3)["transplants"] == 0
    assert outcome(failing(pool, ("dA", "B")), periods=3)["transplants"] == 1
    assert outcome(failing(pool, ("dB", "C")), periods=3)["transplants"] == 2


def test_the_donor_whose_transplant_failed_becomes_a_bridge():
    pool = listed_pool({**LINE, "A": ["B", "E"]}, non_directed=["N"])
    row = outcome(failing(pool, ("dA", "B")), periods=2)
    assert (row["transplants"], row["wait"], row["left"]) == (2, 0.5, 2)


def test_a_bridge_carries_a_chain_on_unless_it_reneges_or_gives_to_the_waiting_list():
    pool, short = listed_pool(LINE, non_directed=["N"]), "optimal:max-chain=1"
    kept = outcome(pool, short, periods=3)
    assert (kept["transplants"], kept["wait"], kept["waiting_list"]) == (3, 1, 0)
    assert outcome(pool, short, periods=3, renege=1)["transplants"] == 1
    closed = outcome(pool, f"{short},bridges=no", periods=3)
    assert (closed["transplants"], closed["waiting_list"]) == (1, 1)


def test_rare_runs_make_patients_wait_and_departures_come_after_a_run():
    pool = listed_pool({"A": ["B"], "B": ["A"], "C": []})
    assert outcome(pool, "priority:every=3", periods=4)["wait"] == 2
    assert outcome(pool, "priority:every=3", periods=4, departure=1)["departed"] == 3
    assert outcome(pool, "priority", periods=4, departure=1)["departed"] == 1


def test_a_direct_transplant_never_fails():
    assert outcome(listed_pool({"A": ["A"]}), "priority", periods=1, success=0)["transplants"] == 1


@settings(max_examples=40)
@given(pools(), st.sampled_from(["transplants", "score"]))
def test_one_sure_period_of_a_users_pool_is_as_good_as_solve(pool, objective):
    assume(pool.in_play().pairs)
    world, (policy,) = world_of(
        source=pool, policy=[f"optimal:objective={objective}"], periods=1, **STILL
    )
    with watching() as seen:
        Course(world, policy).play()
    direct = solve(pool, "optimal", Options(objective=(objective,)))
    assert seen[0][1].details["objectives"][0] == pytest.approx(direct.details["objectives"][0])


def test_chance_follows_its_rates():
    rates = {"arrivals": 20, "non_directed": 5, "departure": 0.2, "renege": 0.5, "success": 0.6}
    world, _ = world_of(periods=100, **rates)
    stays = world.pair_stay[:, 1] - world.pair_stay[:, 0] + 1
    assert len(world.pairs) == pytest.approx(2000, rel=0.07)
    assert (world.home < 0).sum() == pytest.approx(500, rel=0.15)
    assert stays.mean() == pytest.approx(1 / 0.2, rel=0.07)
    assert (world.bridge_patience == 0).mean() == pytest.approx(0.5, abs=0.03)
    assert world.passes.mean() == pytest.approx(0.6, abs=0.005)


def test_arrivals_are_copies_that_keep_their_transplants_and_scores(pools_seen):
    pool = listed_pool({"A": ["B"], "B": []})
    pool = replace(
        pool,
        pairs={"A": replace(pool.pairs["A"], cpra=1), "B": replace(pool.pairs["B"], cpra=99)},
        links={key: link._replace(score=7) for key, link in pool.links.items()},
    )
    outcome(pool, "priority", periods=2, arrivals=8, start_empty=True, period_days=7)
    last, _ = pools_seen[-1]
    kinds = Counter(pair.cpra for pair in last.pairs.values())
    transplants = Counter(
        (last.pairs[last.donors[donor].patient_id].cpra, last.pairs[patient].cpra, link.score)
        for (donor, patient), link in last.links.items()
    )
    assert transplants == {(1, 99, 7): kinds[1] * kinds[99]}
    waited = {(pair.registered, pair.previous_runs) for pair in last.pairs.values()}
    assert waited == {(date(2025, 1, 1), 1), (date(2025, 1, 8), 0)}


def test_policies_meet_the_same_draws_and_everyone_is_accounted_for():
    named = ["priority", "priority:every=1", "optimal", "uk"]
    rows = simulate("programme", 4, 1, workers=1, policy=named, periods=6, arrivals=7).rows
    for row in rows:
        assert row["transplants"] + row["departed"] + row["left"] == row["entered"]
    for kind in ("blood", "cPRA"):
        parts = [row for row in rows if row["policy"] == "uk" and row["group"].startswith(kind)]
        assert sum(row["transplants"] for row in parts) == rows[3]["transplants"]
    assert (rows[1]["gain"], rows[1]["gain_se"]) == (0, 0)
    assert rows[2]["gain"] > 0
    assert overall(4, policy=["uk"], periods=6, arrivals=7)[0]["wait"] == rows[3]["wait"]


@pytest.mark.parametrize(
    ("policy", "options"),
    [
        *(
            (name, {"hospitals": 3})
            for name in ("egalitarian", "altruistic", "xcm", "bonus", "rcm")
        ),
        ("credit:immediate-ir=yes", {"hospitals": 2}),
        ("optimal:objective=expected-transplants,objective=shortest", {}),
        ("liver", {"model": "liver", "willing": 0.8}),
        ("optimal:max-cycle=2", {"source": generate("liver", 9, 1)}),
    ],
)
def test_every_mechanism_serves_as_a_policy_and_repeats(policy, options):
    first, again = (overall(policy=[policy], periods=4, arrivals=8, **options) for _ in range(2))
    assert first == again
    assert first[0]["transplants"] > 0


def test_credit_carries_its_ledger_and_counts_a_pair_once(pools_seen):
    overall(policy=["credit"], hospitals=2, periods=4, arrivals=6, non_directed=0)
    before, known = {"H1": 0, "H2": 0}, set()
    for pool, run in pools_seen:
        new = Counter(pair.hospital for id, pair in pool.pairs.items() if id not in known)
        for name, entry in run.details["hospitals"].items():
            assert (entry["opening"], entry["disclosed"]) == (before[name], new[name])
            before[name] = entry["closing"]
        known.update(pool.pairs)
    assert len(pools_seen) == 4


def test_a_policy_file_is_read_once_before_the_trials(tmp_path):
    file = tmp_path / "a:b=c.toml"
    file.write_text('max_cycle = 2\nmax_chain = 0\nobjectives = ["transplants"]\n')
    (setting,) = programme.settings(policy=[str(file), f"{file}:max-cycle=3"], periods=2)
    file.unlink()
    assert [policy.options.max_cycle for policy in setting.policies] == [2, 3]
    assert programme.trial(setting, default_rng(1))[str(file), "all", "offers"] % 2 == 0


def test_a_programme_that_nobody_enters_has_a_row_of_zeros():
    (row,) = overall(2, policy=["optimal"], arrivals=0)
    assert (row["entered"], row["wait"]) == (0, None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"policy": ["priorty"]}, "Mechanisms are priority"),
        ({"policy": ["priority:max-cycle=3"]}, "priority takes no max_cycle"),
        ({"policy": ["optimal:speed=3"]}, "there is no 'speed'"),
        ({"policy": ["optimal:every=0"]}, "whole number from 1"),
        ({"policy": ["optimal:bridges=maybe"]}, "yes or no"),
        ({"success": 70}, "success cannot be 70"),
        ({"arrivals": float("nan")}, "Give arrivals"),
        ({"periods": 0}, "periods cannot be 0"),
        ({"willing": 0.5}, "liver, with willing"),
        ({"model": "liver", "non_directed": 1}, "no non-directed donor"),
        ({"start_empty": True}, "goes with source"),
        ({"source": listed_pool({"A": []}), "model": "liver"}, "source gives the people"),
    ],
)
def test_bad_options_are_refused_before_any_trial(options, message):
    with pytest.raises(UsageError, match=message):
        programme.settings(**options)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"source": Pool("empty")}, "no active pair"), ({"policy": ["liver"]}, "not suit a kidney")],
)
def test_unsuitable_people_are_refused(options, message):
    with pytest.raises(UnsuitableError, match=message):
        programme.settings(**options)


def test_copies_keep_an_override_of_blood_and_of_a_limit():
    pairs = [Pair("a", patient_blood="O", max_donor_age=50), Pair("b", patient_blood="A")]
    donors = [Donor("da", "a", donor_blood="A"), Donor("db", "b", donor_blood="B", donor_age=60)]
    pool = Pool.of("test", pairs, donors, [Link("db", "a", True, reason="desensitised")])
    assert outcome(stamp_overrides(pool, None))["transplants"] == 2


def test_a_policy_may_have_unlimited_chains():
    line = listed_pool(LINE | {"C": ["D"]}, non_directed=["N"])
    assert outcome(line, "optimal:max-chain=unlimited", periods=1)["transplants"] == 4
