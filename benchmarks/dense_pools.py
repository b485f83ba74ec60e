"""Saidman pools of 2,048 and 10,000 pairs, in CPU seconds.

    python -m benchmarks.dense_pools [--against CHECKOUT]

With a checkout of the first release, the whole command on 2,048 pairs also races that on 1,000.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from resource import RUSAGE_SELF, getrusage

import numpy as np

from benchmarks.harness import GRAFT, compile_source, print_table, run_command, verdict
from benchmarks.optimal import compile_checkout, is_proven, pool_file, run_graft, values_of
from mechanisms.optimal import CompatibilityGraph, optimal
from registry.simulation.populations import saidman

SEED = 5
HEADER = ("Work", "Transplants", "Seconds", "MB", "Against", "Seconds", "Ratio", "Target", "")


def saidman_graph(pairs: int) -> CompatibilityGraph:
    rng = np.random.default_rng(SEED)
    people = saidman.draw_people([None] * pairs, [], rng)
    giver, receiver = saidman.draw_crossmatches(*people, rng).nonzero()
    ids = tuple(f"{number:05}" for number in range(pairs))
    ones, no = np.broadcast_to(1.0, len(giver)), np.broadcast_to(False, len(giver))
    nobody, ages = np.zeros(pairs, dtype=bool), np.full(pairs, np.nan)
    return CompatibilityGraph(
        ids, ids, nobody, np.arange(pairs), ages, giver, receiver, ones, ones, no, no, no, no
    )


def plain_function(pairs: int) -> tuple[int, float, int]:
    """Transplants, seconds from the arrays on, and the process's peak MB, arrays included."""
    graph, start = saidman_graph(pairs), time.process_time()
    plan = optimal(graph)
    if not plan.proven:
        sys.exit(f"The plan for {pairs} pairs is not proven.")
    megabytes = getrusage(RUSAGE_SELF).ru_maxrss >> (20 if sys.platform == "darwin" else 10)
    return plan.transplants, time.process_time() - start, megabytes


def rows(checkout: Path | None, folder: Path) -> Iterator[list[object]]:
    if checkout:
        compile_checkout(checkout)
        path = folder / "large.csv"
        run_command([GRAFT, "generate", "saidman", "--pairs", 2048, "--seed", SEED, "-o", path])
        ours = run_graft(path, [])
        theirs = run_graft(pool_file("saidman1000", "", folder, checkout), [], checkout).seconds
        met = is_proven(ours) and ours.seconds < theirs and ours.peak_mb < 1536
        row = ["Command, 2,048", *values_of(ours), ours.seconds, round(ours.peak_mb)]
        target = "1; under 1.5 GB"
        yield [*row, "Earlier, 1,000", theirs, ours.seconds / theirs, target, verdict(met)]
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as processes:
        small, large = processes.map(plain_function, (2048, 10_000))
    yield ["Function, 2,048", *small, "", "", "", "", ""]
    ratio = large[1] / small[1]
    met = ratio <= 25 and large[2] < 4096
    yield ["Function, 10,000", *large, "2,048", small[1], ratio, "25; under 4 GB", verdict(met)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--against", type=Path, help="a checkout of the first release")
    arguments = parser.parse_args()
    compile_source()
    with tempfile.TemporaryDirectory() as folder:
        print_table(HEADER, rows(arguments.against, Path(folder)))


if __name__ == "__main__":
    main()
