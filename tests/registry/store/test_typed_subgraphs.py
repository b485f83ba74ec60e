from dataclasses import replace
from random import Random

import pytest

from registry.matching.solve import solve, usable_edges
from registry.matching.typed_subgraphs import TYPED_SUBGRAPHS
from registry.model import Donor, Link, Options, Pair, Pool
from registry.simulation.populations import generate
from tests.servers import store


def test_cypher_types_pairs_as_memory_does_with_subtypes_gaps_and_several_donors(registry):
    rng = Random(1)
    bloods = ["O", "A", "B"] * 3 + ["AB", "A1", "A2", "A1B", "A2B", None]
    pairs = [
        Pair(f"P{n}", patient_blood=rng.choice(bloods), hospital=rng.choice(["H", "I", None]))
        for n in range(90)
    ]
    donors = [
        Donor(f"{pair.id}{letter}", pair.id, donor_blood=rng.choice(bloods), hospital=pair.hospital)
        for pair in pairs
        for letter in rng.choice(["a", "a", "ab"])
    ]
    links = [Link(d.id, p.id, True) for d in donors for p in pairs if rng.random() < 0.4]
    pool = Pool.of("test", pairs, donors, links, compatibility="listed")
    store(registry, pool)
    for name, build in TYPED_SUBGRAPHS.items():
        expected = build(pool, usable_edges(pool, Options()))
        assert sum(map(len, expected.values())) > 20
        rows = registry.saved(name, pool="test").rows
        assert {row["source"]: row["targets"] for row in rows} == expected, name


@pytest.mark.parametrize("max_cycle", [2, 3])
def test_match_gives_what_solve_gives_on_six_hospitals(registry, max_cycle):
    pool = generate("toulis-parkes", 12, 1, hospitals=6)
    store(registry, pool)
    for name in "xcm", "bonus", "rcm":
        run = registry.match(pool.name, name, seed=1, max_cycle=max_cycle)
        assert replace(run, id=None, created=None) == solve(pool, name, run.options)
