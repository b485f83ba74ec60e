import random

import networkx as nx
import pytest
from hypothesis import given

from mechanisms.errors import MechanismError
from mechanisms.search import maximum_matching
from tests.mechanisms.two_way_oracles import (
    graph_of,
    graphs,
    largest,
    lumpy_graph,
    partners,
    random_graph,
)


@given(graphs(loops=0.15))
def test_covers_as_many_as_brute_force(graph):
    assert len(partners(maximum_matching(graph), graph)) == len(largest(graph)[0])


@pytest.mark.parametrize("seed", range(30))
def test_agrees_with_networkx_where_blossoms_nest(seed):
    rng = random.Random(seed)
    graph = lumpy_graph(rng, 90) if seed % 3 == 0 else random_graph(rng, 91, rng.uniform(2, 5))
    expected = nx.max_weight_matching(nx.Graph(graph))
    assert len(partners(maximum_matching(graph), graph)) == 2 * len(expected)


def test_a_path_far_longer_than_the_recursion_limit():
    # The middle is matched first and out of step, so the last search flips all of it.
    size = 4000
    graph = graph_of(range(size), [(v, v + 1) for v in range(size - 1)])
    order = [*range(1, size - 1), 0, size - 1]
    assert len(maximum_matching(graph, order)) == size // 2


def test_blossoms_nested_deeper_than_the_recursion_limit():
    size = 3001
    strip = [(v, v + step) for step in (1, 2) for v in range(size - step)]
    graph = graph_of(range(size + 1), [*strip, (size - 2, size)])
    order = [*range(1, size), 0, size]
    assert len(partners(maximum_matching(graph, order), graph)) == size + 1


def test_two_compatible_pairs_do_not_swap_for_nothing():
    assert maximum_matching({"a": "ab", "b": "ab"}) == [("a",), ("b",)]


@pytest.mark.parametrize(
    ("graph", "order", "message"),
    [
        ({"a": ["b"], "b": []}, None, "'a' lists 'b', which does not list it back"),
        ({"a": ["b"]}, None, "'b' is not a pair of the graph"),
        ({"a": [], "b": []}, ["a"], "every pair of the graph exactly once"),
        ({"a": [], "b": []}, ["a", "b", "a"], "every pair of the graph exactly once"),
        ({"a": [], "b": []}, ["a", "c"], "every pair of the graph exactly once"),
    ],
)
def test_refuses_what_is_not_a_graph_and_its_order(graph, order, message):
    with pytest.raises(MechanismError, match=message):
        maximum_matching(graph, order)
