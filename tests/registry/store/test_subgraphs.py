import csv
import json
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cypher
from registry.matching.solve import solve, usable_edges
from registry.matching.subgraphs import SUBGRAPHS
from registry.model import Options, Pair, UnsuitableError
from tests.pools import pools
from tests.servers import store, wipe
from tests.shared import EXAMPLES, PUBLIC_POOLS, needs_public_pools

LIVER = EXAMPLES / "liver"
EXPECTED = json.loads((LIVER / "expected.json").read_text())


def test_every_subgraph_has_its_twin():
    assert sorted(SUBGRAPHS) == cypher.names("subgraphs")


@settings(max_examples=60)
@given(pools(), st.booleans(), st.data())
def test_cypher_and_memory_build_the_same_subgraphs(registry, pool, allow_review, data):
    wipe(registry)
    store(registry, pool)
    exclude = data.draw(st.lists(st.sampled_from([*pool.pairs, *pool.donors, None]), max_size=2))
    out = [pool.person(id) for id in exclude if id]
    active = pool.in_play(person.id for person in out)
    edges = usable_edges(active, Options(allow_review=allow_review))
    for name, build in SUBGRAPHS.items():
        rows = registry.saved(
            name,
            pool=pool.name,
            allow_review=allow_review,
            exclude_pairs=[it.id for it in out if isinstance(it, Pair)],
            exclude_donors=[it.id for it in out if not isinstance(it, Pair)],
        ).rows
        assert {row["source"]: row["targets"] for row in rows} == build(active, edges), name


@settings(max_examples=50)
@given(pools(most_donors=1) | pools(), st.booleans(), st.data())
def test_match_gives_what_solve_gives_and_verifies(registry, pool, allow_review, data):
    kidney = ["priority", "egalitarian", "altruistic", "optimal", "xcm", "bonus", "rcm"]
    mechanism = data.draw(
        st.sampled_from(kidney if pool.organ == "kidney" else ["liver", "optimal"])
    )
    wipe(registry)
    store(registry, pool)
    try:
        expected = solve(pool, mechanism, Options(seed=1, allow_review=allow_review))
    except UnsuitableError:
        with pytest.raises(UnsuitableError):
            registry.match(pool.name, mechanism, seed=1, allow_review=allow_review)
        return
    run = registry.match(pool.name, mechanism, seed=1, allow_review=allow_review)
    assert replace(run, id=None, created=None) == expected
    assert registry.show(run.id).to_json() == run.to_json()
    assert registry.verify(run).problems == ()


def matches(graph):
    return {frozenset(edge) for edge in graph.edges}


def test_the_liver_example_through_cypher(registry):
    registry.load([LIVER / "pairs.csv", LIVER / "links.csv"], pool="liver")
    assert matches(registry.subgraph("liver", "rational")) == set(
        map(frozenset, EXPECTED["ir_graph"])
    )
    assert set(registry.subgraph("liver", "precedence").edges) == set(
        map(tuple, EXPECTED["precedence"])
    )
    # The first step opens nothing, so the graph after it is also the first graph.
    first = EXPECTED["steps"][0]["reduced_graph_after"]
    assert matches(registry.subgraph("liver", "reduced")) == set(map(frozenset, first))

    run = registry.match("liver", "liver")
    found = {frozenset(transplant.patient for transplant in it.transplants) for it in run.exchanges}
    assert found == set(map(frozenset, EXPECTED["matching"]))
    right = registry.query("MATCH (d)-[:GIVES_TO {lobe: 'right'}]->() RETURN d.id AS id")
    assert {row["id"] for row in right} == set(EXPECTED["right_lobe_donors"])

    registry.offer(run)  # the steps must outlive the pool that they were taken on
    for number, step in enumerate(EXPECTED["steps"], start=1):
        graph = registry.subgraph("liver", "reduced", run=run.id, step=number)
        assert matches(graph) == set(map(frozenset, step["reduced_graph_after"])), number
        assert len(graph) == 12


PUBLIC_FILES = [
    *(f"00036-000000{number}.wmd" for number in (31, 81)),
    *(f"MD-00001-{number:08}.wmd" for number in (1, 15, 120, 127)),
    "MD-00001-00000100.input",
    *(f"{kind}_128_{seed}_1.wmd" for kind in ("heterogeneous", "sparse") for seed in (0, 19)),
    *(f"uk{size}.json.xz" for size in (250, 500, 1000, 2000)),
]


@needs_public_pools
@pytest.mark.parametrize("file", PUBLIC_FILES)
def test_public_pools_reach_their_two_way_optimum(registry, file):
    with (PUBLIC_POOLS / "optima.csv").open() as optima:
        rows = [row for row in csv.DictReader(optima) if row["max_cycle"] == "2"]
    (optimum,) = (int(row["transplants"]) for row in rows if row["file"] == file)
    registry.load([PUBLIC_POOLS / file], pool="public")
    run = registry.match("public", "priority")
    counted = registry.query(
        "MATCH ()-[g:GIVES_TO {run: $run}]->() RETURN count(g) AS n", {"run": run.id}
    )
    assert run.transplants == counted[0]["n"] == optimum
