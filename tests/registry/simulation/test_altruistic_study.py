from itertools import pairwise

import networkx as nx
import pytest
from numpy.random import default_rng

from registry.simulation.populations import generate
from registry.simulation.runner import simulate
from registry.simulation.studies import altruistic


@pytest.mark.parametrize("seed", range(5))
def test_nobody_and_everybody_taking_part_match_a_weighted_matching(seed):
    pool = generate("saidman", 40, seed, keep_compatible=True)
    gives = {(pool.donors[donor].patient_id, patient) for donor, patient in pool.links}
    compatible = {a for a, b in gives if a == b}
    graph = nx.Graph()
    graph.add_weighted_edges_from(
        (a, b, len({a, b} - compatible)) for a, b in gives if a != b and (b, a) in gives
    )
    measures = altruistic.trial(altruistic.Setting(40, (0, 1)), default_rng(seed))
    for share, usable in ((0, graph.subgraph(set(graph) - compatible)), (1, graph)):
        served = compatible.union(*nx.max_weight_matching(usable))
        assert measures["transplants", share] == len(served)


def test_each_compatible_pair_that_swaps_adds_one_transplant():
    rows = simulate("altruistic", 20, 1, workers=1, pairs=[40]).rows
    assert [row["share"] for row in rows] == [0, 0.25, 0.5, 0.75, 1]
    assert all(a["transplants"] < b["transplants"] for a, b in pairwise(rows))
    for row in rows:
        assert row["added"] == pytest.approx(row["compatible_swapped"])
