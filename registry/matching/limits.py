"""The limits that `optimal` and `credit` share: on length, on time and on memory."""

import math
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal

import psutil

from mechanisms.errors import MechanismError
from mechanisms.optimal import Deadline
from registry.matching.problem import Problem
from registry.model import Options, UnsuitableError, UsageError
from registry.model.options import UNLIMITED
from registry.model.spelling import option

_KEYWORDS = re.compile(r"\bmax_(?:cycle|chain)\b")
_SECONDS_BETWEEN_REPORTS = 2
# A container's limit, which the machine's own figures do not show: cgroup v2, then v1.
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def resolve_limits(options: Options) -> Options:
    max_cycle = 3 if options.max_cycle is None else options.max_cycle
    max_chain = 3 if options.max_chain is None else options.max_chain
    if max_cycle < 2:
        raise bad_option("max_cycle", max_cycle, "Give 2 or more.")
    if max_chain != UNLIMITED and max_chain < 0:
        raise bad_option("max_chain", max_chain, f"Give 0 for no chains, or more, or {UNLIMITED}.")
    if options.time_limit is not None and options.time_limit <= 0:
        raise bad_option("time_limit", options.time_limit, "Give seconds, above 0.")
    return replace(options, max_cycle=max_cycle, max_chain=max_chain)


def bad_option(name: str, value: object, fix: str) -> UsageError:
    return UsageError(f"{option(name)} cannot be {value}. {fix}", option=name)


@contextmanager
def spelling_limits() -> Iterator[None]:
    """The engine's refusals name its keywords. Spell those as the front end in use does."""
    try:
        yield
    except MechanismError as error:
        named = _KEYWORDS.search(str(error))
        message = _KEYWORDS.sub(lambda found: option(found[0]), str(error))
        raise UnsuitableError(message, option=named[0] if named else None) from error


def deadline_for(problem: Problem) -> Deadline:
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

    return Deadline(problem.stop, progress, free_memory(), seconds_left)


def stop_reason(deadline: Deadline) -> Literal["interrupt", "stop", "memory", "time-limit"]:
    """What ended a search early, as `details["stopped"]` has it."""
    if deadline.interrupted or deadline.requested:
        return "interrupt" if deadline.interrupted else "stop"
    return "memory" if deadline.exhausted else "time-limit"


def stopped_by(deadline: Deadline) -> str:
    words = {
        "interrupt": "Ctrl-C",
        "stop": "a request to stop",
        "memory": "a lack of memory",
        "time-limit": "the time limit",
    }
    return words[stop_reason(deadline)]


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
