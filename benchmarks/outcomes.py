"""An outcome in a large pool against one in a small pool: python -m benchmarks.outcomes

Both pools are on one server, each with a whole run on offer. They take turns, and each outcome is
taken back before the next.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from statistics import median
from typing import Any

from benchmarks.harness import GRAFT, PUBLIC_POOLS, print_table, run_command, verdict
from benchmarks.store import scratch_registry
from registry import Registry
from registry.model import Exchange

_POOLS = ("uk250", "uk2000")
_MOST = 1.5
Recorder = Callable[[str, Exchange], object]


def offered(registry: Registry, pool: str) -> tuple[str, list[Exchange]]:
    """A run, and its three-way cycles."""
    registry.load(next(PUBLIC_POOLS.glob(f"{pool}.json*")), pool)
    run = registry.match(pool, "optimal", max_cycle=3, max_chain=0, objective=["transplants"])
    registry.offer(run)
    return run.id or "", [it for it in run.exchanges if len(it.transplants) == 3]


def rows(registry: Registry) -> Iterator[Sequence[object]]:
    runs = [offered(registry, pool) for pool in _POOLS]

    def in_python(run: str, exchange: Exchange, name: str) -> object:
        donor = exchange.transplants[0].donor
        what: dict[str, Any] = {name: True if name == "done" else donor, "reason": "benchmark"}
        return registry.outcome(run, exchange.number, **what)

    def as_command(run: str, exchange: Exchange) -> object:
        failure = ["--failed", exchange.transplants[0].donor, "--cause", "crossmatch"]
        return run_command([GRAFT, "outcome", run, "--exchange", exchange.number, *failure])

    cases: list[tuple[str, Recorder, int]] = [
        *(
            (f"`outcome({it}=)`", partial(in_python, name=it), 30)
            for it in ("gave", "failed", "done")
        ),
        ("`graft outcome --failed`", as_command, 7),
    ]
    for label, record, turns in cases:
        times: list[list[float]] = [[], []]
        for turn in range(turns):
            for taken, (run, cycles) in zip(times, runs, strict=True):
                exchange, start = cycles[turn % len(cycles)], time.perf_counter()
                record(run, exchange)
                taken.append(1000 * (time.perf_counter() - start))
                registry.undo(run, exchange.number, "benchmark")
        small, large = map(median, times)
        yield label, small, large, large / small, verdict(large <= _MOST * small)


def main() -> None:
    header = ["Median of", *(f"{pool} (ms)" for pool in _POOLS), "Ratio", f"At most {_MOST}"]
    with scratch_registry() as (registry, _):
        print_table(header, rows(registry))


if __name__ == "__main__":
    main()
