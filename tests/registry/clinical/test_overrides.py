"""Limits on donors, and what an override covers."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from registry.clinical.dangers import danger
from registry.clinical.edges import build_edges
from registry.clinical.overrides import covers_for_export, stamp_format_1, stamp_overrides
from registry.clinical.validate import validate, warnings
from registry.clinical.verdict import Judge
from registry.model import DataError, Donor, Link, Pair, Place, Pool
from registry.model.edges import LOBES
from tests.pools import pools

ENDS = "D", "P"
PATIENT = Pair("P", patient_blood="A", unacceptable_antigens="none")
DONOR = Donor("D", donor_blood="A", donor_hla="A*02:01 A*01:01 B7 B8", donor_age=40)
LINK = Link(*ENDS, True, reason="agreed")
either_kind = pytest.mark.parametrize("kind", ["derived", "listed"])


def pool_of(link=None, kind="derived", **values):
    links = [link] if link else []
    pool = Pool.of("k", [PATIENT], [DONOR], links, compatibility=kind, has_antibodies=True)
    return changed(pool, **values)


def changed(pool, **values):
    def new(person):
        return replace(person, **{k: v for k, v in values.items() if hasattr(person, k)})

    return replace(pool, pairs={"P": new(pool.pairs["P"])}, donors={"D": new(pool.donors["D"])})


def later(stored, link=None, causes=None, **values):
    """As a load leaves it: a link keeps the `covers` that is stored."""
    pool = changed(stored, **values)
    if link:
        pool = replace(pool, links={ENDS: stored.links[ENDS]._replace(**link)})
    return stamp_overrides(pool, stored, causes)


def first(*arguments, **values):
    return stamp_overrides(pool_of(*arguments, **values), None)


def judged(pool):
    """The result and the flags. The edges and `danger` must agree."""
    verdict, edges = Judge(pool).verdict(*ENDS), build_edges(pool)
    assert ["review" if it else "clear" for it in edges.review] == [verdict.result][: len(edges)]
    assert bool(len(edges)) == (verdict.result != "conflict") == (danger(pool, *ENDS) is None)
    return " ".join([verdict.result, *verdict.flags])


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"max_donor_age": 40, "min_donor_age": 40}, "clear"),
        ({"max_donor_age": 39}, "conflict"),
        ({"min_donor_age": 41}, "conflict"),
        ({"max_donor_age": 60, "donor_age": None}, "review review"),
        ({"max_donor_bmi": 30}, "review review"),
        ({"max_donor_bmi": 30, "donor_bmi": 30.5}, "conflict"),
        ({"donor_age": None}, "clear"),
        ({"donor_age": 18}, "clear"),
        ({"donor_age": 17.9}, "conflict"),
    ],
)
def test_limits_hold_against_the_rules_and_against_a_bare_list(values, expected):
    assert judged(first(**values)) == expected
    assert judged(first(Link(*ENDS, True), "listed", **values)) == expected


@either_kind
def test_a_reason_overrules_a_limit_and_nothing_lets_a_minor_give(kind):
    assert judged(first(LINK, kind, max_donor_age=39)) == "clear override"
    minor = pool_of(LINK._replace(covers="conflict:age:minor"), kind, donor_age=16)
    assert judged(minor) == judged(stamp_overrides(minor, None)) == "conflict"
    assert "give to nobody: D" in " ".join(warnings(minor, build_edges(minor)))


@either_kind
@pytest.mark.parametrize(
    "news",
    [{"donor_blood": "B"}, {"unacceptable_antigens": "A2 B7"}, {"max_donor_age": 30}],
    ids=str,
)
@pytest.mark.parametrize("antibodies", ["A2", "none"])
def test_an_override_covers_only_what_stood_in_its_way(kind, news, antibodies):
    stored = first(LINK, kind, unacceptable_antigens=antibodies)
    assert judged(stored) == "clear" + " override" * (antibodies == "A2")
    void = later(stored, **news)
    assert judged(void) == judged(changed(stored, **news)) == judged(later(void)) == "conflict"
    assert "does not cover" in " ".join(warnings(void, build_edges(void)))
    assert judged(later(void, {"reason": " AGREED", "score": 2})) == "conflict"
    assert judged(later(void, {"reason": "desensitised"})) == "clear override"
    exported = replace(covers_for_export(void), settings=pool_of().settings)
    assert judged(stamp_overrides(exported, None)) == "conflict"


def test_a_doubt_that_was_accepted_does_not_cover_the_conflict():
    stored = first(LINK, unacceptable_antigens="DQ7")
    assert judged(later(stored, donor_hla="DQ7 DQ5")) == "conflict"
    assert judged(later(stored, {"stale": True}, donor_hla="DQ6")) == "review override review"


def test_a_negative_crossmatch_does_not_cover_blood():
    stored = later(first(LINK), donor_blood="B", unacceptable_antigens="A2")
    renewed = later(stored, {"reason": "negative crossmatch"}, causes=("antibodies",))
    assert Judge(renewed).verdict(*ENDS)[:2] == ("conflict", "blood")
    assert judged(later(renewed, donor_blood="A")) == "clear override"


def test_compatible_pair_covers_the_review_that_it_settled():
    stored = first(patient_id="P", compatible_pair=True, unacceptable_antigens="DQ7")
    assert judged(stored) == "clear override"
    assert judged(later(stored, unacceptable_antigens="DQ7 Cw7")) == "review override review"
    in_conflict = later(stored, unacceptable_antigens="A2")
    assert judged(in_conflict) == "conflict"
    validate(in_conflict, {}, stored)  # the laboratory's new result must get in
    validate(in_conflict, {("donor", "D"): Place()}, in_conflict)
    with pytest.raises(DataError, match="compatible_pair is yes"):
        validate(in_conflict, {("donor", "D"): Place()}, stored)


def test_a_listed_compatible_pair_does_not_outlive_a_blood_conflict():
    stored = first(None, "listed", patient_id="P", compatible_pair=True)
    assert (judged(stored), judged(later(stored, donor_blood="B"))) == ("clear", "conflict")


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"donor_blood": "B"}, "clear"),
        ({"unacceptable_antigens": "A2 Bw6 DQ7 A*02:01 B*07:02"}, "clear"),
        ({"unacceptable_antigens": None}, "clear"),
        # The first release called each of these clear, so nobody overruled it.
        ({"unacceptable_antigens": "A*02:06"}, "review"),
        ({"unacceptable_antigens": "A*02:09"}, "conflict"),
        ({"unacceptable_antigens": "A2:8500"}, "conflict"),
        ({"unacceptable_antigens": "A*02:8500"}, "review"),
        ({"unacceptable_antigens": "DP3", "donor_hla": "DPB1*104:01"}, "conflict"),
        ({"unacceptable_antigens": "DR53", "donor_hla": "DR4 DR17 DR52"}, "review"),
        ({"unacceptable_antigens": "B45", "donor_hla": "B*44:09"}, "conflict"),
        ({"donor_age": 16}, "conflict"),
    ],
)
def test_an_override_of_format_1_covers_what_that_release_showed(values, expected):
    assert judged(stamp_format_1(pool_of(LINK, **values))).split()[0] == expected


def test_an_override_of_format_1_that_had_dropped_to_review_covers_nothing():
    assert judged(stamp_format_1(pool_of(LINK._replace(stale=True), donor_blood="B"))) == "conflict"


def test_a_kidney_without_antibody_data_rests_on_blood_alone():
    assert judged(replace(pool_of(), has_antibodies=False)) == "clear blood-only"
    assert judged(replace(pool_of(LINK, "listed"), has_antibodies=False)) == "clear"


def test_a_large_graft_is_review_and_another_lobe_renews_only_the_size():
    sizes = {"left_lobe_ml": 520, "right_lobe_ml": 900, "patient_weight_kg": 4}
    assert judged(replace(pool_of(**sizes), organ="liver")) == "review review"
    pool = replace(pool_of(LINK._replace(lobe="left"), **sizes), organ="liver")
    stored = stamp_overrides(pool, None)
    assert judged(stored) == judged(later(stored, {"lobe": "right"})) == "clear override"
    assert judged(later(stored, {"lobe": "right"}, donor_blood="B")) == "conflict"


def maybe(*values):
    return st.sampled_from([None, None, *values])


@given(pools(), st.data())
def test_the_edges_are_the_judges_with_limits_and_later_changes(pool, data):
    def varied(people, **choices):
        new = st.fixed_dictionaries({}, optional=choices)
        return {id: replace(it, **data.draw(new)) for id, it in people.items()}

    stored = stamp_overrides(pool, None)
    pairs = varied(
        stored.pairs,
        patient_blood=maybe("O"),
        max_donor_age=maybe(45),
        min_donor_age=maybe(25),
        max_donor_bmi=maybe(30),
        patient_weight_kg=maybe(8, 70),
        unacceptable_antigens=maybe("B8", "A*02:06"),
    )
    donors = varied(
        stored.donors,
        donor_age=maybe(16, 20, 60),
        donor_bmi=maybe(22, 35),
        compatible_pair=maybe(True),
        left_lobe_ml=maybe(400),
        erased=maybe(None, True),
    )
    pool = replace(data.draw(st.sampled_from([pool, stored])), pairs=pairs, donors=donors)
    judge, edges = Judge(pool), build_edges(pool)
    verdicts = {(d, p): judge.verdict(d, p) for d in donors for p in pairs}
    assert dict(
        zip(
            edges.ends(),
            zip(map(LOBES.__getitem__, edges.lobe), edges.review, strict=True),
            strict=True,
        )
    ) == {
        ends: (it.lobe, it.result == "review")
        for ends, it in verdicts.items()
        if it.result != "conflict"
    }
