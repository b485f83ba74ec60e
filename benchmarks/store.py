"""The registry on a managed server of its own: python -m benchmarks.store [PART]..."""

import os
import random
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from unittest.mock import patch

import psutil

from benchmarks.harness import (
    GRAFT,
    PUBLIC_POOLS,
    compile_source,
    print_table,
    run_command,
    seconds,
    verdict,
)
from registry import Registry
from registry.model.edges import Edges
from registry.reports.export import export_pool
from registry.server.managed import ManagedServer
from registry.simulation.populations import generate
from registry.workflow.loading import read_files

Row = Command = Sequence[object]
UK2000 = PUBLIC_POOLS / "uk2000.json.xz"

_BARE_NODES = """
FOREACH (i IN range(0, $pairs - 1) | CREATE (:BarePair {i: i}))
FOREACH (i IN range(0, $donors - 1) | CREATE (:BareDonor {i: i}))
"""
_BARE_EDGES = """
MATCH (p:BarePair) WITH p ORDER BY p.i WITH collect(p) AS pairs
MATCH (d:BareDonor)
WITH d, pairs, $targets[d.i] AS targets, $scores[d.i] AS scores
UNWIND range(0, size(targets) - 1) AS at
WITH d, pairs[targets[at]] AS p, scores[at] AS score
CREATE (d)-[:BARE {score: score, review: false}]->(p)
"""


@contextmanager
def scratch_registry() -> Iterator[tuple[Registry, Path]]:
    """A server in a temporary home, which the commands that are run meanwhile use too."""
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, GRAFT_HOME=folder):
        os.environ.pop("NEO4J_URI", None)
        try:
            with Registry.connect() as registry:
                yield registry, Path(folder)
        finally:
            ManagedServer().stop()


def compared(work: str, ours: float, peer: str, theirs: float, most: float) -> Row:
    ratio = ours / theirs
    return work, ours, peer, theirs, ratio, f"at most {most:g}", verdict(ratio <= most)


def empty(registry: Registry) -> None:
    for pattern in ("()-[it]->()", "(it)"):
        batches = "IN TRANSACTIONS OF 20000 ROWS"
        registry.query(f"MATCH {pattern} CALL (it) {{ DELETE it }} {batches}", write=True)


def bare_write(registry: Registry, edges: Edges) -> float:
    """One query that makes the same edges between nodes that exist already, with nothing else."""
    spans = [span for _, span in edges.by_donor()]
    scores = [[None if it != it else it for it in edges.score[span].tolist()] for span in spans]
    rows = {"targets": [edges.pair[span].tolist() for span in spans], "scores": scores}
    empty(registry)
    registry.query(
        _BARE_NODES, {"pairs": len(edges.pairs), "donors": len(edges.donors)}, write=True
    )
    return seconds(lambda: registry.query(_BARE_EDGES, rows, write=True), repeats=1)


def best_in_turns(*commands: Command) -> list[float]:
    """Each command's best of eleven. They take turns, so that a slow spell falls on all."""
    rounds = [[run_command(command).seconds for command in commands] for _ in range(11)]
    return [min(times) for times in zip(*rounds, strict=True)]


def load(registry: Registry, folder: Path) -> Iterator[Row]:
    edges = read_files([UK2000]).edges
    bare, loads, backups, restores = [], [], [], []
    # Java needs a few rounds to compile its write path, and one round can be a third off.
    for _ in range(9):
        bare.append(bare_write(registry, edges))
        empty(registry)
        loads.append(run_command([GRAFT, "load", UK2000, "--pool", "uk"]))
    for _ in range(3):
        backups.append(run_command([GRAFT, "db", "backup", folder / "backup"]).seconds)
        empty(registry)
        restores.append(run_command([GRAFT, "db", "restore", folder / "backup"]).seconds)
    times, peak = [it.seconds for it in loads], max(it.peak_mb for it in loads)
    fastest, peer = min(times), f"bare write of {len(edges):,} edges"
    yield compared("`load`, uk2000, best of nine", fastest, peer, min(bare), 1.5)
    yield compared("`load`, uk2000, median", median(times), peer, median(bare), 1.5)
    yield "its peak memory", f"{peak:.0f} MB", "", "", "", "under 1 GB", verdict(peak < 1000)
    yield compared("`db backup`, uk2000", min(backups), "that `load`", fastest, 2)
    yield compared("`db restore`, uk2000", min(restores), "that `load`", fastest, 2)


def idle(registry: Registry, folder: Path) -> Iterator[Row]:
    empty(registry)
    registry.load(UK2000, "uk")
    server = psutil.Process(ManagedServer().start().pid)
    busy = server.memory_info().rss / 2**20
    time.sleep(75)
    after = server.memory_info().rss / 2**20
    yield compared("the server's MB after 75 idle seconds", after, "after `load`", busy, 0.5)


def match(registry: Registry, folder: Path) -> Iterator[Row]:
    imports = [sys.executable, "-c", "import neo4j, networkx"]
    for model, mechanism in (("saidman", "priority"), ("liver", "liver")):
        export_pool(generate(model, 300, 1), folder / f"{model}.csv")
        registry.load(folder / f"{model}.csv", model)
        command = [GRAFT, "match", "--pool", model, "--mechanism", mechanism]
        ours, theirs = best_in_turns(command, imports)
        work = f"`match`, {mechanism}, 300 {model} pairs"
        yield compared(work, ours, "`import neo4j, networkx`", theirs, 2)


def many_runs(registry: Registry, folder: Path) -> Iterator[Row]:
    """Two servers, equally warmed up, of which one is then taken back to a single run."""
    export_pool(generate("saidman", 300, 1), folder / "pool.csv")

    def commands_after(runs: int, it: Registry) -> dict[str, Command]:
        empty(it)
        it.load(folder / "pool.csv", "pool")
        run = [it.match("pool", "priority") for _ in range(runs)][-1]
        graft = ["env", f"GRAFT_HOME={os.environ['GRAFT_HOME']}", GRAFT]
        return {
            "show": [*graft, "show", run.id],
            "explain": [*graft, "explain", run.id, run.unmatched[0]],
            "match": [*graft, "match", "--pool", "pool", "--mechanism", "priority"],
        }

    after_many = commands_after(100, registry)
    with scratch_registry() as (other, _):
        commands_after(100, other)
        for name, command in commands_after(1, other).items():
            many, one = best_in_turns(after_many[name], command)
            yield compared(f"`{name}` after 100 runs", many, "after one", one, 1.2)


def crossmatch(registry: Registry, folder: Path) -> Iterator[Row]:
    loci = {
        "A": (1, 2, 3, 11, 23, 24, 25, 26, 29, 30, 31, 32, 33, 68),
        "B": (7, 8, 13, 18, 27, 35, 38, 39, 44, 51, 52, 57, 60, 62),
        "DR": (1, 4, 7, 8, 11, 12, 13, 14, 15, 16, 17),
        "DQ": (2, 4, 5, 6, 7, 8, 9),
    }
    antigens = [[f"{locus}{number}" for number in numbers] for locus, numbers in loci.items()]
    draw = random.Random(1)
    lines = ["patient_id,patient_blood,donor_blood,donor_hla,unacceptable_antigens"]
    for number in range(2000):
        blood = draw.choices(["O", "A", "B", "AB"], [48, 34, 14, 4], k=2)
        typing = " ".join(it for locus in antigens for it in draw.sample(locus, 2))
        against = draw.sample([it for locus in antigens for it in locus], draw.randrange(25))
        lines.append(",".join([f"P{number}", *blood, typing, " ".join(against) or "none"]))
    (folder / "typed.csv").write_text("\n".join(lines) + "\n")
    start = time.perf_counter()  # once only: a second reading would find the parsers' caches warm
    edges = read_files([folder / "typed.csv"]).edges
    reading = time.perf_counter() - start
    peer = f"bare write of {len(edges):,} edges"
    yield compared("read and crossmatch 2,000 pairs", reading, peer, bare_write(registry, edges), 1)


PARTS: dict[str, Callable[[Registry, Path], Iterator[Row]]] = {
    part.__name__: part for part in (load, idle, crossmatch, match, many_runs)
}


def main() -> None:
    compile_source()
    parts = [PARTS[name] for name in sys.argv[1:] or PARTS]
    with scratch_registry() as (registry, folder):
        print_table(
            ("Work", "Seconds", "Against", "Seconds", "Ratio", "Target", ""),
            (row for part in parts for row in part(registry, folder)),
        )


if __name__ == "__main__":
    main()
