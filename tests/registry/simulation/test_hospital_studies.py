from collections import Counter

import pytest
from numpy.random import default_rng

from benchmarks.toulis_parkes import comparisons
from registry.matching.hospitals import MATCHERS, Market, own_matchings, utilities
from registry.matching.solve import solve
from registry.model import Options, UsageError
from registry.simulation.populations import generate, toulis_parkes
from registry.simulation.runner import simulate
from registry.simulation.studies._hospitals import Setting, draw_market
from tests.hospital_markets import blood_allows, demand, market_of


@pytest.fixture(scope="module")
def incentives():
    return simulate("incentives", 400, 1, workers=1, hospitals=(6,), pairs=(12,))


def row_of(result, mechanism, profile):
    (row,) = (r for r in result.rows if (r["mechanism"], r["profile"]) == (mechanism, profile))
    return row


def test_the_population_has_the_shares_of_equation_1():
    sample = toulis_parkes.draw_sample(3000, default_rng(1))
    types = list(map("{}-{}".format, sample.patient_blood, sample.donor_blood))
    shares = {kind: count / len(types) for kind, count in Counter(map(demand, types)).items()}
    published = {"under": 0.56, "over": 0.11, "self": 0.15, "reciprocal": 0.18}
    assert shares == pytest.approx(published, abs=0.025)


def test_a_transplant_needs_blood_and_a_crossmatch_that_goes_by_the_patient():
    pool = generate("toulis-parkes", 100, 1, hospitals=3, pra="non-uniform")
    assert Counter(pair.hospital for pair in pool.pairs.values()) == dict.fromkeys(
        pool.hospitals, 100
    )
    tried, worked = Counter(), Counter()
    for donor in pool.donors.values():
        for pair in pool.pairs.values():
            allowed = blood_allows(f"-{donor.donor_blood}", f"{pair.patient_blood}-")
            key = pair.cpra if allowed and donor.patient_id != pair.id else None
            tried[key] += 1
            worked[key] += (donor.id, pair.id) in pool.links
    assert worked[None] == 0
    rates = {cpra: worked[cpra] / tried[cpra] for cpra in tried if cpra}
    assert rates == pytest.approx({5: 0.95, 45: 0.55, 90: 0.10}, abs=0.02)


@pytest.mark.parametrize("name", MATCHERS)
@pytest.mark.parametrize("max_cycle", [2, 3])
def test_a_study_runs_what_solve_runs_on_the_generated_pool(name, max_cycle):
    market, lots = draw_market(Setting(4, 10, "uniform", max_cycle), default_rng(7))
    lots.seed(3)
    studied = {frozenset(cycle) for cycle in MATCHERS[name](market, lots, max_cycle)}
    pool = generate("toulis-parkes", 10, 7, hospitals=4)
    run = solve(pool, name, Options(seed=3, max_cycle=max_cycle))
    assert studied == {
        frozenset(transplant.patient for transplant in e.transplants) for e in run.exchanges
    }


def test_a_hospital_afterwards_matches_its_hidden_pairs_with_its_returned_ones():
    market = market_of({"H": ["A-O", "O-A"], "I": ["A-B"], "J": ["B-A"]})
    reports = []

    def pooling_only(reported: Market, rng, max_cycle):
        reports.append(reported.pairs)
        return [("I.0", "J.0")]

    lots = draw_market(Setting(1, 1, "uniform", 2), default_rng(0))[1]
    assert {*own_matchings(market, lots, 2)["H"][0]} == {"H.0", "H.1"}
    assert utilities(market, pooling_only, [("H.0",)], lots, 2) == {"H": 2, "I": 1, "J": 1}
    assert reports == [("H.1", "I.0", "J.0")]


def test_truthful_xcm_reaches_98_and_a_half_percent_of_the_maximum(incentives):
    assert row_of(incentives, "xcm", "truthful")["efficiency"] >= 0.985


def test_hiding_pays_under_rcm_and_bonus_but_not_under_xcm(incentives):
    gain = {name: row_of(incentives, name, "one-deviates")["gain"] for name in MATCHERS}
    assert gain["xcm"] < 1.02 < 1.05 < min(gain["rcm"], gain["bonus"])


def test_two_way_incentives_agree_with_tables_5_7_9_and_12(incentives):
    found = list(comparisons(incentives))
    assert Counter(it.published.table for it in found) == {5: 12, 7: 3, 9: 3, 12: 3}
    assert [it for it in found if not it.agrees] == []


def test_pooling_agrees_with_tables_4_and_9_and_the_law():
    table_9 = simulate("pooling", 200, 1, workers=1, hospitals=(6,), pairs=(12,))
    table_4 = simulate("pooling", 150, 1, workers=1, hospitals=(2,), pairs=(100,))
    found = [*comparisons(table_9), *comparisons(table_4)]
    assert [(it.published.table, it.agrees) for it in found] == [(9, True)] * 2 + [(4, True)] * 2
    (row,) = table_4.rows
    assert row["predicted_alone"] == pytest.approx(50.22)
    assert row["gain"] == pytest.approx(row["predicted_gain"], abs=3.5 * row["gain_se"])


@pytest.mark.parametrize("study", ["pooling", "incentives"])
def test_three_way_studies_stand_beside_the_paper_and_draw_a_chart(study, tmp_path):
    result = simulate(study, 4, 1, workers=1, hospitals=(6,), pairs=(12,), max_cycle=(3,))
    assert 10 in {it.published.table for it in comparisons(result)}
    result.plot(tmp_path / "chart.png")
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")


def test_a_setting_that_the_paper_lacks_has_no_published_figure():
    (row,) = simulate("pooling", 2, 1, workers=1, pairs=(5,), pra=("non-uniform",)).rows
    assert [row[name] for name in ("published_alone", "predicted_gain")] == [None, None]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hospitals": (1,)}, "hospitals cannot be 1. .* 2 or more"),
        ({"pairs": (0,)}, "of 1 or more"),
        ({"pra": ("high",)}, "uniform or non-uniform"),
        ({"max_cycle": (4,)}, "Use 2 or 3"),
    ],
)
def test_a_setting_outside_the_model_is_refused(options, message):
    with pytest.raises(UsageError, match=message):
        simulate("incentives", 1, 1, **options)
