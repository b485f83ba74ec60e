import pytest

import cypher
from registry.model import NotFoundError, StoreError, UsageError
from tests.pools import listed_pool
from tests.servers import store, whole_graph
from tests.shared import SAMPLES


@pytest.mark.parametrize("folder", ["subgraphs", "saved", "store", "fragments"])
def test_every_query_opens_with_a_comment(folder):
    assert cypher.names(folder)
    assert all(cypher.summary(f"{folder}/{name}") for name in cypher.names(folder))


@pytest.mark.parametrize(
    "text",
    [
        "CREATE (:Thing)",
        "MATCH (n) DETACH DELETE n",
        "MATCH (p:Pair) SET p.status = 'paused'",
        "MATCH (p:Pair) CALL (p) { SET p.status = 'paused' } IN TRANSACTIONS",
        "CALL db.createLabel('Thing')",
        "DROP CONSTRAINT graft_pair",
        "CREATE INDEX FOR (n:Thing) ON (n.id)",
        "CREATE USER other SET PASSWORD 'long enough' CHANGE NOT REQUIRED",
        "ALTER USER neo4j SET PASSWORD 'long enough'",
    ],
)
def test_a_query_without_write_cannot_change_anything(registry, text):
    store(registry, listed_pool({"A": "B"}))

    def everything():
        shown = ("SHOW USERS", "SHOW CONSTRAINTS YIELD name", "SHOW INDEXES YIELD name")
        return whole_graph(registry), [registry.query(it) for it in shown]

    before = everything()
    with pytest.raises(StoreError, match="refused"):
        registry.query(text)
    assert everything() == before


def test_the_analysts_first_questions(registry):
    store(registry, listed_pool({"A": "BC", "B": "A", "C": "D", "N": "C"}, non_directed="N"))

    def ask(name, **parameters):
        return [tuple(row.values()) for row in registry.saved(name, **parameters).rows]

    assert ask("no-partner", pool="test") == [("C", None, None, 2, 1), ("D", None, None, 1, 0)]
    assert [row[0] for row in ask("hardest-to-match", pool="test", limit="2")] == ["D", "A"]
    assert [row[:5] for row in ask("neighbours", pool="test", pair="C")] == [
        ("gives", "D", "active", "dC", "D"),
        ("takes", "A", "active", "dA", "C"),
        ("takes", None, "active", "N", "C"),
    ]
    registry.match("test", "priority")
    registry.match("test", "optimal", exclude=["B"])
    assert ask("compare-runs", first="r1", second="r2") == [
        ("C", None, "N", "gained"),
        ("D", None, "dC", "gained"),
        ("A", "dB", None, "lost"),
        ("B", "dA", None, "lost"),
    ]
    registry.load(SAMPLES / "kidney.csv", "k")
    assert ask("blood-types", pool="k")[0] == ("O", "A", 3)


@pytest.mark.parametrize(
    ("name", "parameters", "error", "message"),
    [
        ("mutal", {}, NotFoundError, "Did you mean mutual"),
        ("mutual", {}, UsageError, "needs pool, as in"),
        ("mutual", {"pool": "test", "pol": 1}, UsageError, "takes no pol"),
        ("mutual", {"pool": "tset"}, NotFoundError, "no pool 'tset'"),
        ("neighbours", {"pool": "test", "pair": "Z"}, NotFoundError, "no pair 'Z'"),
        ("matching", {"run": "r9"}, NotFoundError, "no run 'r9'"),
        ("reduced", {"run": "r1"}, UsageError, "needs step, as in"),
        ("reduced", {"run": "r1", "step": "1"}, NotFoundError, "only liver runs"),
        ("hardest-to-match", {"pool": "test", "limit": "x"}, UsageError, "whole number"),
    ],
)
def test_a_mistake_is_not_an_empty_answer(registry, name, parameters, error, message):
    store(registry, listed_pool({"A": "B"}))
    registry.match("test", "priority")
    with pytest.raises(error, match=message):
        registry.saved(name, **parameters)


def test_graph_values_become_plain_ones(registry):
    store(registry, listed_pool({"A": "B"}))
    (row,) = registry.query(
        "MATCH p = ()-[:CAN_DONATE]->() RETURN p, date('2026-01-02') AS day, 0.0 / 0.0 AS nan"
    )
    assert [it.get("id") or it["type"] for it in row["p"]] == ["dA", "CAN_DONATE", "B"]
    assert (row["day"], row["nan"]) == ("2026-01-02", "nan")


def test_py2neo_sees_the_same_graph(registry):
    store(registry, listed_pool({"A": "B"}))
    assert registry.py2neo().nodes.match("Pair").count() == 2
