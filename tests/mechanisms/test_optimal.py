import inspect
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mechanisms.errors import MechanismError
from mechanisms.optimal import (
    OBJECTIVES,
    Batch,
    CompatibilityGraph,
    CycleOrChain,
    Exchange,
    Market,
    Objective,
    Watch,
    optimal,
)
from tests.mechanisms.exchange_oracle import MINIMISED, cases

orders = st.lists(st.sampled_from(list(OBJECTIVES)), min_size=1, max_size=5, unique=True)
cycle_limits = st.sampled_from([3, 2, 4, 0, 9])
chain_limits = st.sampled_from([3, 2, 4, 1, 0, 9])


def reported(plan):
    return tuple(-it.value if it.name in MINIMISED else it.value for it in plan.objectives)


def assert_best(case, names, max_cycle, max_chain):
    plan = optimal(case.graph(), names, max_cycle, max_chain)
    case.check(plan.exchanges, max_cycle, max_chain)
    best = max(case.worth(names, each) for each in case.plans(max_cycle, max_chain, names))
    assert case.worth(names, plan.exchanges) == pytest.approx(best, abs=1e-7)
    assert reported(plan) == pytest.approx(best, abs=1e-7)
    assert plan.proven
    assert all(it.bound == it.value for it in plan.objectives)


@pytest.mark.parametrize("name", OBJECTIVES)
@settings(max_examples=max(settings().max_examples // 4, 25))
@given(cases(), cycle_limits, chain_limits, st.booleans())
def test_each_objective_matches_brute_force(name, case, max_cycle, max_chain, as_tie_break):
    first = ["transplants"] if as_tie_break or name in MINIMISED else []
    assert_best(case, [*first, name], max_cycle, max_chain)


@settings(max_examples=3 * settings().max_examples)
@given(cases(), orders, cycle_limits, chain_limits)
def test_any_order_of_objectives_matches_brute_force(case, names, max_cycle, max_chain):
    assert_best(case, names, max_cycle, max_chain)


@given(cases(6), orders, cycle_limits, chain_limits)
def test_alternatives_are_the_next_best_plans(case, names, max_cycle, max_chain):
    plan = optimal(case.graph(), names, max_cycle, max_chain, alternatives=4)
    every = case.plans(max_cycle, max_chain, names)
    routes = [frozenset(map(case.route, it.exchanges)) for it in (plan, *plan.alternatives)]
    others = [it for it in every if it and frozenset(map(case.route, it)) != routes[0]]
    expected = sorted((case.worth(names, it) for it in others), reverse=True)[:4]
    assert len(set(routes)) == len(routes) == len(expected) + 1
    for other, values in zip(plan.alternatives, expected, strict=True):
        case.check(other.exchanges, max_cycle, max_chain)
        assert case.worth(names, other.exchanges) == pytest.approx(values, abs=1e-7)
        assert reported(other) == pytest.approx(values, abs=1e-7)
    assert plan.exchanges == optimal(case.graph(), names, max_cycle, max_chain).exchanges


@given(cases(), orders, st.data())
def test_a_requirement_is_met_at_least_cost_or_named(case, names, data):
    patients = case.graph().patients
    required = data.draw(st.sets(st.sampled_from(patients), max_size=3)) if patients else set()

    def meets(exchanges):
        return required <= {patient for each in exchanges for patient in each.patients}

    possible = [case.worth(names, it) for it in case.plans(3, 3, names) if meets(it)]
    if possible:
        plan = optimal(case.graph(), names, require=sorted(required))
        assert meets(plan.exchanges)
        assert case.worth(names, plan.exchanges) == pytest.approx(max(possible), abs=1e-7)
    else:
        with pytest.raises(MechanismError, match="|".join(required)):
            optimal(case.graph(), names, require=sorted(required))


def test_a_requirement_that_fails_names_only_the_pairs_at_fault():
    graph = CompatibilityGraph.of({"a": ["b"], "b": ["a", "c"], "c": ["b"], "d": ["a"]})
    with pytest.raises(MechanismError, match=r"transplants required pair d\. Drop"):
        optimal(graph, require=["a", "d"])
    with pytest.raises(MechanismError, match="all of required pairs a, c: at most 1"):
        optimal(graph, require=["a", "c"])
    with pytest.raises(MechanismError, match="pair z cannot be required"):
        optimal(graph, require=["z"])


def test_the_donor_who_closes_a_chain_is_chosen_for_the_uk_score():
    graph = CompatibilityGraph.of(
        {"n": ["p"], "old": [], "young": []},
        {"n": None, "old": "p", "young": "p"},
        age={"n": 30, "old": 65, "young": 32},
    )
    plan = optimal(graph, ["uk-score"])
    assert plan.exchanges == (CycleOrChain((("n", "p"),), "young"),)
    assert plan.objectives[0].value == pytest.approx(1 + 3 + 68**2 / 100_000)


@pytest.mark.parametrize("arcs", [{}, {"a": [], "b": []}, {"a": ["b"], "b": ["c"], "c": []}])
def test_a_pool_with_no_cycle_has_an_empty_proven_plan(arcs):
    plan = optimal(CompatibilityGraph.of(arcs), list(OBJECTIVES), alternatives=2)
    assert (plan.exchanges, plan.alternatives, plan.proven) == ((), (), True)
    assert {(it.value, it.bound) for it in plan.objectives} == {(0, 0)}


def test_nothing_recurses_along_a_long_cycle_or_chain():
    ids = [f"{number:03}" for number in range(300)]
    ring = dict(zip(ids, ([id] for id in [*ids[1:], ids[0]]), strict=True))
    line = {**ring, ids[-1]: [], "n": [ids[0]]}
    usual = sys.getrecursionlimit()
    sys.setrecursionlimit(len(inspect.stack(0)) + 200)
    try:
        for graph in (CompatibilityGraph.of(ring), CompatibilityGraph.of(line, {"n": None})):
            plan = optimal(graph, max_cycle=10**9, max_chain=10**9)
            assert [len(exchange.transplants) for exchange in plan.exchanges] == [300]
    finally:
        sys.setrecursionlimit(usual)


@pytest.mark.parametrize("unit", [1e-12, 1 / 3, 1e12])
def test_the_size_of_the_scores_does_not_matter(unit):
    arcs = {"a": {"b": unit, "c": 1.000001 * unit}, "b": {"a": unit}, "c": {"a": unit}}
    (exchange,) = optimal(CompatibilityGraph.of(arcs), ["score", "transplants"]).exchanges
    assert set(exchange.patients) == {"a", "c"}


def test_a_python_user_can_add_an_objective():
    graph = CompatibilityGraph.of({"a": ["b", "c"], "b": ["a"], "c": ["a"]})
    for at, child in ((1, "b"), (2, "c")):
        by_exchange = Objective.per_exchange("child", lambda it, id=child: id in it.patients)
        by_transplant = Objective.per_transplant("child", lambda it, at=at: it.receiver == at)
        for objective in (by_exchange, by_transplant):
            (exchange,) = optimal(graph, ["transplants", objective]).exchanges
            assert child in exchange.patients


def test_bad_input_is_refused():
    graph = CompatibilityGraph.of({"a": ["b"], "b": ["a"]})
    with pytest.raises(MechanismError, match="Did you mean transplants"):
        optimal(graph, ["transplant"])
    with pytest.raises(MechanismError, match="at least one objective"):
        optimal(graph, [])
    with pytest.raises(MechanismError, match="negative"):
        optimal(graph, max_chain=-1)
    with pytest.raises(MechanismError, match="Objective odd gave a value that is not a finite"):
        optimal(graph, [Objective.per_exchange("odd", lambda exchange: float("nan"))])
    with pytest.raises(MechanismError, match="Patient b has no donor"):
        CompatibilityGraph.of({"a": ["b"]})
    with pytest.raises(MechanismError, match="from 0 to 1"):
        CompatibilityGraph.of({"a": ["a"]}, success=70)


def test_the_names_of_the_first_release_still_work():
    market = Market.of(gifts={"n": ["a"], "a": []}, own_patient={"n": None})
    by_gift = Objective.per_gift("arcs", lambda it: it.score)
    (exchange,) = optimal(market=market, objectives=[by_gift], watch=Watch()).exchanges
    assert exchange == Exchange(gifts=(("n", "a"),), closing_donor="a") == (exchange.gifts, "a")
    assert exchange._replace(gifts=()).transplants == ()
    batch = Batch(market=market, gifts=np.array([[0]]))
    assert (batch.market, batch.gifts.tolist(), by_gift.merits(batch)) == (market, [[0]], [1])
