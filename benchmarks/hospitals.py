"""The multi-hospital mechanisms on 12 hospitals of 100 pairs, as a ratio to `priority`."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from benchmarks.harness import print_table, seconds, verdict
from registry.matching.problem import Problem
from registry.matching.solve import settle, solve, usable_edges
from registry.matching.subgraphs import SUBGRAPHS
from registry.matching.table import MECHANISMS
from registry.model import Options, Pool
from registry.simulation.populations import generate

TARGET = 10


def whole_solve(pool: Pool, name: str) -> float:
    return seconds(lambda: solve(pool, name, Options(seed=1)))


def subgraphs_and_mechanism(pool: Pool, name: str) -> float:
    """Leaves out the edges and the checker, whose cost is the same for every mechanism."""
    row = MECHANISMS[name]
    options = settle(row, Options(seed=1), pool)
    problem = Problem(pool, usable_edges(pool, options), {}, options)

    def work() -> None:
        graphs = {graph: SUBGRAPHS[graph](pool, problem.edges) for graph in row.subgraphs}
        row.adapter.run(replace(problem, graphs=graphs))

    return seconds(work)


def rows() -> Iterator[list[object]]:
    for pra in "uniform", "non-uniform":
        pool = generate("toulis-parkes", 100, 1, hospitals=12, pra=pra)
        for measure in whole_solve, subgraphs_and_mechanism:
            timed = partial(measure, pool)
            peer = timed("priority")
            for name in "xcm", "bonus", "rcm":
                ours = timed(name)
                target = f"{TARGET}: {verdict(ours <= TARGET * peer)}" if name == "xcm" else ""
                yield [
                    pra,
                    measure.__name__.replace("_", " "),
                    name,
                    ours,
                    peer,
                    ours / peer,
                    target,
                ]


if __name__ == "__main__":
    print_table(["PRA", "Timed", "Mechanism", "Seconds", "priority", "Ratio", "Target"], rows())
