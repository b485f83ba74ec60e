"""The plain function on any graphs. Its guarantees are tested on pools, with the adapter."""

import random
from itertools import combinations

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mechanisms.errors import MechanismError
from mechanisms.liver import Step, liver
from tests.mechanisms.two_way_oracles import graph_of, matchings, partners


def random_problem(rng, size):
    pairs = list(range(size))
    height = rng.sample(pairs, size)
    willing = {pair for pair in pairs if rng.random() < 0.7}
    density, left_share = rng.uniform(2, 6) / size, rng.choice([0.2, 0.5, 1])
    left, right, precedence = [], [], {pair: [] for pair in pairs}
    for one, other in combinations(height, 2):
        if rng.random() > density:
            continue
        if rng.random() < left_share:
            left.append((one, other))
        elif rng.random() < 0.6:
            precedence[one].append(other)
            right += [(one, other)] if one in willing else []
        elif {one, other} <= willing:
            right.append((one, other))
    for pair in pairs:
        if rng.random() < 0.15:
            (right if pair in willing and rng.random() < 0.5 else left).append((pair,))
    levels = rng.choice([1, 2, 5])
    return {
        "rational": graph_of(pairs, left + right),
        "reduced": graph_of(pairs, left),
        "precedence": precedence,
        "willing": willing,
        "order": rng.sample(pairs, size),
        "right_order": rng.sample(pairs, size),
        "ranks": {
            i: {j: rng.randrange(levels) for j in pairs if rng.random() < 0.8} for i in pairs
        },
    }


def by_enumeration(graph, wanted):
    return any(wanted <= matching.keys() for matching in matchings(graph))


def by_weighted_matching(graph, wanted):
    weighted = nx.Graph()
    weighted.add_weighted_edges_from(
        (v, ("direct", v), v in wanted) if v == w else (v, w, (v in wanted) + (w in wanted))
        for v in graph
        for w in graph[v]
    )
    return wanted <= {vertex for edge in nx.max_weight_matching(weighted) for vertex in edge}


def paper_steps(matchable, rational, reduced, precedence, willing, order, right_order, ranks):
    """The algorithm as the paper states it, with a fresh test for every candidate."""
    left_order, rest = [], list(order)
    while rest:
        left_order.insert(0, [i for i in rest if not set(precedence[i]) & set(rest)][-1])
        rest.remove(left_order[0])
    edges = {frozenset((i, j)) for i in reduced for j in reduced[i]}
    committed, transformed, steps = set(), set(), []

    def keeping(i, kept):
        return {edge for edge in edges if i not in edge} | {frozenset((i, j)) for j in kept}

    def graph(edges):
        return graph_of(rational, map(tuple, edges))

    for stage, i in [(1, i) for i in left_order] + [(2, i) for i in right_order]:
        if stage == 2 and i not in transformed:
            continue
        achievable = {
            j: (j not in reduced[i] and i not in precedence[j], ranks[i].get(j, 99))
            for j in graph(edges)[i]
            if matchable(graph(keeping(i, [j])), committed | {i})
        }
        best = tuple(
            j for j in order if achievable.get(j, 0) == min(achievable.values(), default=1)
        )
        decision = "committed" if best else "transformed" if stage == 1 and i in willing else None
        if best:
            committed.add(i)
            edges = keeping(i, best)
        elif decision:
            transformed.add(i)
            edges |= {
                frozenset((i, j)) for j in rational[i] if j in precedence[i] or j in transformed
            }
        steps.append(Step(stage, i, decision or "skipped", best))
    return left_order, steps, graph(edges), committed


def assert_follows_the_paper(problem, matchable):
    left_order, steps, last_graph, committed = paper_steps(matchable, **problem)
    result = liver(**problem)
    assert result.left_order == left_order
    assert result.steps == steps
    assert partners(result.exchanges, last_graph).keys() == committed


@given(st.integers(0, 2**32))
def test_every_step_is_the_one_that_brute_force_takes(seed):
    assert_follows_the_paper(random_problem(random.Random(seed), 9), by_enumeration)


@pytest.mark.parametrize("seed", range(8))
def test_every_step_is_the_one_that_weighted_matchings_take(seed):
    assert_follows_the_paper(random_problem(random.Random(seed), 30), by_weighted_matching)


def test_a_pair_that_moves_to_a_better_partner_leaves_no_committed_pair_stranded():
    graph = {"a": "cd", "b": "cd", "c": "ab", "d": "abe", "e": "d"}
    result = liver(graph, graph, {}, willing=(), ranks={"c": {"b": 1}, "d": {"e": 1}})
    assert result.exchanges == [("a", "d"), ("b", "c")]
    assert [step.best for step in result.steps] == [("c", "d"), ("c", "d"), ("b",), ("a",), ()]


def test_names_a_cycle_of_the_precedence_digraph():
    nobody = dict.fromkeys("zabc", ())
    with pytest.raises(MechanismError, match="cycle: a → b → c → a"):
        liver(nobody, nobody, {"z": "a", "a": "b", "b": "c", "c": "a"}, willing=())


def test_refuses_a_left_lobe_match_that_is_not_rational():
    with pytest.raises(MechanismError, match="must be in the rational graph"):
        liver({"a": "", "b": ""}, {"a": "b", "b": "a"}, {}, willing=())
