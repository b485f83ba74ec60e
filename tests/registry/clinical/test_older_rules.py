"""A run is replayed and explained by the verdicts that it was made under."""

import json
from dataclasses import replace

import pytest
from hypothesis import given

from registry.clinical.edges import build_edges
from registry.clinical.verdict import Judge
from registry.matching.problem import silent
from registry.matching.solve import solve
from registry.model import Donor, Pair, Pool
from registry.reports.explain import Explainer
from registry.store import snapshots
from registry.workflow.replay import as_the_run_saw_it, check_and_replay
from tests.pools import listed_pool, pools


def swap(antibodies):
    """P1 and P2 can swap if P1 may take A*02:01, and P3 can take nobody."""
    lists = {"P1": antibodies, "P2": "none", "P3": "A2"}
    pairs = [Pair(id, patient_blood="A", unacceptable_antigens=it) for id, it in lists.items()]
    donors = [Donor(f"D{id[1]}", id, donor_blood="A", donor_hla="A*02:01") for id in lists]
    return Pool.of("k", pairs, donors, has_antibodies=True)


def made_under_other_rules(pool, edges, rules="2.other"):
    document = json.loads(snapshots.encode(pool, edges)) | {"rules": rules}
    return json.dumps({key: it for key, it in document.items() if it is not None}).encode()


def entries(edges):
    return [*zip(edges.ends(), edges.lobe.tolist(), edges.review.tolist(), strict=True)]


@given(pools())
def test_a_snapshot_gives_back_the_verdicts(pool):
    edges = build_edges(pool)
    assert snapshots.decode(snapshots.encode(pool, edges)).recorded is None
    kept = snapshots.decode(made_under_other_rules(pool, edges))
    rebuilt = build_edges(kept)
    assert len(rebuilt) == len(edges) and not len(rebuilt.missing_from(edges))


def test_a_sparse_graph_is_kept_without_a_grid():
    pool = listed_pool({str(n): [str((n + 1) % 300)] for n in range(300)})
    encoded = made_under_other_rules(pool, build_edges(pool))
    assert "grid" not in json.loads(encoded)["verdicts"]
    assert entries(snapshots.decode(encoded).recorded.edges) == entries(build_edges(pool))


@pytest.mark.parametrize("mechanism", ["priority", "optimal"])
@pytest.mark.parametrize(("then", "now"), [("A3", "A*02:09"), ("A2", "A3")])
def test_a_run_outlives_a_change_of_the_rules(mechanism, then, now):
    run = solve(swap(then), mechanism)
    snapshot = snapshots.decode(made_under_other_rules(swap(now), build_edges(swap(then))))
    found = check_and_replay(run, snapshot, True, silent)
    assert (bool(found), found.replay) == (True, "identical")
    assert any("is not allowed" in it for it in found.differences) == (then == "A3")
    for pair in snapshot.pairs:
        ours, theirs = (Explainer(run, it).explain(pair) for it in (snapshot, swap(then)))
        # Only the verdicts are kept, so the wording of why an own donor cannot give is today's.
        assert replace(ours, sentences=()) == replace(theirs, sentences=())
        assert all("own donor" in it for it in set(ours.sentences) ^ set(theirs.sentences))
    forged = replace(run, exchanges=solve(swap(now), mechanism).exchanges)
    assert not check_and_replay(forged, snapshot, True, silent)


@pytest.mark.parametrize(("now", "replay"), [("A*02:09", "older-rules"), ("A3", "identical")])
def test_a_run_of_format_1_verifies_and_says_what_differs(now, replay):
    run = solve(swap("A3"), "priority")
    snapshot = as_the_run_saw_it(
        run, snapshots.decode(made_under_other_rules(swap(now), None, None))
    )
    found = check_and_replay(run, snapshot, False, silent)
    assert (bool(found), found.replay) == (True, replay)
    assert ("D2 to P1 is not allowed" in " ".join(found.differences)) == (now != "A3")
    assert Judge(snapshot).verdict("D2", "P1").result == "clear"
    assert Explainer(run, snapshot).explain("P1").matched


@pytest.mark.parametrize("kept", [True, False])
def test_a_rewritten_snapshot_keeps_its_rules_and_forgets_the_erased(kept):
    pool = swap("A3")

    def change(pool):
        pairs = [replace(it, id="P9") if it.id == "P1" else it for it in pool.pairs.values()]
        donors = [replace(pool.donors["D1"], patient_id="P9"), pool.donors["D2"]]
        return Pool.of("k", pairs, [*donors, Donor("X", "P3", erased=True)])

    origin = (build_edges(pool), "2.other") if kept else (None, None)
    encoded = made_under_other_rules(pool, *origin)
    recorded = snapshots.decode(
        snapshots.rewrite(encoded, change, {"D3": "X"}, {"P1": "P9"})
    ).recorded
    assert (recorded.rules, recorded.exact) == ("2.other" if kept else "1", kept)
    if kept:
        assert list(recorded.edges.ends()) == [("D1", "P2"), ("D2", "P9")]
