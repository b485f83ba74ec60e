from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from registry.matching.problem import Problem
from registry.matching.solve import resolve_options, run_mechanism, solve, usable_edges
from registry.matching.subgraphs import SUBGRAPHS, compatibility
from registry.matching.table import MECHANISMS
from registry.matching.typed_subgraphs import pair_types
from registry.model import Donor, Link, Options, Pair, Pool, UnsuitableError, UsageError
from registry.simulation.populations import generate
from tests.hospital_markets import all_matchings, size
from tests.pools import listed_pool, pools

NAMES = ["xcm", "bonus", "rcm"]


def pool_of(*rows, links=()):
    """A derived pool from rows of id, hospital, the patient's blood and each donor's."""
    pairs = [Pair(id, patient_blood=blood, hospital=home) for id, home, blood, *_ in rows]
    donors = [
        Donor(f"{id}d{number}", id, donor_blood=blood, hospital=home)
        for id, home, _, *bloods in rows
        for number, blood in enumerate(bloods)
    ]
    return Pool.of("test", pairs, donors, links)


def subgraph(name, pool):
    graph = SUBGRAPHS[name](pool, usable_edges(pool, Options()))
    return {source: targets for source, targets in graph.items() if targets}


@given(pools("kidney", most_pairs=7), st.sampled_from(NAMES), st.sampled_from([2, 3]))
def test_each_hospital_is_told_what_it_got_and_could_get_alone(pool, name, max_cycle):
    run = solve(pool, name, Options(seed=1, max_cycle=max_cycle))
    pool = pool.in_play()
    gives = compatibility(pool, usable_edges(pool, Options()))
    direct = {pair for pair in gives if pair in gives[pair]}
    assert {e.transplants[0].patient for e in run.exchanges if e.kind == "direct"} == direct

    expected = {}
    for hospital in {pair.hospital for pair in pool.pairs.values()}:
        own = {id for id, pair in pool.pairs.items() if pair.hospital == hospital}
        arcs = {(a, b) for a in own - direct for b in own - direct if b in gives[a]}
        cycles = [(a, b) for a, b in arcs if a < b and (b, a) in arcs]
        if max_cycle == 3:
            cycles += [(a, b, c) for a, b in arcs for c in own if {(b, c), (c, a)} <= arcs]
        alone = len(own & direct) + max(map(size, all_matchings(cycles)))
        expected[hospital] = {"matched": len(own - set(run.unmatched)), "alone": alone}
    assert run.details["hospitals"] == expected
    below = sorted(name for name, got in expected.items() if got["matched"] < got["alone"])
    assert run.details["below_alone"] == below
    assert any("could match alone" in note for note in run.notes) == bool(below)


def test_a_hospital_that_gets_less_than_alone_is_flagged():
    run = solve(pool_of(("1", "H", "A", "O"), ("2", "H", "O", "A")), "bonus")
    assert run.details["hospitals"] == {"H": {"matched": 0, "alone": 2}}
    assert run.details["below_alone"] == ["H"]
    assert "H (0 against 2)" in run.notes[0]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("max_cycle", [None, 3])
def test_a_seed_fixes_the_result_whatever_the_order_of_rows(name, max_cycle):
    pool = generate("toulis-parkes", 10, 3, hospitals=4)
    turned = replace(pool, pairs=dict(reversed(pool.pairs.items())))
    run = solve(pool, name, Options(seed=5, max_cycle=max_cycle))
    assert run.options.max_cycle == (max_cycle or 2)
    assert solve(turned, name, run.options) == run
    assert solve(pool, name, replace(run.options, seed=6)).exchanges != run.exchanges


@pytest.mark.parametrize("name", NAMES)
def test_a_refusal_names_all_that_is_missing(name):
    with pytest.raises(UnsuitableError) as refusal:
        solve(listed_pool({"1": ["2"], "2": ["1"]}, hospitals={"1": "H"}), name)
    assert "hospital is missing for pairs 2." in str(refusal.value)
    assert "patient_blood is missing for pairs 1, 2." in str(refusal.value)
    assert "donor_blood is missing for donors d1, d2." in str(refusal.value)


def test_someone_left_out_needs_no_hospital():
    pool = pool_of(("1", "H", "A", "B"), ("2", "I", "B", "A"), ("3", None, "O", "A"))
    assert solve(pool, "xcm", Options(exclude=("3",))).transplants == 2


@pytest.mark.parametrize("max_cycle", [0, 1, 4])
def test_only_cycles_of_two_or_three_are_offered(max_cycle):
    with pytest.raises(UsageError, match="Use 2 or 3"):
        solve(pool_of(("1", "H", "A", "B")), "xcm", Options(max_cycle=max_cycle))


def test_any_donor_of_a_pair_may_give_whichever_sets_its_type():
    pool = pool_of(("1", "H", "A2", "B", "A1"), ("2", "I", "B", "A"))
    assert pair_types(pool) == {"1": "A-A", "2": "B-A"}
    run = solve(pool, "xcm")
    assert {transplant.donor for transplant in run.exchanges[0].transplants} == {"1d0", "2d0"}
    assert run.details["matched_in_step"] == {"1": 4, "2": 4}
    assert "1 (A-A)" in run.notes[0]


def test_the_subgraphs_keep_the_transplants_of_their_types():
    pool = pool_of(
        *[("ab", "H", "A", "B"), ("ba", "I", "B", "A"), ("bo", "H", "B", "O")],
        *[("oa", "H", "O", "A"), ("far", "I", "O", "A")],
        *[("s1", "H", "O", "O"), ("s2", "I", "O", "O"), ("s3", "I", "A", "A")],
        links=[Link("s2d0", "s1", False)],
    )
    assert subgraph("self-demanded", pool) == {"s1": ["s2"]}
    assert subgraph("reciprocal", pool) == {"ab": ["ba"], "ba": ["ab"]}
    assert subgraph("extended-reciprocal", pool) == {
        "ab": ["ba", "bo"],
        "ba": ["ab"],
        "bo": ["oa"],
        "far": ["ab"],
        "oa": ["ab"],
    }


@pytest.mark.parametrize(
    ("name", "max_cycle", "bloods", "step"),
    [
        ("self-demanded", 2, "OOOO", 1),
        ("reciprocal", 2, "ABBA", 2),
        ("extended-reciprocal", 3, "ABBA", 2),
    ],
)
def test_xcm_matches_on_the_subgraphs_that_it_is_handed(name, max_cycle, bloods, step):
    pool, row = pool_of(("1", "H", *bloods[:2]), ("2", "I", *bloods[2:])), MECHANISMS["xcm"]
    options = resolve_options(row, Options(max_cycle=max_cycle), pool)
    edges = usable_edges(pool, options)
    graphs = {graph: SUBGRAPHS[graph](pool, edges) for graph in row.subgraphs}
    for handed, expected in (graphs, step), (graphs | {name: {"1": [], "2": []}}, 4):
        run = run_mechanism(row, Problem(pool, edges, handed, options))
        assert run.details["matched_in_step"] == {"1": expected, "2": expected}
