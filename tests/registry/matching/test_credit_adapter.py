from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from registry.matching.solve import solve
from registry.model import Hospital, Options, UnsuitableError, UsageError
from tests.pools import listed_pool, pools


def expecting(pool, **expected):
    hospitals = {name: Hospital(name, pairs) for name, pairs in expected.items()}
    return replace(pool, hospitals={**pool.hospitals, **hospitals})


def offered(pool, run):
    """The pool after the run's ledger is booked, with everyone still waiting."""
    period, counted = run.options.period, run.details["counted"]
    hospitals = dict(pool.hospitals)
    for movement in run.details["movements"]:
        hospital = hospitals[movement["hospital"]]
        hospitals[hospital.name] = replace(hospital, booked=hospital.booked + movement["amount"])
    people = {
        kind: {
            id: replace(person, counted_in=period) if id in counted[kind] else person
            for id, person in getattr(pool, kind).items()
        }
        for kind in counted
    }
    return replace(pool, hospitals=hospitals, periods=(*pool.periods, period), **people)


TRIANGLE = listed_pool(
    {"a": "bx", "b": "a", "x": "y", "y": "a"},
    hospitals={"a": "North", "b": "North", "x": "South", "y": "South"},
)


@given(pools("kidney"), st.integers(0, 99), st.booleans())
def test_each_pair_is_counted_once_over_periods_and_re_runs(pool, seed, immediate_ir):
    pool = expecting(pool, North=2, South=1.5)
    present = pool.in_play()
    people = [*present.pairs.values(), *present.donors_of[None]]
    late = tuple(present.pairs)[:2]
    balances = {"North": 0, "South": 0}
    rounds = [
        ("Q1", late, [it for it in people if it.id not in late]),
        ("Q1", (), None),
        ("Q2", (), [it for it in people if it.id in late]),
        ("Q3", (), []),
    ]
    for period, absent, arrivals in rounds:
        options = Options(seed, absent, period=period, immediate_ir=immediate_ir)
        run = solve(pool, "credit", options)
        for name, account in run.details["hospitals"].items():
            assert account["opening"] == balances[name]
            expected = pool.hospitals[name].expected_pairs
            disclosed = sum(person.hospital == name for person in arrivals or ())
            if arrivals is not None:
                balances[name] += 4 * expected * (disclosed - expected)
            spread = account["most"] - account["fewest"]
            assert account["matched"] == account["most" if balances[name] >= 0 else "fewest"]
            balances[name] += -spread if balances[name] >= 0 else spread
            assert (account["disclosed"], account["closing"]) == (disclosed, balances[name])
        assert not (immediate_ir and run.details["below_alone"])
        pool = offered(pool, run)
        assert {name: it.balance for name, it in pool.hospitals.items()} == balances


def test_a_hospital_that_gets_less_than_it_could_alone_is_flagged():
    pool = expecting(TRIANGLE, North=2, South=2)
    run = solve(pool, "credit")
    assert (run.transplants, run.details["below_alone"]) == (3, ["North"])
    assert "alone: North" in run.notes[0]
    assert solve(pool, "credit", Options(immediate_ir=True)).transplants == 2


def test_the_seed_draws_the_order_and_an_absent_hospital_pays():
    pool = expecting(TRIANGLE, North=2, South=2, East=3)
    runs = [solve(pool, "credit", Options(seed)) for seed in range(30)]
    assert len({tuple(run.details["hospital_order"]) for run in runs}) == 6
    assert solve(pool, "credit", runs[7].options) == runs[7]
    assert runs[0].details["hospitals"]["East"]["closing"] == -36


def test_a_refusal_names_what_is_missing():
    with pytest.raises(UnsuitableError, match="expected_pairs for South"):
        solve(expecting(TRIANGLE, North=2), "credit")
    with pytest.raises(UnsuitableError, match="hospital column for donor n, pair a"):
        solve(listed_pool({"n": "a"}, non_directed="n"), "credit")
    with pytest.raises(UsageError, match="period cannot be empty"):
        solve(TRIANGLE, "credit", Options(period=" "))


def test_a_stopped_run_says_so():
    run = solve(expecting(TRIANGLE, North=2, South=2), "credit", Options(time_limit=1e-12))
    assert not run.details["proven"]
    assert "had no turn: North, South" in run.notes[-1]
