from collections import Counter
from dataclasses import replace
from itertools import count, permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mechanisms.credit import Hospital, credit
from mechanisms.errors import MechanismError
from mechanisms.optimal import CompatibilityGraph, Deadline, optimal
from tests.mechanisms.exchange_oracle import cases, random_case


def ring(*ids):
    return [(a, b) for a, b in zip(ids, [*ids[1:], ids[0]], strict=True)]


def graph_of(arcs):
    return CompatibilityGraph.of(
        {id: [b for a, b in arcs if a == id] for arc in arcs for id in arc}
    )


def dealt(case, homes, balances):
    members = [*case.graph().patients, *case.donors_of(None)]
    home = dict(zip(members, homes, strict=False))
    own = {name: [id for id in members if home[id] == name] for name in balances}
    return home, [
        Hospital(
            name,
            2.5,
            [id for id in own[name] if id.startswith("P")],
            [id for id in own[name] if id.startswith("N")],
            balance,
        )
        for name, balance in balances.items()
    ]


@given(
    cases(),
    st.randoms(),
    st.lists(st.sampled_from([0, 5, -5, 15, -40]), min_size=3, max_size=3),
    st.sampled_from([(3, 3), (2, 0), (4, 1), (2, "unlimited")]),
    st.booleans(),
)
def test_both_algorithms_match_brute_force(case, rng, balances, limits, immediate_ir):
    home, hospitals = dealt(case, rng.choices("ABC", k=9), dict(zip("ABC", balances, strict=True)))
    rng.shuffle(hospitals)
    result = credit(case.graph(), hospitals, *limits, immediate_ir=immediate_ir)
    case.check(result.exchanges, *limits)

    def counts(plan):
        return Counter(home[member] for exchange in plan for member in case.members(exchange))

    plans = case.plans(*limits)
    alone = {
        name: max(
            counts([it for it in plan if set(counts([it])) == {name}])[name] for plan in plans
        )
        for name in "ABC"
    }
    left = [counts(plan) for plan in plans]
    if immediate_ir:
        left = [each for each in left if all(each[name] >= alone[name] for name in alone)]
    largest = max(each.total() for each in left)
    left = [each for each in left if each.total() == largest]
    for hospital in hospitals:
        name, account = hospital.name, result.accounts[hospital.name]
        disclosed = list(home.values()).count(name)
        balance = hospital.balance + 4 * 2.5 * (disclosed - 2.5)
        fewest, most = min(each[name] for each in left), max(each[name] for each in left)
        matched = most if balance >= 0 else fewest
        balance += fewest - most if balance >= 0 else most - fewest
        left = [each for each in left if each[name] == matched]
        assert counts(result.exchanges)[name] == account.matched == matched
        assert (account.disclosed, account.alone) == (disclosed, alone[name])
        assert (account.fewest, account.most, account.closing) == (fewest, most, balance)
        moved = sum(it.amount for it in result.movements if it.hospital == name)
        assert account.opening + moved == balance
    assert counts(result.exchanges).total() == largest
    assert result.proven


def appendix_b(hidden=()):
    """Two six-cycles through b1: one with five of the first centre's pairs, one with just a6."""
    arcs = ring("b1", "a1", "a2", "a3", "a4", "a5") + ring("b1", "a6", "b2", "b3", "b4", "b5")
    graph = graph_of([arc for arc in arcs if not set(arc) & set(hidden)])
    return graph, [
        Hospital(name, expected, [id for id in graph.patients if id[0] == name])
        for name, expected in (("a", 3), ("b", 5))
    ]


def test_appendix_b_the_first_turn_decides_which_cycle_is_taken():
    graph, (a, b) = appendix_b()
    first = credit(graph, [a, b], 6).accounts
    assert (first["a"].matched, first["b"].matched) == (5, 1)
    assert (first["a"].closing, first["b"].closing) == (4 * 3 * 3 - 4, 0)
    second = credit(graph, [b, a], 6).accounts
    assert (second["a"].matched, second["b"].matched) == (1, 5)
    assert (second["a"].closing, second["b"].closing) == (36, -4)


def test_appendix_b_hiding_a_pair_gains_four_matches_and_loses_twelve_credits():
    graph, hospitals = appendix_b(hidden=["a6"])
    for order in permutations(hospitals):
        account = credit(graph, order, 6).accounts["a"]
        assert (account.matched, account.closing) == (5, 36 - 12)


def test_immediate_ir_can_cost_transplants():
    graph = graph_of(ring("a1", "a2") + ring("a1", "b1", "b2"))
    hospitals = [Hospital("a", 2, ["a1", "a2"]), Hospital("b", 2, ["b1", "b2"])]
    largest = credit(graph, hospitals).accounts
    assert (largest["a"].matched, largest["a"].alone, largest["b"].matched) == (1, 2, 2)
    careful = credit(graph, hospitals, immediate_ir=True).accounts
    assert (careful["a"].matched, careful["b"].matched) == (2, 0)


def test_non_directed_donors_count_towards_the_maximum():
    gives = {"m": ["a"], "n": ["b"], "a": ["b"], "b": ["c"], "c": ["a"]}
    graph = CompatibilityGraph.of(gives, {"m": None, "n": None})
    result = credit(graph, [Hospital("h", 5, "abc", "mn")], max_chain=1)
    assert result.accounts["h"].matched == 4
    assert sum(len(it.transplants) for it in result.exchanges) == 2
    assert optimal(graph, max_chain=1).transplants == 3


def test_rounding_does_not_turn_a_zero_balance_into_a_debt():
    graph = graph_of(ring("a1", "b1") + ring("b1", "b2"))
    a = Hospital("a", 1.1, ["a1"], balance=0.44)
    account = credit(graph, [a, Hospital("b", 2, ["b1", "b2"])]).accounts["a"]
    assert (account.matched, account.closing) == (1, -1)


def test_a_stop_at_any_point_keeps_the_promise_and_charges_only_for_proven_turns():
    case = random_case(3, 30, 0.08, non_directed=2)
    _, hospitals = dealt(case, "ABC" * 11, {"A": 0, "B": -900, "C": 0})
    whole = credit(case.graph(), hospitals, immediate_ir=True)
    for polls in count(0, 17):
        clock = count()
        deadline = Deadline(stop=lambda clock=clock, polls=polls: next(clock) >= polls)
        result = credit(case.graph(), hospitals, immediate_ir=True, deadline=deadline)
        case.check(result.exchanges, 3, 3)
        assert all(it.matched >= it.alone for it in result.accounts.values())
        assert result.movements == whole.movements[: len(result.movements)]
        if result.proven:
            break
    assert polls > 0
    assert result.accounts == whole.accounts


def test_everyone_belongs_to_exactly_one_hospital():
    graph, a = graph_of(ring("x", "y")), Hospital("a", 1, ["x"])
    for others, message in [
        ([], "Pair y is in 0 hospitals"),
        ([Hospital("b", 1, ["x", "y"])], "Pair x is in 2 hospitals"),
        ([Hospital("b", 1, ["y", "z"])], "Pair z of b is not in the graph"),
        ([replace(a, patients=["y"])], "same name"),
    ]:
        with pytest.raises(MechanismError, match=message):
            credit(graph, [a, *others])
