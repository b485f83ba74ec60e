"""Every mechanism against the same one in another checkout, such as the last release.

python -m benchmarks.every_mechanism CHECKOUT

The two checkouts take turns at each piece of work, and each keeps its least CPU time.
"""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

ROUNDS = 9
SECONDS = 8  # short work needs more rounds before its least time settles
MOST = 1.1


def workloads() -> Iterator[tuple[str, Callable[[], object]]]:
    """This runs in either checkout, so it uses only names that both have."""
    from mechanisms.altruistic import altruistic
    from mechanisms.egalitarian import egalitarian
    from mechanisms.liver import liver
    from mechanisms.priority import priority
    from registry.matching.solve import solve, usable_edges
    from registry.matching.subgraphs import SUBGRAPHS
    from registry.model import Options
    from registry.simulation.populations import generate

    kidney = generate("saidman", 1000, 1, keep_compatible=True, non_directed=20)
    graph = SUBGRAPHS["mutual"](kidney, usable_edges(kidney, Options()))
    yield "priority(), 1,000 pairs", partial(priority, graph)
    yield "egalitarian(), 1,000 pairs", lambda: egalitarian(graph).draw(1)
    yield "altruistic(), 1,000 pairs", partial(altruistic, graph)

    livers = generate("liver", 1000, 1)
    edges = usable_edges(livers, Options())
    graphs = [SUBGRAPHS[name](livers, edges) for name in ("rational", "reduced", "precedence")]
    willing = [it.patient_id for it in livers.donors.values() if it.right_lobe_willing]
    yield "liver(), 1,000 pairs", partial(liver, *graphs, willing)

    hospitals = generate("toulis-parkes", 80, 1, hospitals=12)
    few = generate("saidman", 100, 1, hospitals=5, non_directed=5)
    for pool, cycle, names in (
        (kidney, None, ("priority", "egalitarian", "altruistic")),
        (livers, None, ("liver",)),
        (hospitals, None, ("xcm", "bonus", "rcm")),
        (few, 3, ("xcm", "bonus", "rcm", "credit", "optimal")),
    ):
        for name in names:
            label = f"solve {name}, {len(pool.pairs):,} pairs" + (", three-way" if cycle else "")
            yield label, partial(solve, pool, name, Options(seed=1, max_cycle=cycle))


def serve() -> None:
    """For each piece of work, print its name, and then a time for each line until an empty one."""
    for label, work in workloads():
        work()
        print(label, flush=True)
        while input():
            start = time.process_time()
            work()
            print(time.process_time() - start, flush=True)


def rows(other: Path) -> Iterator[list[object]]:
    from benchmarks.harness import verdict

    def timed(side: subprocess.Popen[str]) -> float:
        print("again", file=side.stdin, flush=True)
        return float(side.stdout.readline())

    with ExitStack() as stack:
        sides = [
            stack.enter_context(
                subprocess.Popen(
                    [sys.executable, "-P", __file__, "--serve", str(root)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    text=True,
                    env=os.environ | {"PYTHONPATH": str(root)},
                )
            )
            for root in (Path(__file__).parents[1], other.resolve())
        ]
        while all(labels := [side.stdout.readline().strip() for side in sides]):
            turns: list[list[float]] = []
            while len(turns) < ROUNDS or sum(map(sum, turns)) < SECONDS:
                turns.append([timed(side) for side in sides])
            for side in sides:
                print(file=side.stdin, flush=True)
            ours, theirs = map(min, zip(*turns, strict=True))
            yield [
                labels[0],
                1000 * ours,
                1000 * theirs,
                ours / theirs,
                verdict(ours <= MOST * theirs),
            ]
    if any(side.returncode for side in sides):
        raise RuntimeError("A checkout failed; its error is above.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.serve:
        serve()
    else:
        from benchmarks.harness import print_table

        header = ["Work", "This checkout, ms", "The other, ms", "Ratio", f"At most {MOST}"]
        print_table(header, rows(arguments.checkout))
