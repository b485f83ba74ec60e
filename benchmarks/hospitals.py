"""Two-way `xcm`, `bonus` and `rcm` on 12 hospitals of 100 pairs, as a ratio to `priority`."""

import os
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from benchmarks.harness import GRAFT, print_table, run_command, seconds, verdict
from registry.matching.solve import build_problem, resolve_options, solve
from registry.matching.subgraphs import SUBGRAPHS
from registry.matching.table import MECHANISMS, adapter_of
from registry.model import Options, Pool
from registry.simulation.populations import generate

TARGET = 10
HOSPITALS, PAIRS, SEED = 12, 100, 1


def whole_solve(pool: Pool, name: str) -> float:
    return seconds(lambda: solve(pool, name, Options(seed=SEED)))


def subgraphs_and_mechanism(pool: Pool, name: str) -> float:
    """Leaves out the edges and the checker, whose cost is the same for every mechanism."""
    row = MECHANISMS[name]
    options = resolve_options(row, Options(seed=SEED), pool)
    problem = build_problem(pool, options)

    def work() -> None:
        graphs = {graph: SUBGRAPHS[graph](pool, problem.edges) for graph in row.subgraphs}
        adapter_of(row).run(replace(problem, graphs=graphs))

    return seconds(work)


def against_priority(label: str, timed: Callable[[str], float]) -> Iterator[list[object]]:
    peer = timed("priority")
    for name in "xcm", "bonus", "rcm":
        ours = timed(name)
        target = f"{TARGET}: {verdict(ours <= TARGET * peer)}" if name == "xcm" else ""
        yield [label, name, ours, peer, ours / peer, target]


def on_neo4j() -> Iterator[list[object]]:
    """Whole `graft match` processes, on a server of the benchmark's own."""
    with tempfile.TemporaryDirectory() as home:
        env = {name: value for name, value in os.environ.items() if not name.startswith("NEO4J_")}

        def graft(*words: object) -> None:
            run_command([GRAFT, *words], env | {"GRAFT_HOME": home})

        def match(name: str) -> float:
            return seconds(lambda: graft("match", "--pool", "p", "-m", name, "--seed", SEED), 2)

        shape = "--hospitals", HOSPITALS, "--pairs", PAIRS, "--seed", SEED
        graft("generate", "toulis-parkes", *shape, "-o", f"{home}/pool.csv")
        try:
            graft("load", f"{home}/pool.csv", "--pool", "p")
            yield from against_priority("graft match, whole process", match)
        finally:
            graft("db", "stop")


def rows() -> Iterator[list[object]]:
    pool = generate("toulis-parkes", PAIRS, SEED, hospitals=HOSPITALS)
    yield from against_priority("solve, in memory", partial(whole_solve, pool))
    yield from against_priority("Subgraphs and mechanism", partial(subgraphs_and_mechanism, pool))
    yield from on_neo4j()


if __name__ == "__main__":
    print_table(["Timed", "Mechanism", "Seconds", "priority", "Ratio", "Target"], rows())
