"""The parts that only larger pools reach: pricing, fixing, cuts, dives, stops and refusals."""

import os
import random
import signal
import subprocess
import sys
import threading
from dataclasses import replace
from fractions import Fraction
from itertools import count
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mechanisms.errors import MechanismError
from mechanisms.optimal import (
    OBJECTIVES,
    CompatibilityGraph,
    Deadline,
    budget,
    dive,
    highs,
    model,
    optimal,
    search,
)
from mechanisms.optimal.cuts import with_cuts
from mechanisms.optimal.relaxation import relax, tighten
from tests.mechanisms.exchange_oracle import MINIMISED, cases, random_case

UK = ["effective-two-ways", "transplants", "fewest-three-ways", "back-arcs", "uk-score"]


def built(graph, names, max_cycle=3, max_chain=3):
    objectives = [OBJECTIVES[name] for name in names]
    return model.build_model(graph, objectives, max_cycle, max_chain, Deadline())


def without_fixing(graph, names, max_cycle, max_chain):
    """Each objective in turn on the whole model, held by a row."""
    whole = built(graph, names, max_cycle, max_chain)
    program, values = whole.program(), []
    for name, objective in zip(names, whole.coefficients, strict=True):
        value = objective[highs.branch(program, objective, Deadline()).chosen].sum()
        program = program.with_row(objective, value - 1e-6)
        values.append(-value if name in MINIMISED else value)
    return values


def every_choice(program):
    choices = [[]]
    for column in range(program.columns):
        grown = ([*choice, column] for choice in choices)
        choices += [
            it for it in grown if program.activity(np.array(it))[: program.members].max() < 2
        ]
    return [it for it in (np.array(each, dtype=int) for each in choices) if program.allows(it)]


@pytest.mark.parametrize("seed", range(12))
def test_column_fixing_never_changes_an_optimum(seed, monkeypatch):
    rng = random.Random(seed)
    graph = random_case(seed, 60, 0.045, 4, compatible=0.02, varied_success=seed % 3 == 0).graph()
    names = UK if seed < 2 else [rng.choice(list(OBJECTIVES)[:4]), *rng.sample(list(OBJECTIVES), 2)]
    limits = rng.choice([(3, 2), (3, 3), (4, 3), (2, 4)])
    expected = pytest.approx(without_fixing(graph, names, *limits), abs=1e-5)
    assert [it.value for it in optimal(graph, names, *limits).objectives] == expected
    # Again as a large pool would go: by dives and cuts.
    monkeypatch.setattr(search, "_QUICK_TO_PROVE", 0)
    monkeypatch.setattr(search, "_SLOW_TO_PROVE", 40)
    monkeypatch.setattr(dive, "_QUICK_TO_BRANCH", 10)
    monkeypatch.setattr(dive, "_WORTH_BRANCHING", 30)
    monkeypatch.setattr(dive, "_CORE", 20)
    assert [it.value for it in optimal(graph, names, *limits).objectives] == expected


@given(cases(4), st.integers(0, 99))
def test_the_bound_and_the_fixing_hold_whatever_duals_the_solver_returns(case, seed):
    whole = built(case.graph(), ["expected-score"], 3, 2)
    program, objective, rng = whole.program(), whole.coefficients[0], np.random.default_rng(seed)
    honest = highs.relax

    def sloppy(*arguments):
        amounts, duals, broken = honest(*arguments)
        return amounts, duals + rng.normal(size=len(duals)) * 10.0 ** -(seed % 17), broken

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(highs, "relax", sloppy)
        relaxation = relax(program, objective, whole.direct_plan, Deadline())
    for choice in every_choice(program):
        worth = sum(map(Fraction, objective[choice]))
        assert worth <= relaxation.bound
        columns, narrowed = relaxation.within(float(worth))
        assert np.isin(choice, columns).all()
        assert narrowed.allows(columns.searchsorted(choice))


def test_a_cut_closes_an_odd_ring_and_keeps_every_plan():
    ring = {f"{n}": [f"{(n + 1) % 5}", f"{(n - 1) % 5}"] for n in range(5)}
    whole = built(CompatibilityGraph.of(ring), ["transplants"], 2, 0)
    program, objective = whole.program(), whole.coefficients[0]
    loose = relax(program, objective, whole.direct_plan, Deadline())
    tight = tighten(loose, objective, Deadline(), 0, 1)
    assert (loose.bound, tight.bound) == pytest.approx((5, 4))
    assert len(every_choice(tight.program)) == len(every_choice(program)) == 11


def test_no_cut_removes_a_plan_with_chains():
    cut = 0
    for seed in range(150):
        program = built(random_case(seed, 4, 0.5, 1).graph(), ["transplants"]).program()
        amounts = np.random.default_rng(seed).choice([0, 0.5], program.columns)
        if (tighter := with_cuts(program, amounts)) is not None:
            cut += 1
            assert all(map(tighter.allows, every_choice(program)))
    assert cut > 10


def test_two_way_exchange_agrees_with_a_blossom_algorithm():
    swaps = nx.disjoint_union_all([nx.gnm_random_graph(41, 70, seed) for seed in range(6)])
    graph = CompatibilityGraph.of({str(node): list(map(str, swaps[node])) for node in swaps})
    expected = 2 * len(nx.max_weight_matching(swaps, maxcardinality=True))
    assert optimal(graph, max_cycle=2).transplants == expected


def test_the_plan_is_the_same_whatever_the_order_of_the_input():
    case = random_case(5, 60, 0.07, 3)

    def shuffled(mapping):
        return dict(random.Random(1).sample(list(mapping.items()), len(mapping)))

    arcs = {donor: shuffled(targets) for donor, targets in shuffled(case.targets).items()}
    other = replace(case, targets=arcs, own=shuffled(case.own))
    assert optimal(other.graph(), alternatives=2) == optimal(case.graph(), alternatives=2)


def test_the_plan_is_the_same_whatever_the_number_of_threads():
    script = """if True:
        import sys, highspy
        from mechanisms.optimal import optimal
        from tests.mechanisms.exchange_oracle import random_case
        first = highspy.Highs()  # the first run fixes the number of threads
        first.silent()
        first.setOptionValue("threads", int(sys.argv[1]))
        first.run()
        print(optimal(random_case(2, 150, 0.03, 6).graph(), ["transplants", "sensitised"]))
    """
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", script, threads],
            env={**os.environ, "OPENBLAS_NUM_THREADS": threads, "PYTHONHASHSEED": threads},
            cwd=Path(__file__).parents[2],
        )
        for threads in ("1", "4")
    }
    assert len(outputs) == 1
    assert b"proven=True" in outputs.pop()


def test_a_stop_at_any_point_gives_a_valid_plan_and_a_true_bound():
    case = random_case(8, 40, 0.07, 3)
    best = optimal(case.graph(), UK)
    for polls in count():
        clock = count()
        plan = optimal(case.graph(), UK, deadline=Deadline(lambda c=clock, p=polls: next(c) >= p))
        case.check(plan.exchanges, 3, 3)
        assert plan.transplants > 0
        for found, true in zip(plan.objectives, best.objectives, strict=True):
            sign = -1 if found.name in MINIMISED else 1
            assert sign * found.value <= sign * true.value <= sign * found.bound
            if found.value != true.value:
                break
        if plan.proven:
            break
    assert polls > 5
    assert plan == best


@pytest.mark.parametrize("by_signal", [True, False])
def test_ctrl_c_gives_the_best_plan_so_far(by_signal):
    def press(message):
        if message.startswith("back-arcs"):
            if not by_signal:
                raise KeyboardInterrupt
            signal.raise_signal(signal.SIGINT)

    graph, deadline = random_case(8, 40, 0.07, 3).graph(), Deadline(progress=press)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        plan = optimal(graph, UK, deadline=deadline, alternatives=1)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert (plan.proven, deadline.interrupted, plan.alternatives) == (False, True, ())
    assert plan.objectives[:3] == optimal(graph, UK).objectives[:3]


def test_a_stop_while_listing_gives_a_plan_with_no_bound(monkeypatch):
    monkeypatch.setattr(budget, "_WORK_BEFORE_STOPPING", 100)
    graph = random_case(1, 30, 0.5, 1).graph()
    plan = optimal(graph, max_cycle=12, deadline=Deadline(lambda: True))
    assert (plan.proven, plan.objectives[0].bound) == (False, None)
    assert plan.transplants > 10


@pytest.mark.parametrize(
    ("names", "limits", "option"),
    [
        (["transplants"], (12, 3), "max_cycle 12"),
        (["expected-score"], (2, 12), "max_chain 12"),
        (["shortest", "expected-score"], (2, 50), "max_chain 50"),
    ],
)
def test_a_model_too_large_for_memory_is_refused_with_what_to_lower(names, limits, option):
    graph = random_case(1, 60, 0.5, 2, varied_success=len(names) == 1).graph()
    with pytest.raises(MechanismError, match=f"With {option} .* Lower {option.split()[0]}"):
        optimal(graph, names, *limits, deadline=Deadline(memory=20 << 20))


def test_too_many_choices_of_donors_are_refused_too():
    arcs = {f"{n}{letter}": [f"{(n + 1) % 50}"] for n in range(50) for letter in "ab"}
    with pytest.raises(MechanismError, match="Lower max_cycle"):
        optimal(CompatibilityGraph.of(arcs, {donor: donor[:-1] for donor in arcs}), max_cycle=50)


def test_an_immediate_stop_still_gives_a_plan_when_long_chains_are_built_from_steps():
    arcs = {"m": ["a"], "n": ["a", "d"], "a": ["b"], "b": ["c"], "c": [], "d": []}
    graph = CompatibilityGraph.of(arcs, {"m": None, "n": None})
    plan = optimal(graph, ["transplants", "back-arcs"], deadline=Deadline(lambda: True))
    assert plan.transplants >= 2
    for seed in range(10):
        graph = random_case(seed, 30, 0.08, 6, compatible=0).graph()
        assert optimal(
            graph, ["transplants", "back-arcs"], deadline=Deadline(lambda: True)
        ).exchanges


def test_running_out_of_memory_is_a_refusal(monkeypatch):
    def exhausted(*arguments):
        raise MemoryError

    monkeypatch.setattr(highs, "relax", exhausted)
    with pytest.raises(MechanismError, match="ran out of memory"):
        optimal(CompatibilityGraph.of({"a": ["b"], "b": ["a"]}))


def test_an_option_that_highs_rejects_is_an_error(monkeypatch):
    monkeypatch.setitem(highs._INTERIOR, "no_such_option", 1)
    with pytest.raises(MechanismError, match="refused the option no_such_option"):
        optimal(CompatibilityGraph.of({"a": ["b"], "b": ["a"]}))


def test_a_highs_that_can_return_a_wrong_optimum_is_refused(monkeypatch):
    monkeypatch.setattr(highs, "_VERSION", (1, 14, 0))
    with pytest.raises(MechanismError, match=r"Install highspy 1\.15"):
        optimal(CompatibilityGraph.of({"a": ["b"], "b": ["a"]}))


def test_a_stop_does_not_wait_for_a_solver_that_is_not_polling(monkeypatch):
    busy, released = threading.Event(), threading.Event()
    monkeypatch.setattr(highs, "_INSTANT", 0)
    monkeypatch.setattr(highs._Solver, "_run", lambda self: (busy.set(), released.wait(60)))
    deadline = Deadline(busy.is_set)
    try:
        plan = optimal(random_case(8, 40, 0.07, 3).graph(), deadline=deadline)
        assert "highs" in [thread.name for thread in threading.enumerate()]
    finally:
        released.set()
    assert (plan.transplants > 0, plan.proven, deadline.requested) == (True, False, True)
