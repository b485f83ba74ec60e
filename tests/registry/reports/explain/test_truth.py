"""Every claim that an explanation makes, against brute force."""

import json
import re
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import example, given, settings

from registry.clinical.blood import blood_fits
from registry.matching.table import MECHANISMS
from registry.reports.explain import Explainer
from tests.mechanisms.two_way_oracles import graph_of, matchings
from tests.registry.reports.explain.cases import Case, cases, opening

IMPOSSIBLE = ("no-donor-fits", "no-exchange")
fewer = settings(max_examples=settings().max_examples // 2)


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_a_pair_is_told_that_no_exchange_is_possible_just_when_it_has_none(mechanism):
    causes = Counter()
    for case in (Case(mechanism, seed) for seed in range(25)):
        for pair in case.run.unmatched:
            possible = any(pair in pairs for pairs, _ in case.exchanges)
            assert (case.why[pair].cause not in IMPOSSIBLE) == possible, (case, pair)
            causes[possible] += 1
    assert causes[True] and causes[False]


@fewer
@given(cases(*MECHANISMS))
@example(Case("liver", 633813))  # a direct transplant that awaits review
def test_what_would_make_an_exchange_possible(case):
    limits, review = (case.max_cycle, case.max_chain), case.run.options.allow_review
    longer = case.allowed(4, 3, review)
    medical = [pairs for pairs, _, _ in case.medical_exchanges(*limits, review) if len(pairs) > 1]
    medical += [pairs for pairs, donor, _ in case.medical_exchanges(*limits, review) if donor]
    reviewed = case.allowed(*limits, True)
    for pair, why in case.why.items():
        if why.cause not in IMPOSSIBLE:
            continue
        assert ("needs_consent" in why.facts) == any(pair in pairs for pairs in medical)
        for fact, exchanges in ("beyond_limits", longer), ("after_review", reviewed):
            holding = {it for it in exchanges if pair in it[0]}
            assert opening(why.facts[fact]) in holding if fact in why.facts else not holding


@fewer
@given(cases(*MECHANISMS))
def test_donors_are_counted_as_the_crossmatch_judges_them(case):
    def cause(donor, pair):
        verdict = case.judge.verdict(donor.id, pair.id)
        if verdict.result != "conflict":
            usable = verdict.result == "clear" or case.run.options.allow_review
            return "fits" if usable else "review"
        if verdict.cause == "unlisted" and not blood_fits(donor.donor_blood, pair.patient_blood):
            return "blood"
        return verdict.cause

    pairs = case.pool.pairs
    for id in case.run.unmatched:
        why, own = case.why[id], case.pool.donors_of[id]
        tally = Counter(cause(it, pairs[id]) for it in case.pool.donors.values() if it not in own)
        assert why.facts["donors"] == tally
        assert (why.cause == "no-donor-fits") == (not tally["fits"])
        assert f"in the run, {tally['fits'] or 'none'} fit" in why.text
        fitted = {p for d, p in product(own, pairs) if p != id and cause(d, pairs[p]) == "fits"}
        assert why.facts["patients_that_own_donors_fit"] == len(fitted)
        for donor in own:
            unconsented = f"{donor.id} cannot give directly: that would take a right" in why.text
            assert unconsented == (cause(donor, pairs[id]) == "fits")
            assert not (unconsented and donor.right_lobe_willing)


@fewer
@given(cases(*MECHANISMS))
def test_everyone_is_told_their_own_outcome(case):
    transplants = {
        transplant.patient: transplant for it in case.run.exchanges for transplant in it.transplants
    }
    for id, why in case.why.items():
        assert json.loads(json.dumps(why.to_json())) == why.to_json()
        assert why.matched == (id in transplants)
        if why.matched:
            assert re.search(f"receives .* donor {transplants[id].donor}\\.", why.text)
            given_for = [
                it for it in transplants.values() if case.pool.donors[it.donor].patient_id == id
            ]
            assert [it.to_json() for it in given_for if it.patient != id] == (
                [why.facts["gives"]] if "gives" in why.facts else []
            )
        elif id not in case.pool.pairs:
            status = case.snapshot.pairs[id].status
            otherwise = "excluded" if id in case.run.options.exclude else "no-active-donor"
            assert why.cause == (otherwise if status == "active" else status)


@given(cases("priority", "altruistic"))
def test_rivals_are_exactly_those_who_could_have_been_left_out_instead(case):
    plans, order = case.plans(), case.pool.priority_order()
    for pair, why in case.why.items():
        if why.cause != "priority":
            continue
        rivals = [it for it in order if it in case.served and case.served - {it} | {pair} in plans]
        assert why.facts["rivals"] == rivals
        assert all(order.index(it) + 1 < why.facts["place"] for it in rivals)
        assert why.facts["place"] == order.index(pair) + 1
        assert set(why.facts["partners"]) == {
            pairs[1] for pairs, _ in case.exchanges if len(pairs) == 2 and pairs[0] == pair
        }
        for place, is_served in (
            (why.facts["place_needed"], True),
            (why.facts["place_needed"] + 1, False),
        ):
            moved = [it for it in order if it != pair]
            moved.insert(place - 1, pair)
            best = max(plans, key=lambda plan, moved=moved: [it in plan for it in moved])
            assert (pair in best) == is_served


@given(cases("priority", "egalitarian", "altruistic"))
def test_what_a_matched_pair_is_told_of_other_matchings(case):
    largest = [plan for plan in case.plans() if len(plan) == len(case.served)]
    for pair in case.served:
        why, safe = case.why[pair], all(pair in plan for plan in largest)
        assert safe == (why.facts["class"] != "underdemanded")
        assert safe != ("leave it out" in why.text or "lottery" in why.text)
        if "needed" in why.facts:
            without = {it for it in case.exchanges if pair not in it[0]} | {((pair,), None)}
            most = max(map(len, case.plans(without)))
            assert most == len(case.served) - why.facts["needed"]


@given(cases("egalitarian"))
def test_the_lottery_odds(case):
    chances = {pair: Fraction(it) for pair, it in case.run.details["probabilities"].items()}
    for pair, why in case.why.items():
        if "group" not in why.facts:
            continue
        assert f"was {chances[pair]} (" in why.text
        alike = {it for it in chances if chances[it] == chances[pair]}
        assert why.facts["group"]["pairs"] == len(alike)
        for run in (case.rerun(replace(case.run.options, seed=seed)) for seed in range(3)):
            assert len(alike.difference(run.unmatched)) == why.facts["group"]["served"]
        no_higher = {it for it in chances if chances[it] <= chances[pair]}
        most = max(len(plan & no_higher) for plan in case.plans())
        assert sum(map(chances.get, no_higher)) == most


@given(cases("liver"))
def test_each_liver_step_that_is_quoted(case):
    every = matchings(graph_of(case.pool.pairs, [it for it, _ in case.exchanges]))
    for number, step in enumerate(case.run.details["steps"], 1):
        pair, donor = step["pair"], case.pool.donors_of[step["pair"]][0]
        text = case.why[pair].text
        if case.why[pair].cause in IMPOSSIBLE:
            continue
        lobe = re.search(f"At step {number} .*? gives a (left|right) lobe", text)[1]
        still_open = {it[pair] for it in every if pair in it}
        still_open = {it for it in still_open if case.judge.verdict(donor.id, it).lobe == lobe}
        assert bool(still_open) == (step["decision"] == "committed")
        assert still_open >= set(step["best"])
        assert "No right lobe was considered" not in text or not donor.right_lobe_willing
        if still_open:
            every = [it for it in every if it.get(pair) in step["best"]]
    for pair in case.run.unmatched:
        for partner, other in case.why[pair].facts.get("taken_by", {}).items():
            assert case.why[partner].facts["receives"]["donor"] == case.pool.donors_of[other][0].id


@fewer
@given(cases("optimal", "credit", "xcm", "bonus", "rcm"))
def test_the_exchange_that_a_pair_missed(case):
    busy = case.served | {
        transplant.donor for it in case.run.exchanges for transplant in it.transplants
    }
    for pair, why in case.why.items():
        if "possible_exchange" in why.facts:
            idle = {it for it in case.exchanges if pair in it[0] and not busy & {*it[0], it[1]}}
            assert why.facts["displaces"] == (not idle)
            assert opening(why.facts["possible_exchange"]) in (idle or case.exchanges)


@fewer
@given(cases("optimal"))
def test_the_cost_of_including_a_pair(case):
    explainer = Explainer(case.run, case.snapshot, case.rerun)
    for pair in (it for it in case.run.unmatched if case.why[it].cause == "objectives"):
        cost = explainer.explain(pair).facts["cost"]
        plans = [plan for plan in case.plans() if pair in plan]
        assert cost["transplants"] == len(case.served) - max(map(len, plans))
        assert case.served.difference(cost["left_out"]).union(cost["also_served"], [pair]) in plans


@fewer
@given(cases("credit"))
def test_what_a_hospital_could_have_got_at_its_turn(case):
    plans = case.members_of_plans()
    plans = [plan for plan in plans if len(plan) == max(map(len, plans))]
    people = [*case.pool.pairs.values(), *case.pool.donors_of[None]]
    for name in case.run.details["hospital_order"]:
        own = {it.id for it in people if it.hospital == name}
        counts = [len(plan & own) for plan in plans]
        in_debt = case.pool.hospitals[name].credits + 16 * (len(own) - 4) < 0
        claim = f"from {min(counts)} to {max(counts)} .* was {'in' if in_debt else 'not in'} debt"
        for why in (case.why[id] for id in own.intersection(case.pool.pairs)):
            if why.cause not in IMPOSSIBLE:
                assert re.search(
                    claim if len(set(counts)) > 1 else f"exactly {counts[0]}", why.text
                )
        plans = [it for it in plans if len(it & own) == (min if in_debt else max)(counts)]


@fewer
@given(cases("xcm", "bonus", "rcm"))
def test_figures_by_type_and_hospital(case):
    direct = {pairs[0] for pairs, _ in case.exchanges if len(pairs) == 1}
    facts = {pair: why.facts for pair, why in case.why.items() if "type" in why.facts}
    types = case.run.details["types"]
    assert types.keys() == case.pool.pairs.keys() - direct
    for pair, fact in facts.items():
        alike = {it for it in types if types[it] == types[pair]}
        assert fact["type"]["pairs"] == len(alike)
        assert fact["type"]["matched"] == len(alike & case.served)
        own = {id for id, it in case.pool.pairs.items() if it.hospital == fact["hospital"]["name"]}
        assert pair in own
        assert fact["hospital"]["matched"] == len(own & case.served)
        alone = case.plans({it for it in case.exchanges if own >= set(it[0]) or len(it[0]) == 1})
        assert fact["hospital"]["alone"] == max(len(plan & own) for plan in alone)


@fewer
@given(cases(*MECHANISMS))
def test_a_hospital_is_told_no_name_from_elsewhere(case):
    people = [*case.snapshot.pairs.values(), *case.snapshot.donors.values()]
    elsewhere = {it.id for it in people if it.hospital != "South"} | {"North"}
    explainer = Explainer(case.run, case.snapshot, case.rerun, hospital="South")
    for pair in case.snapshot.pairs.keys() - elsewhere:
        why = explainer.explain(pair)
        assert why.cause == case.why[pair].cause
        assert not elsewhere.intersection(re.findall(r"\w+", json.dumps(why.to_json())))
