"""Whole explanations of the papers' examples, and the awkward cases one by one."""

from dataclasses import replace

import pytest

from registry.intake import read_pool
from registry.intake.options import ReadOptions
from registry.matching.solve import solve
from registry.model import Donor, Link, NotFoundError, Options, Pair, Pool
from registry.reports.explain import Explainer
from tests.pools import listed_pool
from tests.shared import EXAMPLES


def example(name, **options):
    files = [EXAMPLES / name / "pairs.csv", EXAMPLES / name / "links.csv"]
    return read_pool(files, name, ReadOptions(**options)).pool


def explain(pool, mechanism, pair, **options):
    run = solve(pool, mechanism, Options(**options))
    return Explainer(run, pool, lambda other: solve(pool, mechanism, other)).explain(pair)


def test_priority_names_who_came_first():
    assert explain(example("egalitarian", compatibility="listed"), "priority", "P4").sentences == (
        "P4 is not matched in this run.",
        "Its own donor D4 cannot give directly: they are not recorded as a compatible pair.",
        "Of 15 other donors in the run, 1 fits the patient.",
        "14 donors have no listed link to this patient.",
        "Its own donor fits 1 other patient.",
        "It could swap with P1.",
        "Serving it would take the transplant from P3, and that pair comes earlier in the "
        "priority order.",
        "Its place in that order is 4 of 16. It would have been served in place 3 or earlier.",
    )


def test_the_lottery_gives_its_odds_and_seed():
    why = explain(example("egalitarian", compatibility="listed"), "egalitarian", "P7", seed=5)
    assert "was 5/7 (about 71%), and the draw with seed 5" in why.text
    assert "one of 7 pairs with that chance, who between them compete for swaps with P2" in why.text
    assert "Every draw serves 5 of the 7." in why.text


def test_liver_names_the_step_and_who_took_the_partner():
    pool = example("liver")
    assert explain(pool, "liver", "P8").sentences[-4:] == (
        "It could swap with P5.",
        "At step 8 (stage 1) no match in which its donor gives a left lobe was open to it, given "
        "the commitments made at earlier steps.",
        "No right lobe was considered, as no consent to one is on record.",
        "That partner is matched otherwise, swapping with P6.",
    )
    why = explain(pool, "liver", "P5")
    assert "Its donor D5 gives a right lobe to P6." in why.sentences
    assert [step["step"] for step in why.facts["steps"]] == [5, 14]


def test_a_walk_that_meets_a_pair_twice_is_not_an_exchange():
    # x will give a right lobe only for y's graft, so a → x → y → x → a fits link by link.
    transplants = [("a", "x", "left"), ("x", "y", "left"), ("y", "x", "left"), ("x", "a", "right")]
    links = [
        Link(f"d{i}", j, True, rank=1 if i == "y" else 3, lobe=lobe) for i, j, lobe in transplants
    ]
    links.append(Link("dx", "x", True, rank=2, lobe="right"))
    pairs = [Pair(id, prefers_direct=False) for id in "abxy"]
    donors = [Donor(f"d{id}", id, right_lobe_willing=True) for id in "abxy"]
    pool = Pool.of("test", pairs, donors, links, organ="liver", compatibility="listed")
    assert explain(pool, "optimal", "a", max_cycle=4).cause == "no-exchange"


def test_optimal_gives_the_cost_of_a_pair_or_says_that_it_ties():
    why = explain(listed_pool({"a": "bd", "b": "c", "c": "a", "d": "a"}), "optimal", "d")
    assert why.sentences[-2:] == (
        "The best plan that includes it changes transplants from 3 to 2.",
        "That plan has 2 transplants, against 3; it leaves out b and c.",
    )
    rivals = listed_pool({"a": "bc", "b": "a", "c": "a"})
    [loser] = solve(rivals, "optimal").unmatched
    assert "it lost a tie" in explain(rivals, "optimal", loser).text
    assert "included in alternative 1" in explain(rivals, "optimal", loser, alternatives=2).text


def test_a_pair_that_clashes_with_a_required_one_has_no_cost():
    pool = listed_pool({"a": "bc", "b": "a", "c": "a"})
    why = explain(pool, "optimal", "c", require=("b",))
    assert why.facts["cost"] is None
    assert "with the required pairs included" in why.text
    assert "found no plan" in why.text
    assert explain(pool, "optimal", "b", require=("b",)).facts["required"]


def test_an_unproven_plan_is_not_called_best():
    pool = listed_pool({"a": "bd", "b": "c", "c": "a", "d": "a"})

    def unproven(options):
        run = solve(pool, "optimal", options)
        return replace(run, details={**run.details, "proven": False})

    text = Explainer(unproven(Options()), pool, unproven).explain("d").text
    assert "which is not proven best" in text
    assert "The best plan found in time that includes it" in text


def test_says_what_became_of_the_exchange():
    pool = listed_pool({"a": "b", "b": "a"})
    run = solve(pool, "priority")
    failed = replace(run, exchanges=(replace(run.exchanges[0], status="failed"),))
    assert "since been marked failed" in Explainer(failed, pool).explain("a").text


def test_a_pair_with_no_active_donor_is_told_what_became_of_each():
    donors = [Donor("d1", "a", "paused"), Donor("d2", "a")]
    pool = Pool.of("test", [Pair("a")], donors, compatibility="listed")
    assert explain(pool, "priority", "a", exclude=("d2",)).text == (
        "a took no part in this run: it had no active donor. "
        "Of its own donors, d1 (paused) and d2 (excluded) took no part."
    )


@pytest.mark.parametrize(
    ("id", "message"),
    [("z", "had no pair 'z' when this run"), ("da", "their pair, 'a'"), ("donor:N", "is a donor")],
)
def test_refuses_an_id_that_is_not_a_pair(id, message):
    with pytest.raises(NotFoundError, match=message):
        explain(listed_pool({"a": "b", "N": "a"}, non_directed=["N"]), "priority", id)


def test_unlimited_chains_and_side_constraints_are_taken_into_account():
    line = listed_pool({"N": "a", "a": "b", "b": "c", "c": "d", "d": "e", "x": "y"}, "N")
    why = explain(line, "optimal", "e", max_chain="unlimited", at_most={"transplants": 4})
    assert why.facts["possible_exchange"]["pairs"] == list("abcde")
    assert "had to keep to its caps on the whole plan" in why.text and why.facts["cost"] is None
    assert "chains of any length" in explain(line, "optimal", "y", max_chain="unlimited").text


def test_donors_who_are_too_young_or_beyond_a_limit_are_counted_apart():
    ages = {"da": 30, "kid": 16, "old": 70, "older": 71, "unknown": None}
    donors = [
        Donor(id, "a" if id == "da" else None, "active", "O", donor_age=it)
        for id, it in ages.items()
    ]
    pool = Pool.of("test", [Pair("a", patient_blood="O", max_donor_age=60)], donors)
    assert explain(pool, "optimal", "a").sentences[3:6] == (
        "1 donor is too young to donate.",
        "2 donors are outside this patient's limits on a donor's age or BMI.",
        "1 donor needs review before giving to this patient.",
    )
