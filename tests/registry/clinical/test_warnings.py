from dataclasses import replace
from datetime import date

import pytest

from registry.clinical.edges import build_edges
from registry.clinical.validate import validate, warnings
from registry.clinical.verdict import Judge
from registry.model import DataError, Donor, Pair, Pool
from registry.model.beads import Bead, encode_beads

TODAY = date(2026, 6, 1)


def pool_of(pair=(), donor=(), **others):
    patient = Pair("P", **{"patient_blood": "A", "unacceptable_antigens": "none", **dict(pair)})
    donors = [Donor("D", "P", donor_blood="O", **dict(donor))]
    return Pool.of("k", [patient], donors, has_antibodies=True, **others)


def said(pool):
    return " ".join(warnings(pool, build_edges(pool), TODAY))


def beads(drawn=None):
    return encode_beads([Bead("A*02:01", 9000, 500, drawn), Bead("B*07:02", 10, 500, drawn)])


@pytest.mark.parametrize(
    ("pair", "donor", "warning"),
    [
        ({"patient_hla": "A24 B7", "unacceptable_antigens": "A9 B8"}, {}, "own antigens: P (A9)"),
        ({"patient_hla": "A*02:01", "beads": beads()}, {}, "own antigens: P (A*02:01)"),
        ({"patient_hla": "A1 A2 A3"}, {}, "two antigens at a locus: P (A)"),
        ({}, {"donor_hla": "DR51 DR52 DR53"}, "at a locus: donor D (DRB3/4/5)"),
        ({"cpra": 85}, {}, "85 or more beside no antibodies: P"),
        ({"beads": beads(date(2026, 3, 2))}, {}, "over 90 days old for P (2026-03-02)"),
        ({"beads": beads()}, {}, "no antibodies: P (C, DRB1, DRB3/4/5, DQA1"),
        ({"unacceptable_antigens": "A*02:999"}, {}, "first field: A*02:999"),
        ({}, {"donor_hla": "B*07:500"}, "first field: B*07:500"),
        ({"unacceptable_antigens": "A*02:8500"}, {}, "counts as review: P (A*02:8500)"),
        ({}, {"donor_hla": "A*01:9000"}, "counts as review: donor D (A*01:9000)"),
        ({"unacceptable_antigens": None}, {}, "needs review: P"),
    ],
)
def test_each_warning_names_the_person(pair, donor, warning):
    assert warning in said(pool_of(pair, donor))


def test_sound_data_get_no_warning():
    pair = {"patient_hla": "A*02:01 A9 A24", "unacceptable_antigens": "A*02:06", "cpra": 99}
    assert said(pool_of(pair, {"donor_hla": "B7 B*07:02 B8 Bw6 DR4 DR4 DR53 DR52-neg"})) == ""
    fresh = said(pool_of({"unacceptable_antigens": None, "beads": beads(date(2026, 3, 3))}))
    assert "days old" not in fresh
    assert "not tested" not in fresh


@pytest.mark.parametrize(
    ("antibodies", "typing", "result"),
    [
        ("A*02:8500", "A1 A3", "review"),
        ("A3", "A1 A*02:8500", "review"),
        ("A*02:8500 A3", "A1 A3", "conflict"),
    ],
)
def test_a_stored_token_that_cannot_be_read_counts_as_review(antibodies, typing, result):
    pool = pool_of({"unacceptable_antigens": antibodies}, {"donor_hla": typing})
    pool = replace(pool, donors={"D": replace(pool.donors["D"], patient_id=None)})
    validate(pool)
    assert Judge(pool).verdict("D", "P").result == result
    assert build_edges(pool).review.tolist() == [True] * (result == "review")


def test_an_mfi_with_no_cutoff_is_refused():
    with pytest.raises(DataError, match=r"P: The bead A2 .*mfi_cutoff"):
        validate(pool_of({"beads": encode_beads([Bead("A2", 900)])}))


@pytest.mark.parametrize(("least", "age", "warned"), [(419, 61, True), (420, 60, False)])
def test_a_small_graft_and_an_old_right_lobe(least, age, warned):
    donor = {"left_lobe_ml": 400, "right_lobe_ml": 800, "right_lobe_willing": True}
    pair = {"min_graft_ml": least, "patient_weight_kg": 70}
    text = said(pool_of(pair, {**donor, "donor_age": age}, organ="liver"))
    assert ("below 0.6% of the patient's weight for P" in text) is warned
    assert ("over 60 may give a right lobe: D" in text) is warned


def test_a_pool_with_no_antibody_column_is_warned_of_by_name_too():
    pairs = [Pair("P1", patient_blood="A", cpra=98), Pair("P2", patient_blood="B", cpra=10)]
    donors = [Donor("D1", "P1", donor_blood="B", donor_hla="A1 A2 A3")]
    pool = Pool.of("p", pairs, donors)
    said = " ".join(warnings(pool, build_edges(pool)))
    assert "beside no antibodies: P1." in said
    assert "at a locus: donor D1 (A)" in said
    assert "not tested" not in said
