"""Unlimited chains against the plain arc model, and a high limit against none.

    python -m benchmarks.long_chains [--peer PEER_ENV/bin/python] [--pool uk500]...

Each side goes from the pool's arcs to a proven value, in CPU seconds. Fresh pools need the peer.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks import arc_baseline
from benchmarks.harness import print_table, verdict
from benchmarks.optimal import pool_file, repeats
from mechanisms.optimal import ChainLimit, CompatibilityGraph, optimal
from registry import Options, read_pool
from registry.matching.market import graph_of
from registry.matching.solve import build_problem

POOLS = ("uk250", "uk500", "uk1000", "fresh1", "fresh2", "fresh3")
HEADER = ("Pool", "Objective", "Chains", "Value", "Graft s", "Against", "s", "Ratio", "Target", "")


def timed(work: Callable[[], float]) -> tuple[float, float]:
    times: list[float] = []
    while not times or len(times) <= repeats(times[0]):
        start = time.process_time()
        value = work()
        times.append(time.process_time() - start)
    return min(times), value


def by_graft(graph: CompatibilityGraph, objective: str, max_chain: ChainLimit) -> float:
    plan = optimal(replace(graph), [objective], 3, max_chain)  # a copy has nothing cached
    if not plan.proven:
        sys.exit("Graft's plan is not proven.")
    return plan.objectives[0].value


def by_baseline(graph: CompatibilityGraph, objective: str) -> float:
    worth: dict[tuple[int, int], float] = {}
    arcs = zip(graph.source.tolist(), graph.receiver.tolist(), strict=True)
    for arc, score in zip(arcs, graph.score.tolist(), strict=True):
        worth[arc] = max(worth.get(arc, 0), score) if objective == "score" else 1
    return arc_baseline.best_value(worth, len(graph.patients))


def rows(pools: Sequence[str], peer: str, folder: Path) -> Iterator[list[object]]:
    for pool in pools:
        graph = graph_of(build_problem(read_pool(pool_file(pool, peer, folder)), Options()))
        for objective in ("transplants", "score"):
            ours, value = timed(partial(by_graft, graph, objective, "unlimited"))
            theirs, expected = timed(partial(by_baseline, graph, objective))
            if value != expected:
                sys.exit(f"{pool}, {objective}: Graft has {value}, and the baseline {expected}.")
            target = [0.5, verdict(ours <= theirs / 2)] if len(graph.patients) >= 500 else ["", ""]
            row: list[object] = [pool, objective, "unlimited", value, ours]
            yield [*row, "arc model", theirs, ours / theirs, *target]
            if (pool, objective) == ("uk500", "transplants"):
                limited, value = timed(partial(by_graft, graph, objective, 20))
                row = [pool, objective, 20, value, limited, "unlimited", ours]
                yield [*row, limited / ours, 3, verdict(limited <= 3 * ours)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--peer", default="", help="a Python that has kep_solver==4.0.2")
    parser.add_argument("--pool", action="append", choices=POOLS, help="repeat; default: all")
    arguments = parser.parse_args()
    pools = arguments.pool or [it for it in POOLS if arguments.peer or it.startswith("uk")]
    with tempfile.TemporaryDirectory() as folder:
        print_table(HEADER, rows(pools, arguments.peer, Path(folder)))


if __name__ == "__main__":
    main()
