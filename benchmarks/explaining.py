"""`explain` on a stored run of `optimal`, against that `match`: python -m benchmarks.explaining

The dearest explanation is of a pair that could have been matched, since it solves the pool again.
"""

import json
import sys
from collections.abc import Iterator, Sequence

from benchmarks.harness import GRAFT, PUBLIC_POOLS, compile_source, print_table, run_command
from benchmarks.optimal import OPTIONS
from benchmarks.store import Row, compared, scratch_registry

CASES = ("uk500:transplants", "uk500:uk", "uk1000:transplants", "uk1000:uk")
PAIRS = 3


def rows(cases: Sequence[str]) -> Iterator[Row]:
    with scratch_registry() as (registry, _):
        for pool in dict.fromkeys(case.split(":")[0] for case in cases):
            registry.load([PUBLIC_POOLS / f"{pool}.json.xz"], pool=pool)
        for case in cases:
            pool, policy = case.split(":")
            command = [GRAFT, "match", "--pool", pool, "-m", "optimal", "--format", "json"]
            matches = [run_command([*command, *OPTIONS[policy]]) for _ in range(2)]
            match = min(matches, key=lambda it: it.seconds)
            run, times = json.loads(match.output), []
            for pair in run["unmatched"]:
                done = run_command([GRAFT, "explain", run["run"], pair, "--format", "json"])
                if "cost" in json.loads(done.output)["facts"]:
                    times.append(done.seconds)
                if len(times) == PAIRS:
                    break
            work = f"`explain`, {case}, the slowest of {len(times)} pairs"
            yield compared(work, max(times), "`match`", match.seconds, 2)


if __name__ == "__main__":
    compile_source()
    header = ("Work", "Seconds", "Against", "Seconds", "Ratio", "Target", "")
    print_table(header, rows(sys.argv[1:] or CASES))
