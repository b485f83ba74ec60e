"""Optima that other solvers found for other people's pools.

The cases are named here and only their values are read, so each is skipped where those are absent.
"""

import csv
from functools import lru_cache

import pytest

from registry.intake import read_pool
from registry.matching.solve import solve
from registry.model import Options
from tests.shared import PUBLIC_POOLS, needs_public_pools

pytestmark = needs_public_pools

# The limits on cycles and chains at which each pool's optimum is known.
LIMITS = {
    "00036-00000031.wmd": [(2, 0), (3, 0)],
    "00036-00000081.wmd": [(2, 0), (3, 0), (3, 6)],
    "MD-00001-00000001.wmd": [(2, 0), (3, 0), (4, 0)],
    "MD-00001-00000015.wmd": [(2, 0), (3, 6)],
    "MD-00001-00000100.input": [(2, 0), (4, 0), (3, 6)],
    "MD-00001-00000120.wmd": [(2, 0), (3, 0), (4, 0)],
    "MD-00001-00000127.wmd": [(2, 0), (3, 6)],
    "heterogeneous_128_0_1.wmd": [(2, 0), (3, 0), (4, 0)],
    "heterogeneous_128_19_1.wmd": [(2, 0), (3, 6)],
    "sparse_128_0_1.wmd": [(2, 0), (3, 0), (4, 0)],
    "sparse_128_19_1.wmd": [(2, 0), (3, 6)],
    "uk250.json.xz": [(2, 0), (3, 3)],
    "uk500.json.xz": [(2, 0), (3, 3)],
    "uk1000.json.xz": [(2, 0), (3, 3)],
    "uk2000.json.xz": [(2, 0)],
}
CASES = [(file, *limits) for file, each in LIMITS.items() for limits in each]
UK_POOLS = ["uk250.json.xz", "uk500.json.xz"]


def rows_of(table):
    with (PUBLIC_POOLS / table).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def optima():
    return {
        (row["file"], int(row["max_cycle"]), int(row["max_chain"])): int(row["transplants"])
        for row in rows_of("optima.csv")
    }


@lru_cache(maxsize=1)
def pool_in(file):
    return read_pool([PUBLIC_POOLS / file], "public").pool


def test_every_known_optimum_is_a_case():
    assert sorted(optima()) == sorted(CASES)
    assert [row["file"] for row in rows_of("uk-hierarchy.csv")] == UK_POOLS


@pytest.mark.parametrize(("file", "max_cycle", "max_chain"), CASES)
def test_the_most_transplants(file, max_cycle, max_chain):
    run = solve(pool_in(file), "optimal", Options(max_cycle=max_cycle, max_chain=max_chain))
    assert (run.transplants, run.details["proven"]) == (optima()[file, max_cycle, max_chain], True)


@pytest.mark.parametrize("file", UK_POOLS)
def test_the_uk_policy(file):
    (row,) = (it for it in rows_of("uk-hierarchy.csv") if it["file"] == file)
    run = solve(pool_in(file), "optimal", Options(policy="uk"))
    found = [(objective["name"], objective["value"]) for objective in run.details["objectives"]]
    assert found == [(name, float(value)) for name, value in row.items() if name != "file"]
    assert run.details["proven"]


@pytest.mark.parametrize(
    ("file", "objective", "max_chain", "value"),
    [
        ("uk250.json.xz", "transplants", "unlimited", 147),
        ("uk250.json.xz", "transplants", 250, 147),
        ("uk250.json.xz", "score", "unlimited", 10_215),
        ("uk500.json.xz", "transplants", "unlimited", 328),
        ("uk500.json.xz", "transplants", 20, 328),
        ("uk500.json.xz", "score", "unlimited", 25_513),
        ("uk1000.json.xz", "transplants", "unlimited", 752),
        ("uk1000.json.xz", "score", "unlimited", 65_009),
    ],
)
def test_long_chains(file, objective, max_chain, value):
    """A plain arc model found these values; see benchmarks/arc_baseline.py."""
    run = solve(pool_in(file), "optimal", Options(objective=(objective,), max_chain=max_chain))
    assert run.details["objectives"] == [{"name": objective, "value": value, "bound": value}]
    assert run.details["proven"]
