"""Branch and bound on interior points, and neighbourhood search, forced onto small pools."""

import random
import threading
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mechanisms.optimal import Deadline, optimal, tree, workers
from mechanisms.optimal.branching import split
from mechanisms.optimal.improving import improvements
from mechanisms.optimal.relaxation import relax
from mechanisms.optimal.scale import Scaled
from tests.mechanisms.exchange_oracle import random_case
from tests.mechanisms.test_optimal_engine import built, every_choice, without_fixing
from tests.mechanisms.test_optimal_methods import forced

NOTHING = np.empty(0, dtype=np.intp)


def root_of(graph, name, *limits):
    model = built(graph, [name], *limits)
    scaled = Scaled.of(model.coefficients[0])
    return relax(model.program(), scaled.objective, NOTHING, Deadline()), scaled, model


def fractional_roots(pairs, density, limits):
    """Only a few small pools have a relaxation that needs branching."""
    for seed in range(400):
        graph = random_case(seed, pairs, density, 1, compatible=0).graph()
        root, scaled, _ = root_of(graph, ["score", "transplants", "uk-score"][seed % 3], *limits)
        if root.program.columns < 28 and split(root, 1):
            yield root, scaled


@pytest.mark.parametrize("limits", [(2, 0), (3, 2)])
def test_a_split_loses_no_plan_and_the_tree_finds_the_best(limits, monkeypatch):
    monkeypatch.setattr(tree, "_LEAF", 0)
    roots = fractional_roots(6, 0.35, limits)
    for root, scaled in (next(roots) for _ in range(6)):
        plans = every_choice(root.program)
        shared = [tuple(at[it]) for at, side in split(root, 1) for it in every_choice(side)]
        assert sorted(shared) == sorted(map(tuple, plans))
        found = [0.0]

        def offer(plan, root=root, scaled=scaled, found=found):
            if root.program.allows(plan):
                found.append(scaled.objective[plan].sum())

        def needed(scaled=scaled, found=found):
            return max(found) + scaled.step

        assert tree.search(root, scaled, needed, offer, Deadline())
        assert max(found) == pytest.approx(max(scaled.objective[it].sum() for it in plans))


@pytest.mark.parametrize("gives_up", [False, True])
@pytest.mark.parametrize("seed", range(settings().max_examples // 25))
def test_the_tree_agrees_with_the_solver_alone_even_if_it_gives_up(seed, gives_up, monkeypatch):
    graph = random_case(seed, 44, 0.07, 2, compatible=0.02, varied_success=False).graph()
    names = [["score"], ["expected-score", "shortest"], ["transplants", "uk-score"]][seed % 3]
    if gives_up:
        monkeypatch.setattr(tree, "_TRIAL", 1)
        monkeypatch.setattr(tree, "_MOST_STALLED", -1)
    with forced("tree"):
        plan = optimal(graph, names)
    expected = pytest.approx(without_fixing(graph, names, 3, 3), abs=1e-5)
    assert plan.proven and [it.value for it in plan.objectives] == expected


@settings(max_examples=settings().max_examples // 10)
@given(st.integers(0, 999))
def test_each_improvement_is_a_better_plan(seed):
    root, scaled, model = root_of(random_case(seed, 30, 0.12, 2).graph(), "score", 3, 3)
    plans = [model.direct_plan, *improvements(root, scaled, model.direct_plan, 0, 3, Deadline())]
    assert all(map(root.program.allows, plans))
    assert len(plans) > 1 and (np.diff([scaled.objective[it].sum() for it in plans]) > 0).all()


def test_the_plan_is_the_same_whichever_worker_ends_first(monkeypatch):
    graph = random_case(2, 60, 0.07, 3, compatible=0, varied_success=False).graph()
    begin, delays, threads = workers.Workers.begin, random.Random(0), set()

    def delayed(self, work):
        def late(deadline, delay=delays.random() / 100):  # noqa: B008
            threads.add(threading.current_thread().name)
            time.sleep(delay)
            return work(deadline)

        begin(self, late)

    monkeypatch.setattr(workers.Workers, "begin", delayed)
    plans = set()
    for count in (1, 2, 2):
        monkeypatch.setattr(workers, "_THREADS", count)
        with forced("tree"):
            plans.add(optimal(graph, ["transplants", "shortest"]))
    assert len(plans) == 1 and any(name.endswith("_1") for name in threads)
