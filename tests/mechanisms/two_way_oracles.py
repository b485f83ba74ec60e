"""Brute force for the two-way mechanisms, and small graphs to try it on."""

import random
from itertools import combinations

from hypothesis import strategies as st


def graph_of(vertices, edges):
    graph = {vertex: set() for vertex in vertices}
    for edge in edges:
        graph[edge[0]].add(edge[-1])
        graph[edge[-1]].add(edge[0])
    return {vertex: sorted(targets) for vertex, targets in graph.items()}


def random_graph(rng, size, degree, loops=0.0):
    edges = [edge for edge in combinations(range(size), 2) if rng.random() * size < degree]
    return graph_of(range(size), edges + [(v,) for v in range(size) if rng.random() < loops])


def lumpy_graph(rng, size, loops=0.0):
    """Odd rings hung on a few hubs: the shape in which odd components compete."""
    vertices = rng.sample(range(size), size)
    hubs, rest = vertices[: max(1, size // 5)], vertices[max(1, size // 5) :]
    edges = [(v,) for v in vertices if rng.random() < loops]
    while rest:
        cut = rng.choice([1, 1, 1, 3, 3, 5])
        ring, rest = rest[:cut], rest[cut:]
        edges += [edge for edge in zip(ring, ring[1:] + ring[:1], strict=True) if len(ring) > 1]
        edges += [(rng.choice(ring), rng.choice(hubs)) for _ in range(rng.randrange(4))]
    return graph_of(range(size), edges)


@st.composite
def graphs(draw, most=10, loops=0.0):
    # Drawn from a seed: Hypothesis's own choices favour graphs too plain to hold a blossom.
    rng = random.Random(draw(st.integers(0, 2**32)))
    size = rng.choice([rng.randint(0, most), most - 1, most])
    if rng.random() < 0.5:
        return lumpy_graph(rng, size, loops)
    return random_graph(rng, size, rng.uniform(1, 4), loops)


def matchings(graph):
    """Every matching, as vertex -> partner. A vertex on its loop is its own partner."""
    found = [{}]
    for vertex in graph:
        found += [
            {**matching, vertex: other, other: vertex}
            for matching in found
            if vertex not in matching
            for other in graph[vertex]
            if other >= vertex and other not in matching
        ]
    return found


def partners(exchanges, graph):
    """The exchanges as vertex -> partner, after checking that they are a matching of the graph."""
    covered = [vertex for exchange in exchanges for vertex in exchange]
    assert len(covered) == len(set(covered))
    assert all(len(it) <= 2 and it[-1] in graph[it[0]] for it in exchanges)
    return {one: other for it in exchanges for one, other in zip(it, it[::-1], strict=True)}


def first_by_priority(served_sets, order):
    return max(served_sets, key=lambda served: [vertex in served for vertex in order])


def without_compatible_swaps(graph):
    return {v: [v] if v in graph[v] else [w for w in graph[v] if w not in graph[w]] for v in graph}


def largest(graph):
    every = matchings(graph)
    most = max(map(len, every))
    return [matching for matching in every if len(matching) == most]


def classes_by_definition(graph, efficient):
    under = {v for v in graph if v not in graph[v] and any(v not in it for it in efficient)}
    over = {w for v in under for w in graph[v]} - under
    return {
        v: "underdemanded" if v in under else "overdemanded" if v in over else "perfectly-matched"
        for v in graph
    }
