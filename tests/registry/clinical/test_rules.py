from dataclasses import replace

import pytest
from hypothesis import given

from registry.clinical.blood import blood_fits
from registry.clinical.edges import build_edges
from registry.clinical.liver import choose_lobe, smallest_graft
from registry.clinical.validate import validate, warnings
from registry.clinical.verdict import Judge
from registry.model import DataError, Donor, Link, Pair, Place, Pool, Settings, UsageError
from registry.model.edges import LOBES
from tests.pools import pools

GROUPS = ["O", "A", "B", "AB"]


def test_the_abo_table():
    takers = {donor: [it for it in GROUPS if blood_fits(donor, it)] for donor in GROUPS}
    assert takers == {"O": GROUPS, "A": ["A", "AB"], "B": ["B", "AB"], "AB": ["AB"]}


@pytest.mark.parametrize(
    ("donor", "patient", "accepts", "fits"),
    [
        ("A2", "O", None, False),
        ("A2", "O", "A2", True),
        ("A1", "O", "A2", False),
        ("A", "O", "A2", False),
        ("A2B", "O", "A2", False),
        ("A1", "B", "A AB", True),
        ("A1", "A2", None, True),
        (None, "AB", None, False),
        ("O", None, None, False),
    ],
)
def test_subtypes_and_accepts_blood(donor, patient, accepts, fits):
    assert blood_fits(donor, patient, accepts) is fits


@pytest.mark.parametrize(
    ("rule", "pair", "millilitres"),
    [
        ("grwr", {"patient_weight_kg": 70}, 560),
        ("grwr", {"patient_weight_kg": 70, "min_graft_ml": 400}, 400),
        # 180 cm and 80 kg give a body surface of exactly 2.
        ("slv-urata", {"patient_weight_kg": 80, "patient_height_cm": 180}, 565.92),
        ("slv-um", {"patient_weight_kg": 80, "patient_height_cm": 180}, 539.1204),
        ("slv-um", {"patient_weight_kg": 9, "patient_height_cm": 72}, None),
        ("slv-um", {"patient_weight_kg": 50, "patient_height_cm": 160, "patient_age": 14}, None),
        ("slv-urata", {"patient_weight_kg": 80}, None),
    ],
)
def test_the_smallest_graft(rule, pair, millilitres):
    found = smallest_graft(Pair("P", **pair), Settings(graft_rule=rule))
    assert found == (millilitres and pytest.approx(millilitres))


@pytest.mark.parametrize(
    ("left", "right", "pair", "lobe"),
    [
        (400, 700, {"min_graft_ml": 200}, "left-lateral"),
        (400, 700, {"min_graft_ml": 200, "patient_age": 40}, "left"),
        (400, 700, {"patient_weight_kg": 50}, "left"),
        (400, 700, {"min_graft_ml": 401}, "right"),
        (400, 700, {"min_graft_ml": 701}, None),
        (400, 700, {"min_graft_ml": 401, "max_graft_ml": 699}, None),
        (300, 700, {"min_graft_ml": 401}, "right"),
        (299, 701, {"min_graft_ml": 401}, None),
        (400, None, {"min_graft_ml": 300}, None),
    ],
)
def test_the_smallest_lobe_that_serves_and_spares_the_donor(left, right, pair, lobe):
    donor = Donor("D", left_lobe_ml=left, right_lobe_ml=right, left_lateral_ml=220)
    assert choose_lobe(donor, Pair("P", **pair), Settings()) == lobe


@given(pools())
def test_the_edges_are_the_transplants_that_the_judge_allows(pool):
    judge, edges = Judge(pool), build_edges(pool)
    verdicts = {(d, p): judge.verdict(d, p) for d in pool.donors for p in pool.pairs}
    assert {
        ends: (LOBES[lobe], review)
        for ends, lobe, review in zip(edges.ends(), edges.lobe, edges.review, strict=True)
    } == {
        ends: (it.lobe, it.result == "review")
        for ends, it in verdicts.items()
        if it.result != "conflict"
    }


@given(pools("liver"))
def test_consent_never_changes_an_edge(pool):
    donors = {id: replace(it, right_lobe_willing=False) for id, it in pool.donors.items()}
    assert not len(build_edges(pool).missing_from(build_edges(replace(pool, donors=donors))))


def couple(donor_blood, **donor):
    pairs = [Pair("P", patient_blood="A", unacceptable_antigens="A2")]
    return Pool.of("k", pairs, [Donor("D", "P", donor_blood=donor_blood, **donor)])


def test_an_own_donor_gives_only_in_a_declared_compatible_pair():
    assert len(build_edges(couple("A"))) == 0
    assert len(build_edges(couple("A", compatible_pair=True))) == 1


@pytest.mark.parametrize(("blood", "hla", "cause"), [("B", "A1 A3", "blood"), ("A", "A1 A2", "A2")])
def test_a_compatible_pair_that_conflicts_is_refused(blood, hla, cause):
    pool = replace(couple(blood, compatible_pair=True, donor_hla=hla), has_antibodies=True)
    with pytest.raises(DataError, match=f"p.csv, row 2, column compatible_pair.*{cause}"):
        validate(pool, {("donor", "D"): Place("p.csv", row=2)})


def test_warnings():
    def said(pool):
        return " ".join(warnings(pool, build_edges(pool)))

    assert "blood group alone" in said(couple("A"))
    listed = replace(
        couple("B", donor_hla="A2 A3"),
        compatibility="listed",
        has_antibodies=True,
        links={("D", "P"): Link("D", "P", True)},
    )
    assert "against blood group are used as listed: D to P" in said(listed)
    assert "against an antibody are used as listed: D to P" in said(listed)
    donor = Donor("D", "P", donor_blood="O", left_lobe_ml=400, right_lobe_ml=700)
    for weight, warned in ((9, True), (10, False)):
        baby = Pair("P", patient_blood="A", patient_weight_kg=weight)
        assert ("above 4%" in said(Pool.of("l", [baby], [donor], organ="liver"))) is warned


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"remnant": 30}, "Did you mean remnant_percent"),
        ({"remnant_percent": 0.3}, "from 10 to 90"),
        ({"grwr_percent": "nan"}, "from 0.3 to 5"),
        ({"score_rule": "best"}, "one of constant"),
        ({"hla_table": "no such file"}, "cannot read"),
    ],
)
def test_a_wrong_setting_is_refused(values, message):
    with pytest.raises(UsageError, match=message):
        Settings().with_values(values)


def test_a_pool_with_too_many_edges_is_refused():
    pairs = [Pair(str(n), patient_blood="AB") for n in range(5500)]
    donors = [Donor(str(n), donor_blood="O") for n in range(5500)]
    with pytest.raises(DataError, match="5,500 pairs would have 30,250,000 possible transplants"):
        build_edges(Pool.of("k", pairs, donors))
