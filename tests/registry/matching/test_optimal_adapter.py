from dataclasses import replace
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from registry.clinical.scores import transplant_score
from registry.matching import limits, objectives
from registry.matching.adapters.optimal import resolve_options
from registry.matching.checker import Checker
from registry.matching.solve import solve
from registry.model import (
    DataError,
    Donor,
    Exchange,
    Link,
    NotFoundError,
    Options,
    Pair,
    Pool,
    Settings,
    Transplant,
    UnsuitableError,
    UsageError,
)
from tests.mechanisms.exchange_oracle import Case
from tests.pools import listed_pool, pools

FORK = listed_pool({"a": "bc", "b": "a", "c": "a", "z": ""})


def served(run):
    return {transplant.patient for exchange in run.exchanges for transplant in exchange.transplants}


def with_pairs(pool, **changes):
    pairs = {id: replace(pair, **changes.get(id, {})) for id, pair in pool.pairs.items()}
    return replace(pool, pairs=pairs)


def brute_force(pool, options):
    """The best values among the plans whose every exchange the independent checker accepts."""
    checker, arcs = Checker(pool, "optimal", options), {}
    for donor in pool.donors:
        for patient in pool.pairs:
            verdict = checker.judge.verdict(donor, patient)
            transplant = Transplant(donor, patient, verdict.lobe, verdict.result == "review")
            if not any(checker.transplant(transplant)):
                arcs[donor, patient] = transplant
    case = Case(
        {
            d: {p: transplant_score(pool, d, p, None) for e, p in arcs if e == d}
            for d in pool.donors
        },
        {donor.id: donor.patient_id for donor in pool.donors.values()},
        success={arc: getattr(pool.links.get(arc), "success", None) or 0.8 for arc in arcs},
        right_lobe={arc for arc, transplant in arcs.items() if transplant.lobe == "right"},
        same_blood={
            (d, p)
            for d, p in arcs
            if pool.donors[d].donor_blood.replace("2", "") == pool.pairs[p].patient_blood
        },
    )

    def allowed(exchange):
        kind = (
            "chain" if exchange.closing_donor else "cycle" if exchange.transplants[1:] else "direct"
        )
        own = tuple(arcs[arc] for arc in exchange.transplants)
        if kind == "direct" and pool.organ == "liver":
            return not any(checker.willing_to_swap(own[0], own[0])) or prefers_direct(own[0])
        return not any(checker.exchange(Exchange(kind, own, exchange.closing_donor)))

    def prefers_direct(transplant):
        """Whether it is the pair's favourite among its own donors, for one that tops its tier."""
        own = [it for it in arcs.values() if case.own[it.donor] == it.patient == transplant.patient]
        order = [(it.lobe == "right", checker._rank(it)) for it in own]
        return order[own.index(transplant)] == min(order)

    plans = case.plans(options.max_cycle, options.max_chain, options.objective, allowed)
    return max(case.worth(options.objective, plan) for plan in plans)


@pytest.mark.parametrize("organ", ["kidney", "liver"])
@settings(max_examples=settings().max_examples * 3 // 4)
@given(data=st.data())
def test_the_plan_is_the_best_that_respects_everyones_consent(organ, data):
    pool = data.draw(pools(organ, most_pairs=5))
    ties = ["score", "expected-score", "identical-blood", "fewest-right-lobes", "shortest"]
    names = ("transplants", *data.draw(st.permutations(ties))[:2])
    review, longest = data.draw(st.booleans()), data.draw(st.sampled_from([3, "unlimited"]))
    options = Options(objective=names, success=0.8, allow_review=review, max_chain=longest)
    run = solve(pool, "optimal", options)
    values = [abs(value) for value in brute_force(pool.in_play(), run.options)]
    assert [it["value"] for it in run.details["objectives"]] == pytest.approx(values)


@pytest.mark.parametrize(
    ("will_swap", "score", "transplants"), [(True, 5, 2), (True, 4.9, 1), (None, 9, 1)]
)
def test_a_compatible_pair_swaps_only_by_consent_and_for_no_worse(will_swap, score, transplants):
    pool = with_pairs(listed_pool({"a": "ab", "b": "a"}), a={"will_swap": will_swap})
    scores = {("da", "a"): Link("da", "a", True, 5), ("db", "a"): Link("db", "a", True, score)}
    pool = replace(pool, links={**pool.links, **scores})
    assert solve(pool, "optimal").transplants == transplants


@pytest.mark.parametrize("in_chain", [False, True])
@pytest.mark.parametrize(
    ("rank", "gives", "joins"), [(1, "right", 1), (3, "right", 0), (3, "left", 1)]
)
def test_a_liver_pair_gives_a_right_lobe_only_for_a_graft_as_good_as_its_own(
    in_chain, rank, gives, joins
):
    links = [
        Link("da", "a", True, rank=2, lobe="right"),
        Link("da", "b", True, lobe=gives),
        Link("db", "c", True, lobe="left"),
        Link("n" if in_chain else "dc", "a", True, rank=rank, lobe="left"),
        Link("dz", "a", True, rank=1, lobe="left"),  # good enough, but z is in no exchange
    ]
    pairs = [Pair(id, prefers_direct=False) for id in "abcz"]
    donors = [Donor("n"), *(Donor(f"d{id}", id, right_lobe_willing=True) for id in "abcz")]
    pool = Pool.of("liver", pairs, donors, links, organ="liver", compatibility="listed")
    run = solve(pool, "optimal")
    assert served(run) == (set("abc") if joins else {"a"})
    assert run.options.objective == ("transplants", "fewest-right-lobes", "shortest")


def test_a_clear_donor_is_used_before_one_who_needs_review():
    donors = [Donor("a1", "a"), Donor("a2", "a"), Donor("b1", "b")]
    links = [Link("a1", "b", True, stale=True), Link("a2", "b", True), Link("b1", "a", True)]
    pool = Pool.of("test", [Pair("a"), Pair("b")], donors, links, compatibility="listed")
    (cycle,) = solve(pool, "optimal", Options(allow_review=True)).exchanges
    assert {transplant.donor for transplant in cycle.transplants} == {"a2", "b1"}


def test_what_if():
    assert served(solve(FORK, "optimal", Options(require=("b",)))) == {"a", "b"}
    assert served(solve(FORK, "optimal", Options(require=("c",)))) == {"a", "c"}
    assert served(solve(FORK, "optimal", Options(exclude=("donor:db",)))) == {"a", "c"}
    run = solve(FORK, "optimal", Options(alternatives=3))
    (other,) = run.details["alternatives"]
    patients = {transplant["patient"] for transplant in other["exchanges"][0]["transplants"]}
    assert (other["transplants"], patients | served(run)) == (2, set("abc"))
    assert "Found 1 of the 3 alternatives: there are no more." in run.notes
    assert "stopped" not in run.details


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"max_cycle": 1}, UsageError, "max_cycle cannot be 1"),
        ({"max_chain": -1}, UsageError, "max_chain cannot be -1"),
        ({"time_limit": 0}, UsageError, "time_limit"),
        ({"time_limit": float("nan")}, UsageError, "time_limit"),
        ({"success": 70}, UsageError, "success cannot be 70"),
        ({"alternatives": -1}, UsageError, "alternatives"),
        ({"sensitised_cpra": 0.85}, UsageError, "percentage"),
        ({"objective": ("scor",)}, UsageError, "Did you mean score"),
        ({"objective": ("score", "score")}, UsageError, "twice"),
        ({"objective": ("score",), "policy": "uk"}, UsageError, "not both"),
        ({"policy": "nowhere.toml"}, UsageError, "Use uk, or the path"),
        ({"require": ("b",), "exclude": ("b",)}, UsageError, "both required and excluded"),
        ({"require": ("db",)}, UsageError, "takes a pair"),
        ({"require": ("q",)}, NotFoundError, "'q'"),
        ({"require": ("b",), "exclude": ("db",)}, UnsuitableError, "b is not or has none"),
        ({"require": ("b", "z")}, UnsuitableError, "required pair z"),
        ({"require": ("b", "c")}, UnsuitableError, "pairs b, c: at most 1"),
    ],
)
def test_wrong_options_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        solve(FORK, "optimal", Options(**options))


def test_a_replay_needs_no_file_and_no_clock(tmp_path):
    policy = tmp_path / "ours.toml"
    policy.write_text(
        'name = "Ours"\nobjectives = ["sensitised", "score"]\n'
        "max-cycle = 2\nmax_chain = 1\nsensitised_cpra = 50\n",
        encoding="utf-8-sig",
    )
    pool = replace(with_pairs(FORK, c={"cpra": 50}), settings=Settings(score_rule="optn-style"))
    before = date.today()
    run = solve(pool, "optimal", Options(policy=str(policy), max_chain=0))
    policy.unlink()
    assert before <= run.options.as_of <= date.today()
    assert replace(run.options, as_of=None) == Options(
        objective=("sensitised", "score"), max_cycle=2, max_chain=0, sensitised_cpra=50
    )
    assert run.details["objectives"][0] == {"name": "sensitised", "value": 1, "bound": 1}
    assert resolve_options(run.options, pool) == run.options
    assert solve(pool, "optimal", Options.from_json(run.options.to_json())) == run
    assert solve(FORK, "optimal").options.as_of is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"objectives = [", "not a TOML policy"),
        (b"\xff\xfeo\x00", "UTF-8"),
        (b"max_cycle = 3", "no objectives"),
        (b'objectives = "score"', "row 1: objectives cannot be 'score'"),
        (b'\nobjectives = ["scor"]', "row 2: There is no objective 'scor'. Did you mean score"),
        (b'objectives = ["score", "score"]', "listed twice"),
        (b'objectives = ["score"]\nmax_cycles = 3', "row 2: .* Did you mean max_cycle"),
        (b'objectives = ["score"]\nmax_chain = true', "max_chain cannot be True"),
        (b'objectives = ["score"]\nmax_cycle = 2.5', "whole number"),
        (b'objectives = ["score"]\nsuccess = nan', "success cannot be nan"),
        (b'objectives = ["score"]\nmax_chain = 1\nmax-chain = 2', "row 3: max_chain is set twice"),
        (b'[policy]\nobjectives = ["score"]', "row 1: A policy has no key 'policy'"),
    ],
)
def test_a_bad_policy_names_the_place_and_the_fix(tmp_path, text, message):
    (tmp_path / "ours.toml").write_bytes(text)
    with pytest.raises(DataError, match=f"ours.toml.*{message}"):
        solve(FORK, "optimal", Options(policy=str(tmp_path / "ours.toml")))


def test_a_python_user_can_add_an_objective(monkeypatch):
    monkeypatch.setattr(objectives, "_ADDED", {})
    pool = with_pairs(FORK, a={"patient_age": 50}, b={"patient_age": 60}, c={"patient_age": 9})
    objectives.add_transplant_objective("children", lambda donor, pair: pair.patient_age < 18)
    objectives.add_exchange_objective(
        "oldest", lambda it, pool: max(pool.pairs[g.patient].patient_age for g in it.transplants)
    )
    assert served(solve(pool, "optimal", Options(objective=("children",)))) == {"a", "c"}
    assert served(solve(pool, "optimal", Options(objective=("oldest",)))) == {"a", "b"}
    with pytest.raises(UsageError, match="built in"):
        objectives.add_transplant_objective("score", lambda donor, pair: 1)


def test_an_objective_that_lacks_its_data_says_so():
    run = solve(FORK, "optimal", Options(objective=("uk-score", "expected-transplants")))
    assert "uk-score reads donor_age" in run.notes[0]
    assert "Give success" in run.notes[1]
    assert "had no effect" in solve(FORK, "optimal", Options(success=0.5)).notes[0]


def test_a_time_limit_gives_a_valid_plan_with_its_bound_and_shows_progress(monkeypatch):
    monkeypatch.setattr(limits, "_SECONDS_BETWEEN_REPORTS", 0)
    messages = []
    pool = listed_pool({"a": "bc", "b": "a", "c": "d", "d": "a"})
    run = solve(pool, "optimal", Options(time_limit=1e-12), messages.append)
    assert (run.transplants, run.details["proven"]) == (3, False)
    assert run.details["objectives"] == [{"name": "transplants", "value": 3, "bound": 4}]
    assert run.details["stopped"] == "time-limit"
    assert "stopped by the time limit" in run.notes[0]
    solve(pool, "optimal", Options(), messages.append)
    assert any(message.startswith("transplants: bound 4") for message in messages)
