"""The limits that `optimal` and `credit` share: on length, on time and on memory."""

import math
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import psutil

from mechanisms.optimal import Watch
from registry.matching.problem import Problem
from registry.model import Options, UsageError

_SECONDS_BETWEEN_REPORTS = 2
# A container's limit, which the machine's own figures do not show: cgroup v2, then v1.
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def resolve_limits(options: Options) -> Options:
    max_cycle = 3 if options.max_cycle is None else options.max_cycle
    max_chain = 3 if options.max_chain is None else options.max_chain
    if max_cycle < 2:
        raise UsageError(f"--max-cycle cannot be {max_cycle}. Give 2 or more.")
    if max_chain < 0:
        raise UsageError(f"--max-chain cannot be {max_chain}. Give 0 for no chains, or more.")
    if options.time_limit is not None and not 0 < options.time_limit < math.inf:
        raise UsageError(f"--time-limit cannot be {options.time_limit}. Give seconds, above 0.")
    return replace(options, max_cycle=max_cycle, max_chain=max_chain)


def watch_over(problem: Problem) -> Watch:
    """Starts the clock. A quick solve says nothing; a long one reports every few seconds."""
    start = reported = time.monotonic()
    limit = problem.options.time_limit or math.inf
    stage = "Listing cycles and chains"

    def seconds_left() -> float:
        nonlocal reported
        now = time.monotonic()
        if now - reported >= _SECONDS_BETWEEN_REPORTS:
            reported = now
            problem.progress(f"{stage} ({now - start:.0f} s)")
        return start + limit - now

    def progress(message: str) -> None:
        nonlocal stage
        stage = message

    return Watch(progress=progress, memory=free_memory(), seconds_left=seconds_left)


def stopped_by(watch: Watch) -> str:
    return "Ctrl-C" if watch.interrupted else "the time limit"


def free_memory() -> int:
    process = psutil.Process()
    used = process.memory_info()
    room = [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            room.append(int(Path(path).read_text(encoding="ascii")) - used.rss)
    if hasattr(psutil, "RLIMIT_AS") and (address_space := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        room.append(address_space - used.vms)
    return max(min(room), 0)
