"""The two-way mechanisms alone, each from a graph of ids to its whole result."""

import tracemalloc
from collections.abc import Callable, Iterator
from statistics import median
from timeit import timeit

import networkx as nx
import rustworkx

from benchmarks.harness import PUBLIC_POOLS, print_table, seconds, verdict
from mechanisms.altruistic import altruistic
from mechanisms.egalitarian import egalitarian
from mechanisms.liver import liver
from mechanisms.priority import priority
from registry.intake import read_pool
from registry.matching.solve import usable_edges
from registry.matching.subgraphs import SUBGRAPHS
from registry.model import Options, Pool
from registry.simulation.populations import generate

Row = tuple[object, ...]


class Kidney:
    """One pool's input, built ahead so that only the mechanisms are timed."""

    def __init__(self, pool: Pool) -> None:
        edges = usable_edges(pool, Options())
        self.graph = graph = SUBGRAPHS["mutual"](pool, edges)
        self.order = order = pool.priority_order()
        self.edges = sum(map(len, graph.values())) // 2
        donors = {
            donor: [edges.pairs[pair] for pair in edges.pair[span]]
            for donor, span in edges.by_donor()
            if pool.donors[donor].patient_id is None
        }
        self.work: dict[str, Callable[[], object]] = {
            "priority": lambda: priority(graph, order),
            "egalitarian": lambda: egalitarian(graph).draw(1),
            "altruistic": lambda: altruistic(graph, order, donors),
        }


def row(work: str, ours: float, peer: str, theirs: float, most: float) -> Row:
    ratio = ours / theirs
    times = f"{ours * 1000:.1f} ms", peer, f"{theirs * 1000:.1f} ms"
    return work, *times, f"{ratio:.3g}", f"≤ {most:.3g}", verdict(ratio <= most)


def against_rustworkx(pool: Kidney) -> Row:
    rank = {pair: at for at, pair in enumerate(pool.order)}
    peer = rustworkx.PyGraph()
    peer.add_nodes_from(pool.order)
    peer.add_edges_from(
        [
            (rank[one], rank[other], 2 * len(rank) - rank[one] - rank[other])
            for one, targets in pool.graph.items()
            for other in targets
            if rank[one] < rank[other]
        ]
    )
    found = []
    theirs = seconds(lambda: found.append(rustworkx.max_weight_matching(peer, weight_fn=int)), 2)
    served = {rank[pair] for it in priority(pool.graph, pool.order).exchanges for pair in it}
    if served != {vertex for edge in found[0] for vertex in edge}:
        raise RuntimeError("priority and rustworkx serve different pairs")
    ours = seconds(pool.work["priority"])
    return row("priority, 2,000 Saidman pairs", ours, "rustworkx weighted matching", theirs, 1)


def against_networkx(willing: float) -> Row:
    pool = generate("liver", 1000, 1, willing=willing)
    edges = usable_edges(pool, Options())
    graphs = [SUBGRAPHS[name](pool, edges) for name in ("rational", "reduced", "precedence")]
    consenting = [donor.patient_id for donor in pool.donors.values() if donor.right_lobe_willing]
    order = pool.priority_order()
    worth = {pair: len(order) - at for at, pair in enumerate(order)}
    peer = nx.Graph()
    peer.add_weighted_edges_from(
        (one, other, worth[one] + worth[other])
        for one, targets in graphs[0].items()
        for other in targets
        if one < other
    )
    ours = seconds(lambda: liver(*graphs, consenting, order))
    theirs = seconds(lambda: nx.max_weight_matching(peer), 1)
    work = f"liver, 1,000 pairs, {willing:.0%} willing"
    return row(work, ours, "one networkx weighted matching", theirs, 1)


def against_priority(label: str, pool: Kidney) -> Iterator[Row]:
    times = {name: seconds(work, 9) for name, work in pool.work.items()}
    for name in "egalitarian", "altruistic":
        yield row(f"{name}, {label}", times[name], "priority", times["priority"], 5)


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def slowdown(small: Callable[[], object], large: Callable[[], object]) -> float:
    """Timed in turns, over spans of like length, so that other work disturbs both sides alike."""
    batch = 50
    turns = [(timeit(large, number=1), timeit(small, number=batch) / batch) for _ in range(9)]
    return median(slow / quick for slow, quick in turns)


def growth(label: str, small: Kidney, large: Kidney) -> Iterator[Row]:
    edges = large.edges / small.edges
    for name in small.work:
        time = slowdown(small.work[name], large.work[name])
        peak = peak_bytes(large.work[name])
        memory = peak / peak_bytes(small.work[name])
        ratios = (f"×{ratio:.0f}" for ratio in (edges, time, memory))
        yield (
            f"{name}, {label}",
            *ratios,
            f"{peak / 1e6:.1f} MB",
            verdict(max(time, memory) <= edges),
        )


def main() -> None:
    def saidman(**options: object) -> tuple[Kidney, Kidney]:
        small, large = (Kidney(generate("saidman", size, 1, **options)) for size in (200, 2000))
        return small, large

    pools = {
        "Saidman": saidman(),
        "Saidman with compatible pairs": saidman(keep_compatible=True),
    }
    if PUBLIC_POOLS.is_dir():
        uk = read_pool([PUBLIC_POOLS / "uk2000.json.xz"], "uk").pool
        pools["uk2000"] = Kidney(uk.in_play(uk.priority_order()[200:])), Kidney(uk)

    def speeds() -> Iterator[Row]:
        yield against_rustworkx(pools["Saidman"][1])
        yield from map(against_networkx, (0.5, 1.0))
        for label, (_, large) in pools.items():
            yield from against_priority(f"{label}, 2,000 pairs", large)

    print_table(["Work", "Time", "Peer", "Peer's time", "Ratio", "Target", "Result"], speeds())
    print()
    print_table(
        ["From 200 to 2,000 pairs", "Edges (the target)", "Time", "Memory", "Peak", "Result"],
        (it for label, sizes in pools.items() for it in growth(label, *sizes)),
    )


if __name__ == "__main__":
    main()
