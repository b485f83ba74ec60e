"""The methods for long chains and dense pools, forced onto pools small enough for brute force."""

import random
from collections import Counter
from contextlib import contextmanager
from dataclasses import replace
from itertools import count, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mechanisms.errors import MechanismError
from mechanisms.optimal import (
    OBJECTIVES,
    CompatibilityGraph,
    Constraints,
    Deadline,
    Objective,
    generation,
    highs,
    model,
    optimal,
    pricing,
    search,
    tree,
)
from mechanisms.optimal.scanning import Scanner, Weights
from tests.mechanisms.exchange_oracle import MINIMISED, cases, random_case

FORCED = {
    "listed": [],
    "arcs": [(model, "_LONG_CHAIN", 2)],
    "lower-limits": [(search, "_SLOW_TO_RELAX", 0), (highs, "_INSTANT", 0)],
    "tree": [
        (search, "_WORTH_A_TREE", 0),
        (search, "_WORTH_IMPROVING", 0),
        (search, "_COLUMNS_FOR_A_TRY", 1),
        (search, "_MOST_PATIENCE", 1),
        (tree, "_LEAF", 0),
    ],
    "priced": [
        (pricing, "_MOST_TO_LIST", -1),
        (generation, "_FEW_COLUMNS", 0),
        (generation, "_FIRST_QUOTA", 1),
    ],
}
FORCED["priced-arcs"] = FORCED["priced"] + FORCED["arcs"]
ANYWHERE = [name for name in OBJECTIVES if not name.startswith("expected")]
SUMS = [name for name, it in OBJECTIVES.items() if it.linear and name != "fewest-three-ways"]
NAMES = {"arcs": ANYWHERE, "priced": SUMS, "priced-arcs": sorted(set(SUMS) & set(ANYWHERE))}
HOSPITALS = ["East", "North", "South"]


@contextmanager
def forced(method):
    with pytest.MonkeyPatch.context() as patch:
        for change in FORCED[method]:
            patch.setattr(*change)
        yield


def orders(method):
    names = st.sampled_from(NAMES.get(method, list(OBJECTIVES)))
    return st.lists(names, min_size=1, max_size=3, unique=True)


def pools_for(method, most_pairs=7):
    varied = st.just(False) if "priced" in method else st.booleans()
    return cases(most_pairs, varied_success=varied, orphans=st.sampled_from([0, 0, 1, 2]))


def signed(plan):
    return [-it.value if it.name in MINIMISED else it.value for it in plan.objectives]


def assert_best(case, plan, names, plans):
    names = ["orphans", *names] if case.orphans else names
    best = pytest.approx(max(case.worth(names, each) for each in plans), abs=1e-7)
    assert [it.name for it in plan.objectives] == names
    assert case.worth(names, plan.exchanges) == best
    assert tuple(signed(plan)) == best
    assert plan.proven


@pytest.mark.parametrize("method", FORCED)
@given(st.data(), st.sampled_from([3, 2, 4, 0]), st.sampled_from(["unlimited", 2, 3, 4, 0]))
def test_each_method_matches_brute_force(method, data, max_cycle, max_chain):
    case, names = data.draw(pools_for(method)), data.draw(orders(method))
    with forced(method):
        plan = optimal(case.graph(), names, max_cycle, max_chain)
    case.check(plan.exchanges, max_cycle, max_chain)
    assert_best(case, plan, names, case.plans(max_cycle, max_chain, names))


@st.composite
def side_constraints(draw, case):
    homes = st.sampled_from(HOSPITALS)
    patients = {id: draw(homes) for id in case.graph().patients}
    rng = random.Random(draw(st.integers(0, 99)))
    donors = {
        id: patients[own] if own and rng.random() < 0.8 else rng.choice(HOSPITALS)
        for id, own in case.own.items()
    }
    caps = st.sampled_from(["three-ways", "chains", "transplants"])
    return Constraints(
        draw(st.dictionaries(caps, st.sampled_from([1, 0, 4]), max_size=2)),
        draw(st.dictionaries(homes, st.sampled_from([2, 1, 0]), max_size=1)),
        draw(st.sampled_from([None, None, 2, 2, 1])),
        draw(st.lists(st.tuples(homes, homes), max_size=1)),
        patients,
        donors,
    )


@pytest.mark.parametrize("method", ["listed", "arcs", "priced", "tree"])
@given(st.data(), st.sampled_from(["unlimited", 3, 2, 0]))
def test_side_constraints_and_requirements_match_brute_force(method, data, max_chain):
    case, names = data.draw(pools_for(method)), data.draw(orders(method))
    rules, graph = data.draw(side_constraints(case)), case.graph()
    required = graph.patients[: data.draw(st.sampled_from([0, 0, 0, 1]))]

    def allowed(exchange):
        routes = {(rules.donor_hospitals[d], rules.patient_hospitals[p]) for d, p in exchange[0]}
        direct = len(exchange.patients) == 1 and not case.is_chain(exchange)
        few = len({home for route in routes for home in route}) <= (rules.max_hospitals or 3)
        return direct or (few and routes.isdisjoint(rules.forbidden))

    def within_caps(plan):
        patients = [id for exchange in plan for id in exchange.patients]
        used = Counter(rules.patient_hospitals[id] for id in patients)
        used["transplants"], used["chains"] = len(patients), sum(map(case.is_chain, plan))
        used["three-ways"] = sum(case.value("fewest-three-ways", it) for it in plan)
        caps = {**rules.at_most, **rules.hospital_capacity}
        return all(used[name] <= caps[name] for name in caps) and set(required) <= set(patients)

    def solve():
        with forced(method):
            return optimal(graph, names, 3, max_chain, require=required, constraints=rules)

    if plans := list(filter(within_caps, case.plans(3, max_chain, names, allowed))):
        plan = solve()
        case.check(plan.exchanges, 3, max_chain)
        assert all(map(allowed, plan.exchanges)) and within_caps(plan.exchanges)
        assert_best(case, plan, names, plans)
    else:
        with pytest.raises(MechanismError, match=r"compatible pairs always|required pair"):
            solve()


@settings(max_examples=settings().max_examples // 2)
@given(cases(6), orders("arcs"), st.sampled_from(["unlimited", 2, 3]))
def test_alternatives_in_the_arc_model_are_the_next_best_plans(case, names, max_chain):
    with forced("arcs"):
        plan = optimal(case.graph(), names, 2, max_chain, alternatives=3)
    routes = [frozenset(map(case.route, it.exchanges)) for it in (plan, *plan.alternatives)]
    every = case.plans(2, max_chain, names)
    others = [it for it in every if it and frozenset(map(case.route, it)) != routes[0]]
    expected = sorted((case.worth(names, it) for it in others), reverse=True)[:3]
    assert len(set(routes)) == len(routes) == len(expected) + 1
    for other, values in zip(plan.alternatives, expected, strict=True):
        case.check(other.exchanges, 2, max_chain)
        assert case.worth(names, other.exchanges) == pytest.approx(values, abs=1e-7)


@pytest.mark.parametrize("seed", range(settings().max_examples // 16))
def test_the_methods_agree_where_brute_force_cannot_go(seed):
    """These pools have subtours, overlong chains, and gaps between the bound and the best plan."""
    graph = random_case(seed, 36, 0.06, 2, compatible=0.02, varied_success=False).graph()
    names = [["transplants", "score"], ["score"], ["transplants", "shortest"]][seed % 3]
    values = set()
    for method in FORCED:
        with forced(method):
            plan = optimal(graph, names, 2 + seed % 3, 4 + seed % 2)
        values.add((plan.proven, *signed(plan)))
    assert len(values) == 1


def test_a_long_ring_is_no_chain_unless_a_chain_enters_it():
    ring = {f"r{n}": {f"r{(n + 1) % 6}": 10} for n in range(6)}
    for entry, best in ((None, 30), ("r0", 52)):
        targets = {**ring, "n": {"a": 1}, "a": {"b": 29}, "b": {}}
        targets["a"] |= {entry: 1} if entry else {}
        plan = optimal(CompatibilityGraph.of(targets, {"n": None}), ["score"], 3, "unlimited")
        assert (signed(plan), plan.proven) == ([best], True)


@given(st.integers(0, 999), st.sampled_from([2, 3, 4]), st.booleans())
def test_a_scan_finds_exactly_the_cycles_above_its_floor(seed, length, by_arc):
    rng = np.random.default_rng(seed)
    gives = (rng.random((9, 9)) < 0.5) & ~np.eye(9, dtype=bool)
    gain, matrix = rng.normal(size=9), rng.normal(size=(9, 9)) * by_arc
    weights = Weights(gain, gain + matrix.max(axis=0), [(1, matrix)] * by_arc)
    free, floor = rng.random(9) < 0.9, rng.normal()
    expected = set()
    for cycle in permutations(np.flatnonzero(free).tolist(), length):
        arcs = cycle, (*cycle[1:], cycle[0])
        if gives[arcs].all() and (gain[list(cycle)] + matrix[arcs]).sum() > floor:
            expected.add(cycle)
    found, complete = Scanner(gives).cycles(length, weights, floor, free, 999, Deadline())
    assert complete and len(found) * length == len(expected)
    assert {tuple(np.roll(it, turn)) for it in found for turn in range(length)} == expected
    sampled = Scanner(gives).sampled_cycles(length, weights, floor, free, 2)
    assert set(map(tuple, sampled)) <= expected
    some, complete = Scanner(gives).cycles(length, weights, floor, free, 1, Deadline())
    assert complete == (len(some) == len(found)) and bool(len(some)) == bool(expected)


@pytest.mark.parametrize("method", ["arcs", "priced", "lower-limits", "tree"])
def test_a_stop_at_any_point_gives_a_valid_plan_and_a_true_bound(method):
    case = random_case(3, 24, 0.09, 2, varied_success=False)
    names = ["score", "transplants"]
    best = signed(optimal(case.graph(), names, 3, 4))
    polls = 0
    while True:
        clock = count()
        with forced(method):
            plan = optimal(
                case.graph(), names, 3, 4, deadline=Deadline(lambda c=clock, p=polls: next(c) >= p)
            )
        case.check(plan.exchanges, 3, 4)
        assert 0 < plan.objectives[0].value <= best[0] <= plan.objectives[0].bound
        if plan.proven:
            break
        polls += 1 + polls // 3
    assert signed(plan) == best


@pytest.mark.parametrize("by_time", [True, False])
def test_later_objectives_are_improved_when_the_first_is_stopped(by_time):
    graph = random_case(4, 30, 0.12, 2).graph()
    names = ["transplants", "score"]
    # The clock jumps at once to the time that is kept for later objectives.
    times = iter([100])
    deadline = Deadline(seconds_left=lambda: next(times, 10)) if by_time else Deadline(lambda: True)
    plan = optimal(graph, names, deadline=deadline)
    alone = optimal(graph, names[:1], deadline=Deadline(lambda: True))
    assert not plan.proven
    assert signed(plan) == signed(optimal(graph, names))
    assert plan.exchanges != alone.exchanges


def test_a_proof_that_would_not_fit_in_memory_leaves_an_unproven_plan():
    rings = {f"{r}{n}": [f"{r}{(n + 1) % 5}", f"{r}{(n - 1) % 5}"] for n in range(5) for r in "ab"}
    deadline = Deadline(memory=1)
    with forced("priced"):
        plan = optimal(CompatibilityGraph.of(rings), max_cycle=2, deadline=deadline)
    assert (plan.transplants, plan.objectives[0].bound) == (8, 10)
    assert deadline.exhausted and not plan.proven


@pytest.mark.parametrize(
    "objective", ["expected-transplants", Objective.per_exchange("mine", lambda exchange: 1)]
)
def test_unlimited_chains_are_refused_where_they_need_positions_and_are_many(objective):
    graph = random_case(1, 80, 0.3, 2, varied_success=False).graph()
    with pytest.raises(MechanismError, match=r"(transplants|mine), a transplant's worth depends"):
        optimal(graph, [objective], 2, "unlimited")


@pytest.mark.parametrize("names", [["transplants"], ["uk-score"], ["transplants", "back-arcs"]])
@pytest.mark.parametrize("max_chain", [1, 3, "unlimited"])
def test_the_donor_who_can_give_to_most_patients_closes_a_chain(names, max_chain):
    targets = {"n": ["p"], "p1": ["x"], "p2": ["x", "y"], "p3": [], "x": ["y"], "y": ["x"]}
    graph = CompatibilityGraph.of(targets, {"n": None, "p1": "p", "p2": "p", "p3": "p"})
    plan = optimal(graph, [*names[:1], "shortest", *names[1:]], 2, max_chain)
    assert {it.closing_donor for it in plan.exchanges} == {None, "p2"}


def test_a_chain_by_steps_keeps_to_a_consent_that_hangs_on_the_graft():
    graph = CompatibilityGraph.of(
        {"m": ["a"], "n": {"a": 0}, "a": ["b"], "b": ["c"], "c": []},
        {"m": None, "n": None},
        right_lobe=[("a", "b")],
    )
    graph = replace(graph, modest=graph.giver == graph.donors.index("m"))
    (chain,) = optimal(graph, ["score"], 3, "unlimited").exchanges
    assert chain.transplants == (("n", "a"), ("a", "b"), ("b", "c"))
