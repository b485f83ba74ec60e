from dataclasses import replace

import pytest

from registry.matching.solve import solve
from registry.model import CheckError, NotFoundError, Options
from registry.simulation.populations import generate
from registry.store.runs import write_run
from registry.store.snapshots import encode
from registry.workflow.replay import Verification
from tests.pools import listed_pool
from tests.servers import store
from tests.shared import EXAMPLES, SAMPLES

EGALITARIAN = [EXAMPLES / "egalitarian" / name for name in ("pairs.csv", "links.csv")]


@pytest.mark.parametrize(
    ("edit", "where"),
    [
        ("MATCH ({id: 'D1'})-[g:GIVES_TO]->() DELETE g", "from D1 to P2 in exchange 1 is missing"),
        (
            "MATCH ({id: 'D6'})-[g:GIVES_TO]->() SET g.lobe = 'left'",
            "D6 to P5 in exchange 2 has lobe",
        ),
        (
            "MATCH (d {id: 'D3'}), (p {id: 'P4'}) "
            "CREATE (d)-[:GIVES_TO {run: 'r1', exchange: 1}]->(p)",
            "D3 to P4 in exchange 1 is in the graph, but not",
        ),
        (
            "MATCH (d {id: 'D1'})-[g:GIVES_TO]->(p) "
            "CREATE (d)-[h:GIVES_TO]->(p) SET h = properties(g)",
            "D1 to P2 in exchange 1 is in the graph, but not",
        ),
        ("MATCH ()-[s:DECIDED {step: 4}]->() SET s.decision = 'committed'", "step 4 on P4"),
        ("MATCH ()-[s:DECIDED {step: 1}]->() SET s.gives_left = []", "step 1 on P1 has gives_left"),
        ("MATCH (e:Exchange {number: 2}) SET e.kind = 'chain'", "Exchange 2 has kind"),
        ("MATCH (r:Run) SET r.mechanism = 'optimal'", "The Run node has mechanism"),
        ("MATCH (r:Run) SET r.result = replace(r.result, '\"D1\"', '\"D3\"')", "Exchange 1"),
        ("MATCH (r:Run) SET r.result = replace(r.result, 'skipped', 'committed')", "'steps'"),
    ],
)
def test_verify_says_where_a_run_was_edited(registry, edit, where):
    registry.load(SAMPLES / "liver.csv", "l")
    run = registry.match("l", "liver")
    assert registry.verify(run)
    registry.query(edit, write=True)
    assert where in "\n".join(registry.verify(run).problems)


@pytest.mark.parametrize(
    "edit",
    [
        "MATCH (s:Snapshot) SET s.data = 'other'",
        "MATCH (s:Snapshot) DETACH DELETE s",
        "MATCH (r:Run) SET r.result = '{}'",
    ],
)
def test_a_damaged_record_is_named(registry, edit):
    registry.load(SAMPLES / "liver.csv", "l")
    registry.match("l", "liver")
    registry.query(edit, write=True)
    with pytest.raises(CheckError, match="of run r1"):
        registry.verify("r1")


def test_runs_share_a_snapshot_and_outlive_the_pool(registry):
    registry.load(SAMPLES / "kidney.csv", "k")
    first = registry.match("k", "priority")
    registry.match("k", "egalitarian")
    assert registry.query("RETURN COUNT { (:Snapshot) } AS n") == [{"n": 1}]
    told = registry.explain(first, "P3").text
    registry.set_status("k", "P3", "withdrawn")
    registry.match("k", "priority")
    assert registry.query("RETURN COUNT { (:Snapshot) } AS n") == [{"n": 2}]
    assert registry.explain(first, "P3").text == told
    assert all(registry.verify(row["run"]) for row in registry.runs("k"))


def test_the_stored_seed_repeats_the_draw(registry):
    registry.load(EGALITARIAN, "e", compatibility="listed")
    run = registry.match("e", "egalitarian")
    (stored,) = registry.query("MATCH (r:Run) RETURN r.seed AS seed")
    assert registry.match("e", "egalitarian", seed=stored["seed"]).exchanges == run.exchanges


def test_the_structure_is_in_the_graph(registry):
    registry.load(EGALITARIAN, "e", compatibility="listed")
    for mechanism in ("priority", "egalitarian"):
        run = registry.match("e", mechanism).id
        assert [row["pair"] for row in registry.saved("always-matched", run=run).rows] == [
            "P1",
            "P2",
        ]
        first = next(
            r for r in registry.saved("competitors", run=run).rows if r["overdemanded"] == "P1"
        )
        assert first == {"overdemanded": "P1", "components": 3, "competitors": ["P3", "P4", "P5"]}
    (row,) = registry.query(
        "MATCH (:Run {id: 'r2'})-[c:CLASSIFIED]->({id: 'P5'}) "
        "RETURN c.probability AS p, c.fraction AS f"
    )
    assert row == {"p": 5 / 7, "f": "5/7"}


def test_needed_compatible_pairs(registry):
    store(registry, listed_pool({"A": "C", "C": "AC", "D": "D"}))
    run = registry.match("test", "altruistic").id
    assert registry.saved("needed-compatible-pairs", run=run).rows == [
        {"pair": "C", "needed": True, "gives_to": "A"}
    ]
    assert {row["pair"] for row in registry.saved("always-matched", run=run).rows} == set("ACD")


def test_a_saved_query_returns_cycles_and_chains_in_order(registry):
    arcs = {"N": "Z", "Z": "Y", "Y": "X", "A": "C", "C": "B", "B": "A"}
    store(registry, listed_pool(arcs, non_directed="N"))
    run = registry.match("test", "optimal").id
    rows = registry.saved("exchanges", run=run).rows
    assert [(r["kind"], r["donors"], r["patients"], r["closing_donor"]) for r in rows] == [
        ("cycle", ["dA", "dC", "dB"], ["C", "B", "A"], None),
        ("chain", ["N", "dZ", "dY"], ["Z", "Y", "X"], "dX"),
    ]
    assert [row["patient"] for row in registry.saved("matching", run=run).rows] == list("CBAZYX")
    with pytest.raises(NotFoundError, match="has no classes"):
        registry.saved("competitors", run=run)


def test_another_tie_passes_only_if_other_software_made_the_run(registry):
    pool = listed_pool({"A": "BC", "B": "A", "C": "A"})
    store(registry, pool)
    first = registry.match("test", "optimal")
    (left_out,) = first.unmatched
    other = replace(solve(pool, "optimal", Options(require=(left_out,))), options=first.options)
    other = registry._database.write(lambda it: write_run(it, other, encode(pool), 1, {}))
    assert registry.verify(other).problems == ("A replay gives other exchanges at 1.",)
    registry.query("MATCH (r:Run) SET r.software = 'older'", write=True)
    assert registry.verify(other) == Verification("r2", "equally-good", ())
    assert registry.verify(first).replay == "identical"


def test_a_draw_that_other_software_made_differently_fails_and_says_why(registry):
    pool = replace(generate("toulis-parkes", 8, 1, hospitals=2), name="test")
    store(registry, pool)
    options = Options(seed=0, max_cycle=3)
    draws = [solve(pool, "rcm", replace(options, seed=seed)) for seed in range(20)]
    other = next(it for it in draws if it.exchanges != draws[0].exchanges)
    other = replace(other, options=options)
    other = registry._database.write(lambda it: write_run(it, other, encode(pool), 1, {}))
    registry.query("MATCH (r:Run) SET r.software = 'older ' + r.software", write=True)
    found = registry.verify(other)
    assert (bool(found), found.replay) == (False, "different")
    assert "made with other software" in found.problems[-1]


def test_an_explanation_searches_no_longer_than_its_run_allows(registry, monkeypatch):
    registry.load(SAMPLES / "kidney.csv", "p")
    run, limits = registry.match("p", "optimal"), []

    def solve_noting_the_limit(pool, mechanism, options, *rest):
        limits.append(options.time_limit)
        return solve(pool, mechanism, options, *rest)

    monkeypatch.setattr("registry.api.runs.solve", solve_noting_the_limit)
    for seconds in (0.1, 100, None):  # a run of format 1 has none
        registry.query("MATCH (r:Run) SET r.seconds = $it", {"it": seconds}, write=True)
        costs = [registry.explain(run, pair).facts.get("cost") for pair in run.unmatched]
        assert all(cost["proven"] for cost in costs if cost)
    assert list(dict.fromkeys(limits)) == [5, 150, None]
