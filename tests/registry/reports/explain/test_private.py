"""A private explanation does not change with anything that its hospital may not know."""

import json
import random
import re
from dataclasses import replace

import pytest
from hypothesis import given, settings

from registry.matching.solve import solve
from registry.model import Donor, Link, NotFoundError, Pair, Pool
from registry.model.mechanisms import MECHANISMS
from registry.reports.explain import Explainer
from tests.pools import listed_pool
from tests.registry.reports.explain.cases import cases

fewer = settings(max_examples=settings().max_examples // 2)


def told(run, pool, hospital="South"):
    explainer = Explainer(run, pool, hospital=hospital)
    own = (id for id, pair in pool.pairs.items() if pair.hospital == hospital)
    return {id: explainer.explain(id, private=True).to_json() for id in own}


def offered(run):
    return replace(run, exchanges=tuple(replace(it, status="offered") for it in run.exchanges))


def with_other_secrets(pool, rng):
    """North's antibodies, cPRA, consents and priorities are drawn anew, and its links are gone."""
    pairs = [
        replace(
            it,
            unacceptable_antigens=rng.choice([None, "none", "A1", "A2"]),
            cpra=rng.random() * 100,
            will_swap=rng.random() < 0.5,
            prefers_direct=rng.random() < 0.5,
            priority=rng.random(),
        )
        for it in pool.pairs.values()
        if it.hospital == "North"
    ]
    north = (it for it in pool.donors.values() if it.hospital == "North")
    donors = [replace(it, right_lobe_willing=rng.random() < 0.5) for it in north]
    links = {key: it for key, it in pool.links.items() if pool.pairs[key[1]].hospital == "South"}
    return replace(pool.with_people([*pairs, *donors]), links=links)


@fewer
@given(cases(*MECHANISMS))
def test_before_an_offer_it_depends_on_no_secret_and_on_no_plan(case):
    other = with_other_secrets(case.snapshot, random.Random(case.label))
    before = told(case.run, case.snapshot)
    assert before == told(solve(other, case.run.mechanism, case.run.options), other)
    assert not any(it["matched"] for it in before.values())


@fewer
@given(cases(*MECHANISMS))
def test_after_an_offer_it_tells_the_pairs_own_part_and_names_nobody_else(case):
    elsewhere = {it.id for it in case.snapshot.everyone() if it.hospital != "South"} | {"North"}
    for pair, why in told(offered(case.run), case.snapshot).items():
        assert why["matched"] == (pair in case.served)
        assert not elsewhere.intersection(re.findall(r"\w+", json.dumps(why)))


def test_anothers_donors_who_do_not_fit_are_not_counted():
    homes = {"a": "South", "b": "North", "c": "North"}
    two = listed_pool({"a": "b", "b": "a"}, hospitals=homes)
    three = listed_pool({"a": "b", "b": "a", "c": "b"}, hospitals=homes)
    said = told(solve(two, "priority"), two)
    assert "1 other donor in the run fits the patient." in said["a"]["sentences"]
    assert said == told(solve(three, "priority"), three)


def test_a_hospital_reads_its_own_ids():
    pairs = [Pair("P1", hospital="North"), Pair("South/P1", hospital="South", own_id="P1")]
    donors = [
        Donor("D1", "P1", hospital="North"),
        Donor("South/D1", "South/P1", hospital="South", own_id="D1"),
        Donor("South/D2", "South/P1", "paused", hospital="South", own_id="D2"),
    ]
    links = [Link("D1", "South/P1", True), Link("South/D1", "P1", True)]
    pool = Pool.of("test", pairs, donors, links, compatibility="listed")
    run = solve(pool, "priority")
    assert "South/" not in json.dumps(told(run, pool)["South/P1"])
    sentences = told(offered(run), pool)["South/P1"]["sentences"]
    assert sentences[0] == "P1 is matched in exchange 1."
    assert "Its donor D1 gives a kidney to a pair of another hospital." in sentences


@pytest.mark.parametrize("id", ["b", "db", "nobody"])
def test_anothers_id_is_refused_like_one_that_does_not_exist(id):
    pool = listed_pool({"a": "b", "b": "a"}, hospitals={"a": "South", "b": "North"})
    with pytest.raises(NotFoundError, match=f"^Hospital 'South' has no pair '{id}' in this run.$"):
        Explainer(solve(pool, "priority"), pool, hospital="South").explain(id, private=True)
