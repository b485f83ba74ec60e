"""Optima that other solvers found for other people's pools."""

import csv
from functools import lru_cache

import pytest

from registry.intake import read_pool
from registry.matching.solve import solve
from registry.model import Options
from tests.shared import PUBLIC_POOLS, needs_public_pools

pytestmark = needs_public_pools


def rows_of(table):
    if not PUBLIC_POOLS.is_dir():
        return []
    with (PUBLIC_POOLS / table).open(newline="", encoding="utf-8") as file:
        rows = sorted(csv.DictReader(file), key=lambda row: row["file"])
    return [pytest.param(row, id="-".join(list(row.values())[:3])) for row in rows]


@lru_cache(maxsize=1)
def pool_in(file):
    return read_pool([PUBLIC_POOLS / file], "public").pool


@pytest.mark.parametrize("row", rows_of("optima.csv"))
def test_the_most_transplants(row):
    options = Options(max_cycle=int(row["max_cycle"]), max_chain=int(row["max_chain"]))
    run = solve(pool_in(row["file"]), "optimal", options)
    assert (run.transplants, run.details["proven"]) == (int(row["transplants"]), True)


@pytest.mark.parametrize("row", rows_of("uk-hierarchy.csv"))
def test_the_uk_policy(row):
    run = solve(pool_in(row["file"]), "optimal", Options(policy="uk"))
    found = [(objective["name"], objective["value"]) for objective in run.details["objectives"]]
    assert found == [(name, float(value)) for name, value in row.items() if name != "file"]
    assert run.details["proven"]
