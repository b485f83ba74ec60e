import random

import networkx as nx
import pytest
from hypothesis import given

from mechanisms.priority import priority
from tests.mechanisms.two_way_oracles import (
    classes_by_definition,
    first_by_priority,
    graphs,
    largest,
    matchings,
    partners,
    random_graph,
    without_compatible_swaps,
)


@given(graphs(loops=0.08))
def test_serves_the_set_that_brute_force_does(graph):
    order = random.Random(str(graph)).sample(list(graph), len(graph))
    allowed = without_compatible_swaps(graph)
    served = partners(priority(graph, order).exchanges, allowed)
    assert served.keys() == first_by_priority(matchings(allowed), order).keys()
    assert len(served) == len(largest(allowed)[0])


@given(graphs(loops=0.08))
def test_classes_and_components_follow_their_definitions(graph):
    allowed = without_compatible_swaps(graph)
    classes = classes_by_definition(allowed, largest(allowed))
    structure = priority(graph).structure
    assert structure.classes == classes

    over = {v for v in graph if classes[v] == "overdemanded"}
    parts = nx.connected_components(nx.Graph(allowed).subgraph(graph.keys() - over))
    assert sorted(it.pairs for it in structure.components) == sorted(
        tuple(sorted(part)) for part in parts
    )
    for component in structure.components:
        assert component.dependent == (classes[component.pairs[0]] == "underdemanded")
        beside = over & {w for v in component.pairs for w in allowed[v]}
        assert set(component.competes_for) == (beside if component.dependent else set())


@pytest.mark.parametrize("seed", range(10))
def test_serves_the_set_that_a_weighted_matching_does(seed):
    graph = random_graph(random.Random(seed), 120, 1.5 + seed / 4)
    weighted = nx.Graph()
    weighted.add_weighted_edges_from((v, w, 500 - v - w) for v in graph for w in graph[v])
    expected = {vertex for edge in nx.max_weight_matching(weighted) for vertex in edge}
    assert partners(priority(graph).exchanges, graph).keys() == expected


def test_an_earlier_pair_changes_partner_to_let_a_later_one_in():
    graph = {"a": "bc", "b": "ad", "c": "a", "d": "b"}
    assert priority(graph).exchanges == [("a", "c"), ("b", "d")]
