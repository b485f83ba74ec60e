"""Does kep_solver read Graft's exported JSON, and find the same optimum?

python -m benchmarks.peer_reads_export --peer-python PATH
"""

import argparse
import json
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.harness import print_table, run_command, verdict
from registry.intake import read_pool
from registry.matching.solve import solve
from registry.model import Options, Pool
from registry.reports.export import export_pool
from registry.simulation.populations import generate

SAMPLE = Path(__file__).parents[1] / "registry" / "samples" / "kidney.csv"
LIMITS = ((2, 0), (3, 2))

# Runs in the peer's own environment. Its chains count their non-directed donor.
PEER = """
import json, sys
from importlib.metadata import version
from kep_solver.fileio import read_json
from kep_solver.model import TransplantCount
from kep_solver.programme import Programme

instance = read_json(sys.argv[1])
programme = Programme(
    [TransplantCount()], int(sys.argv[2]), int(sys.argv[3]) + 1, "export", full_details=False
)
solution, _ = programme.solve_single(instance)
vertices = [vertex for chosen in solution.selected for vertex in chosen.exchange.vertices]
patients = sum(not vertex.donor.NDD for vertex in vertices)
print(json.dumps({"version": version("kep_solver"), "transplants": patients}))
"""


def thinned(pool: Pool, seed: int) -> Pool:
    """Keep an eighth of the links, so that the optimum depends on nearly each of them."""
    kept = np.random.default_rng(seed).random(len(pool.links)) < 1 / 8
    links = {key: link for (key, link), keep in zip(pool.links.items(), kept, strict=True) if keep}
    return replace(pool, links=links)


def pools() -> Iterator[tuple[str, Pool]]:
    yield "sample kidney pool", read_pool([SAMPLE], "sample").pool
    for seed in range(3):
        yield f"sparse, seed {seed}", thinned(generate("saidman", 120, seed, non_directed=5), seed)
    mixed = thinned(generate("saidman", 120, 3, non_directed=3, keep_compatible=True), 3)
    pairs = {
        id: replace(pair, will_swap=at % 2 == 0)
        for at, (id, pair) in enumerate(mixed.pairs.items())
    }
    yield "with compatible pairs, half willing", replace(mixed, pairs=pairs)


def compare(peer_python: str, folder: Path) -> Iterator[tuple[object, ...]]:
    for name, pool in pools():
        exported = export_pool(pool, folder / "pool.json")[0]
        for cycle, chain in LIMITS:
            ours = solve(pool, "optimal", Options(max_cycle=cycle, max_chain=chain)).transplants
            printed = run_command([peer_python, "-c", PEER, exported, cycle, chain]).output
            peer = json.loads(printed.splitlines()[-1])
            theirs = peer["transplants"]
            yield name, cycle, chain, ours, theirs, peer["version"], verdict(ours == theirs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer-python", required=True, help="a Python that has kep_solver")
    with tempfile.TemporaryDirectory() as folder:
        rows = list(compare(parser.parse_args().peer_python, Path(folder)))
    print_table(("Pool", "Cycle", "Chain", "Graft", "kep_solver", "Version", "Target: equal"), rows)
    sys.exit(any(row[-1] != verdict(True) for row in rows))


if __name__ == "__main__":
    main()
