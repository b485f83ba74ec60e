from collections import Counter

import pytest
from numpy.random import default_rng

from mechanisms.optimal import Watch
from registry.matching.solve import solve
from registry.simulation.runner import simulate
from registry.simulation.studies import credit


def by_scenario(trials, **options):
    rows = simulate("credit", trials, 1, workers=1, **options).rows
    return {(row["mechanism"], row["profile"]): row for row in rows}


def test_truthful_centres_with_credits_do_better_than_centres_that_hide():
    rows = by_scenario(4, hospitals=[4], arrivals=[5], periods=4)
    assert rows["no-credits", "all-hide"]["increase_percent"] == 0
    for mechanism in ("credit", "credit-ir"):
        row = rows[mechanism, "truthful"]
        assert row["increase_percent"] > 2 * row["increase_percent_se"]


def test_a_lone_centre_neither_gains_nor_loses_by_hiding():
    rows = by_scenario(2, hospitals=[1], arrivals=[9], periods=3, max_chain=0)
    assert len({row["transplants"] for row in rows.values()}) == 1
    assert rows["credit", "one-hides"]["gain"] == 1


def test_hidden_pairs_stay_out_and_cost_credits(monkeypatch):
    runs = []

    def watched(pool, mechanism, options):
        runs.append((pool, solve(pool, mechanism, options)))
        return runs[-1][1]

    monkeypatch.setattr(credit, "solve_fully", watched)
    (setting,) = credit.settings(hospitals=[2], arrivals=[18], periods=2, max_chain=0)
    measures = credit.trial(setting, default_rng(1))

    per_period = 2 + len(credit.SCENARIOS)
    at = 2 + credit.SCENARIOS.index(("credit", "one-hides"))
    balance = total = hidden = 0
    for start in (0, per_period):
        (own_pool, own), (shared_pool, shared) = runs[start], runs[start + at]
        entry = shared.details["hospitals"]["H1"]
        disclosed = {id for id, pair in shared_pool.pairs.items() if pair.hospital == "H1"}
        assert disclosed == set(own.unmatched)
        assert entry["disclosed"] == len(own_pool.donors) - own.transplants
        assert entry["opening"] == balance
        balance = entry["closing"]
        total += own.transplants + shared.transplants
        hidden += own.transplants
    assert hidden > 0
    assert measures[("credit", "one-hides"), "total"] == total / 2


@pytest.mark.parametrize(("mean", "least", "most"), [(1, 1, 1), (3, 1, 5), (30, 25, 35)])
def test_arrivals_are_the_papers_ranges(mean, least, most):
    (setting,) = credit.settings(arrivals=[mean])
    rng = default_rng(1)
    sizes = Counter(len(credit._arrivals(setting, ["H1"], rng).donors) for _ in range(120))
    assert sorted(sizes) == list(range(least, most + 1))


@pytest.mark.parametrize("study", ["credit", "programme"])
def test_ctrl_c_inside_the_solver_ends_the_study(study, monkeypatch):
    def interrupted(watch):
        raise KeyboardInterrupt

    monkeypatch.setattr(Watch, "should_stop", interrupted)
    with pytest.raises(KeyboardInterrupt):
        simulate(study, 1, 1, workers=1, periods=3)
