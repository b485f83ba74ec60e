import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from hypothesis import given, settings

import cypher
from registry import Registry
from registry.clinical.edges import build_edges
from registry.model import ConflictError, DataError, NotFoundError, StoreError
from registry.store import pools as stored_pools
from registry.store import snapshots
from registry.workflow.transfers import with_moves_remembered
from tests.pools import listed_pool, pools
from tests.servers import store, whole_graph, wipe
from tests.shared import SAMPLES

HEADER = "patient_id,donor_id,patient_blood,donor_blood\n"


@pytest.fixture
def sheet(tmp_path):
    def write(text, name="pairs.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def edges(registry):
    rows = registry.query("MATCH (d)-[e:CAN_DONATE]->(p) RETURN d.id AS d, p.id AS p, e.mark AS m")
    return {(row["d"], row["p"]): row["m"] for row in rows}


@settings(max_examples=40)
@given(pools(), pools())
def test_a_pool_comes_back_as_it_went_in_even_on_top_of_another(registry, first, second):
    wipe(registry)
    store(registry, first)
    assert registry.pool("test") == first
    # People are never deleted, so the second pool keeps those of the first.
    merged = replace(
        second,
        pairs={**first.pairs, **second.pairs},
        donors={**first.donors, **second.donors},
        hospitals={**first.hospitals, **second.hospitals},
    )
    store(registry, merged)
    back = registry._database.read(lambda it: stored_pools.read_pool(it, "test"))
    expected = build_edges(merged)
    assert back.pool == with_moves_remembered(first, merged)
    assert len(back.edges) == len(expected)
    assert not len(expected.missing_from(back.edges))
    counts = registry.query(
        "RETURN COUNT { ()-[:BLOCKED]->() } AS blocked, COUNT { ()-[:PREFERS]->() } AS ranked"
    )
    links = merged.links.values()
    assert counts[0]["blocked"] == sum(link.compatible is False for link in links)
    assert counts[0]["ranked"] == sum(link.rank is not None for link in links)


@given(pools())
def test_a_snapshot_holds_the_whole_pool_whatever_its_order(pool):
    backwards = replace(
        pool,
        pairs=dict(reversed(pool.pairs.items())),
        links=dict(reversed(pool.links.items())),
    )
    assert snapshots.encode(backwards) == snapshots.encode(pool)
    assert snapshots.decode(snapshots.encode(pool)) == pool


def test_loading_the_same_files_twice_changes_nothing(registry):
    files = [SAMPLES / "kidney.csv", SAMPLES / "hospitals.csv"]
    registry.load(files, "k")
    before = whole_graph(registry)
    assert registry.load(files, "k").changes == ()
    assert whole_graph(registry) == before


def test_one_changed_pair_rebuilds_its_edges_and_no_others(registry, sheet):
    registry.load(sheet(HEADER + "P1,D1,A,B\nP2,D2,B,A\nP3,D3,O,A\n"), "k")
    registry.query("MATCH ()-[e:CAN_DONATE]->() SET e.mark = 'old'", write=True)
    registry.load(sheet(HEADER + "P3,D3,B,O\n"), "k")
    assert edges(registry) == {
        ("D1", "P2"): "old",
        ("D2", "P1"): "old",
        ("D3", "P1"): "old",
        ("D3", "P2"): None,
        ("D1", "P3"): None,
    }
    assert registry.pools()[0]["revision"] == 2


def test_a_refused_load_and_a_dry_run_leave_the_registry_as_it_was(registry, sheet):
    registry.load(sheet(HEADER + "P1,D1,A,B\n"), "k")
    before = whole_graph(registry)
    for pool in ("k", "new"):
        with pytest.raises(DataError):
            registry.load(sheet(HEADER + "P2,D2,B,A\nP3,D3,Q,A\n"), pool)
    update = registry.load(sheet(HEADER + "P2,D2,B,A\n"), "k", dry_run=True, replace=True)
    assert {(it.id, it.change) for it in update.changes} == {
        ("P1", "withdrawn"),
        ("D1", "withdrawn"),
        ("P2", "added"),
        ("D2", "added"),
    }
    assert whole_graph(registry) == before


def test_settings_rebuild_the_edges(registry):
    before = registry.load(SAMPLES / "liver.csv", "l").edges
    after = registry.change_settings("l", {"remnant_percent": "35.1"}).edges
    assert len(edges(registry)) == after < before
    assert registry.settings("l")["remnant_percent"] == 35.1
    with pytest.raises(DataError, match="patient_height_cm"):
        registry.change_settings("l", {"graft_rule": "slv-urata"})
    with pytest.raises(NotFoundError, match="The pools are: l"):
        registry.change_settings("typo", {})


def test_loads_that_race_to_make_a_pool_both_land(registry, sheet):
    files = [sheet(HEADER + f"P{n},D{n},A,O\n", f"{n}.csv") for n in range(4)]
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda file: registry.load(file, "k"), files))
    assert len(registry.pairs("k")) == 4
    assert len(edges(registry)) == 12


def test_a_reader_reads_again_if_the_pool_moves(registry, monkeypatch):
    # On a slow machine the reader would take the lock, and wait for ever for its own write.
    monkeypatch.setattr(stored_pools, "_SECONDS_BEFORE_LOCKING", float("inf"))
    store(registry, listed_pool({"A": "B", "B": "A"}))
    seen = []

    def read(transaction):
        seen.append(stored_pools.read_people(transaction, "test").pairs["A"].status)
        registry.set_status("test", "A", "paused")
        return seen[-1]

    assert stored_pools.read_consistent(registry._database, "test", read) == "paused"
    assert seen == ["active", "paused"]


def test_match_takes_its_input_from_the_graph(registry, sheet):
    registry.load(sheet(HEADER + "P1,D1,A,B\nP2,D2,B,A\nP3,D3,O,A\n"), "k")
    registry.query("MATCH ({id: 'D1'})-[e:CAN_DONATE]->() DELETE e", write=True)
    run = registry.match("k", "priority")
    assert run.transplants == 0
    assert "D1 to P2" in run.notes[-1]
    assert registry.verify(run)

    registry.query(
        "MATCH (d {id: 'D1'}), (p {id: 'P3'}) CREATE (d)-[:CAN_DONATE {review: false}]->(p)",
        write=True,
    )
    with pytest.raises(ConflictError, match="D1 to P3"):
        registry.match("k", "priority")
    registry.change_settings("k", {})
    assert registry.match("k", "priority").transplants == 2


def test_a_newer_format_is_refused_untouched(registry):
    registry.load(SAMPLES / "liver.csv", "l")
    registry.query("MATCH (r:Registry) SET r.format = 3", write=True)
    before = whole_graph(registry)
    try:
        with pytest.raises(StoreError, match=r"format 3.*Upgrade"):
            Registry.connect()
        assert whole_graph(registry) == before
    finally:
        wipe(registry)


def test_constraints_stop_a_second_pair_of_the_same_id(registry):
    registry.load(SAMPLES / "liver.csv", "l")
    with pytest.raises(StoreError, match="already exists"):
        registry.query("CREATE (:Pair {pool: 'l', id: 'P1'})", write=True)


def test_no_write_searches_the_whole_pool_for_each_person(registry, sheet):
    def filters(step):
        if step["operatorType"].startswith("Filter"):
            yield step["args"]["Details"]
        for child in step.get("children", ()):
            yield from filters(child)

    registry.load(sheet(HEADER + "P1,D1,A,B\n"), "pool")
    wipe(registry)
    by_row = [name for name in cypher.names("store") if "row." in cypher.load(f"store/{name}")]
    assert "create-edges" in by_row
    with registry._database.session(write=True) as session:
        for name in by_row:
            plan = session.run(f"CYPHER replan=force EXPLAIN {cypher.load(f'store/{name}')}")
            searches = [it for it in filters(plan.consume().plan) if re.search(r"\.id]? = ", it)]
            assert not searches, name
