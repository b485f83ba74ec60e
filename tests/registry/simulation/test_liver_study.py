from math import hypot

import networkx as nx
import pytest
from numpy.random import default_rng

from registry.matching import liver_baselines
from registry.matching.checker import find_problems
from registry.matching.solve import solve
from registry.model import Options, Run
from registry.simulation.populations import generate
from registry.simulation.runner import simulate
from registry.simulation.studies import liver


def most_served(graph, direct):
    """By weighted matching: a swap is worth those in it who have no direct transplant."""
    weighted = nx.Graph()
    weighted.add_weighted_edges_from(
        (a, b, len({a, b} - direct)) for a in graph for b in graph[a] if a != b
    )
    return len(direct.union(*nx.max_weight_matching(weighted)))


@pytest.mark.parametrize("seed", range(12))
def test_each_baseline_passes_the_checker_and_is_as_large_as_its_definition(seed):
    pool = generate("liver", 60, seed, willing=seed % 4 / 3)
    problem = liver.problem_of(pool)
    direct = {
        donor.patient_id
        for donor in pool.donors.values()
        if problem.edges.find(donor.id, donor.patient_id) is not None
        and (
            donor.right_lobe_willing
            or problem.transplant(donor.id, donor.patient_id).lobe == "left"
        )
    }
    for baseline, size in (
        (liver_baselines.no_exchange, len(direct)),
        (liver_baselines.rsu_left_only, most_served(problem.graphs["reduced"], direct)),
        (liver_baselines.max_ir, most_served(problem.graphs["rational"], direct)),
    ):
        matching = baseline(problem)
        unmatched = pool.pairs.keys() - {pair for pairs in matching for pair in pairs}
        run = Run("", "liver", Options(), tuple(map(problem.cycle, matching)), tuple(unmatched))
        assert find_problems(run, pool) == []
        assert run.transplants == size


def test_proposed_is_what_solve_gives_on_the_generated_pool():
    run = solve(generate("liver", 80, 3, willing=0.5), "liver")
    right = sum(transplant.lobe == "right" for it in run.exchanges for transplant in it.transplants)
    measures = liver.trial(liver.Setting(80, 0.5), default_rng(3))
    assert (measures["proposed", "total"], measures["proposed", "right"]) == (
        run.transplants,
        right,
    )


def test_a_small_run_agrees_with_table_2():
    rows = simulate("liver", 120, 1, workers=1, pairs=[50], willing=[0, 0.4, 1]).rows
    assert len(rows) == 12
    for row in rows:
        error = hypot(row["total_se"], row["published_total_se"])
        assert abs(row["total"] - row["published_total"]) < 3.5 * error, row
        assert row["left"] + row["right"] == pytest.approx(row["total"])
    assert [row["right"] for row in rows[:4]] == [0] * 4
    assert rows[1]["total"] == rows[2]["total"] == rows[3]["total"]
    assert rows[4]["total"] < rows[5]["total"] < rows[6]["total"] < rows[7]["total"]


def test_the_default_is_the_whole_table_and_other_settings_have_no_published_figure():
    rows = simulate("liver", 1, 1, workers=1).rows
    assert sum(row["published_total"] is not None for row in rows) == len(rows) == 72
    assert rows[-1]["published_total"] == 203.15
    other = simulate("liver", 1, 1, workers=1, pairs=[50], willing=[0.5]).rows
    assert {row["published_total"] for row in other} == {None}
