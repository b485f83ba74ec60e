"""What holds whatever the mechanism: flags, orphans, minors and open questions."""

import json
from dataclasses import replace

import pytest

from registry.clinical.overrides import stamp_overrides
from registry.matching.solve import solve
from registry.model import Donor, Hospital, Link, Options, Pair, Pool
from registry.model.mechanisms import MECHANISMS
from registry.model.questions import OpenQuestion
from registry.reports.explain import Explainer
from tests.pools import listed_pool

WITH_CHAINS = [name for name, row in MECHANISMS.items() if row.chains]


def swap(mechanism, more_pairs=(), more_donors=(), **pool_fields):
    """An A-B and a B-A pair, who fit each other."""
    liver = mechanism == "liver"
    needs = {"min_graft_ml": 300} if liver else {}
    lobes = {"left_lobe_ml": 400, "right_lobe_ml": 800} if liver else {}
    pairs = [Pair(it, patient_blood=it, hospital="North", **needs) for it in "AB"]
    pairs += [replace(it, hospital="North", **needs) for it in more_pairs]
    donors = [Donor("dA", "A", donor_blood="B"), Donor("dB", "B", donor_blood="A"), *more_donors]
    donors = [replace(it, hospital="North", **lobes) for it in donors]
    organ = "liver" if liver else "kidney"
    return Pool.of("test", pairs, donors, (), [Hospital("North", 2)], organ=organ, **pool_fields)


def flags(exchanges):
    return {it.patient: it.flags for exchange in exchanges for it in exchange.transplants}


def with_an_override_and_a_review(mechanism):
    pool = swap(mechanism, has_antibodies=True)
    people = [replace(it, donor_hla="A1 A2") for it in pool.donors.values()]
    people += [replace(pool.pairs["A"], unacceptable_antigens="A2")]
    link = Link(
        "dB", "A", True, reason="desensitised", lobe="left" if mechanism == "liver" else None
    )
    return stamp_overrides(replace(pool.with_people(people), links={link[:2]: link}), None)


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_each_transplant_says_what_it_rests_on(mechanism):
    plain = () if mechanism == "liver" else ("blood-only",)
    assert flags(solve(swap(mechanism), mechanism).exchanges) == {"A": plain, "B": plain}
    pool = with_an_override_and_a_review(mechanism)
    run = solve(pool, mechanism, Options(allow_review=True))
    assert flags(run.exchanges) == {"A": ("override",), "B": ("review",)}
    assert any("override of the clinical rules: dB to A" in note for note in run.notes)
    assert "rests on an override" in Explainer(run, pool).explain("A").text


def test_alternatives_are_flagged_too():
    rival = [Pair("C", patient_blood="A")], [Donor("dC", "C", donor_blood="B")]
    [other] = solve(swap("optimal", *rival), "optimal", Options(alternatives=1)).details[
        "alternatives"
    ]
    assert [it["flags"] for it in other["exchanges"][0]["transplants"]] == [["blood-only"]] * 2


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_an_orphan_ends_a_chain_or_is_left_out_with_a_note(mechanism):
    orphan = Pair("O", patient_blood="AB", orphan=True)
    donors = [Donor("dO", "O", "donated", "O"), Donor("N", donor_blood="AB")]
    pool = swap(mechanism, [orphan], donors)
    run = solve(pool, mechanism)
    why = Explainer(run, pool).explain("O")
    if MECHANISMS[mechanism].orphans:
        assert (run.exchanges[-1].patients[-1], run.exchanges[-1].closing_donor) == ("O", None)
        assert "Its donor has already given" in why.text
    else:
        assert (run.transplants, run.unmatched, why.cause) == (2, ("O",), "orphan")
        assert any("leaves out the orphans" in note for note in run.notes)


@pytest.mark.parametrize("mechanism", WITH_CHAINS)
def test_no_chain_ends_with_a_minor(mechanism):
    pool = listed_pool({"N": "a"}, non_directed="N", hospitals={"N": "North", "a": "North"})
    pool = replace(pool, hospitals={"North": Hospital("North", 2)})
    pool = pool.with_people([Donor("da", "a", donor_age=16)])
    run = solve(pool, mechanism)
    assert run.unmatched == ("a",)
    assert "no adult donor to give in return" in Explainer(run, pool).explain("a").text
    with_an_adult = pool.with_people([Donor("dz", "a", donor_age=40)])
    assert solve(with_an_adult, mechanism).exchanges[0].closing_donor == "dz"


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_open_questions_are_repeated_in_the_notes(mechanism):
    question = OpenQuestion("north.csv", None, "Remarks", "Column Remarks was not read.")
    run = solve(swap(mechanism, open_questions=(question,)), mechanism)
    assert any(question.text in note for note in run.notes)


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_its_details_are_plain_json_of_the_shape_in_its_row(mechanism):
    details, shape = solve(swap(mechanism), mechanism).details, MECHANISMS[mechanism].details
    assert shape.__required_keys__ <= details.keys() <= shape.__annotations__.keys()
    assert json.loads(json.dumps(details)) == details
