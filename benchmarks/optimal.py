"""`optimal` against kep_solver 4.0.2, whole process against whole process.

    python -m benchmarks.optimal --peer PEER_ENV/bin/python [--case uk500:uk]...

The peer is AGPL, so it is installed in an environment of its own. All cases take about 40 minutes.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from math import isclose
from pathlib import Path

from benchmarks.harness import (
    GRAFT,
    PUBLIC_POOLS,
    Finished,
    compile_source,
    print_table,
    run_command,
    verdict,
)

PEER_SCRIPT = Path(__file__).with_name("kep_peer.py")
PEER_SECONDS = 600
MOST_MB = 4096
OPTIONS = {"uk": ["--policy", "uk"], "transplants": ["--max-cycle", "3", "--max-chain", "3"]}
# The likelier winner comes first, since the second is stopped once it has taken longer.
PEER_MODELS = {"uk": ("cycles", "picef"), "transplants": ("picef", "cycles")}
# How many times faster than the peer, under uk and under transplants.
TARGETS = {
    "uk250": (3, 2),
    "uk500": (10, 5),
    "fresh1": (10, 5),
    "fresh2": (10, 5),
    "fresh3": (10, 5),
    "uk1000": (20, 5),
}
POOLS = (*TARGETS, "uk2000", "saidman1000")
CASES = [f"{pool}:{policy}" for pool in POOLS for policy in OPTIONS]
HEADER = ("Pool", "Objectives", "Values", "Graft s", "MB", "kep_solver s", "Times", "Target", "")


def pool_file(pool: str, peer: str, folder: Path) -> Path:
    if pool.startswith("uk"):
        return PUBLIC_POOLS / f"{pool}.json.xz"
    if pool.startswith("fresh"):
        path = folder / f"{pool}.json.xz"
        run_command([peer, PEER_SCRIPT, "draw", path, 500, pool.removeprefix("fresh")])
    else:
        path = folder / f"{pool}.csv"
        run_command([GRAFT, "generate", "saidman", "--pairs", 1000, "--seed", 1, "-o", path])
    return path


def run_graft(path: Path, policy: str) -> Finished:
    command = [GRAFT, "solve", path, "--mechanism", "optimal", *OPTIONS[policy], "--format", "json"]
    runs = [run_command(command)]
    runs += [run_command(command) for _ in range(repeats(runs[0].seconds))]
    return min(runs, key=lambda run: run.seconds)


def repeats(seconds: float) -> int:
    """Short runs are noisy, so each side gets the best of three."""
    return 2 if seconds < 5 else 0


def run_peer(peer: str, path: Path, policy: str) -> tuple[float, str, list[float] | None]:
    """Its time with its faster model, that model, and its values; no values if it was stopped."""
    best: tuple[float, str, list[float] | None] = (PEER_SECONDS, "stopped", None)
    for model in PEER_MODELS[policy]:
        command = [peer, str(PEER_SCRIPT), "solve", str(path), policy, model]
        if first := _finish_within(command, best[0]):
            again = [_finish_within(command, first[0]) for _ in range(repeats(first[0]))]
            seconds, values = min(filter(None, [first, *again]))
            best = seconds, model, values
    return best


def _finish_within(command: Sequence[str], limit: float) -> tuple[float, list[float]] | None:
    with tempfile.TemporaryDirectory() as scratch:
        start = time.perf_counter()
        process = subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            env={**os.environ, "TMPDIR": scratch},
            start_new_session=True,
        )
        try:
            output, errors = process.communicate(timeout=limit)
        except subprocess.TimeoutExpired:
            return None
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)  # its solver is a child process
                process.wait()
        seconds = time.perf_counter() - start
    if process.returncode == 0:
        return seconds, json.loads(output.splitlines()[-1])
    if command[-2:] == ["uk", "picef"]:  # that model has no exchange-by-exchange objectives
        return None
    raise RuntimeError(f"The peer failed:\n{errors}")


def rows(cases: Sequence[str], peer: str, folder: Path) -> Iterator[list[object]]:
    for case in cases:
        pool, policy = case.split(":")
        path = pool_file(pool, peer, folder)
        raced = run_peer(peer, path, policy) if pool in TARGETS else None
        ours = run_graft(path, policy)
        details = json.loads(ours.output)["details"]
        values = [objective["value"] for objective in details["objectives"]]
        row = [pool, policy, ", ".join(map(str, values)), ours.seconds, round(ours.peak_mb)]
        if raced is None:
            met = details["proven"] and ours.peak_mb < MOST_MB
            yield [*row, "", "", "proven, under 4 GB", verdict(met)]
            continue
        seconds, model, theirs = raced
        pairs = zip(values, theirs or values, strict=True)
        if not all(isclose(mine, other, rel_tol=0, abs_tol=1e-5) for mine, other in pairs):
            sys.exit(f"{case}: Graft has {values}, and the peer {theirs}.")
        target, times = TARGETS[pool][policy != "uk"], seconds / ours.seconds
        over = "" if theirs else "over "
        met = details["proven"] and times >= target
        yield [*row, f"{over}{seconds:.1f} ({model})", f"{over}{times:.1f}", target, verdict(met)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--peer", required=True, help="a Python that has kep_solver==4.0.2")
    parser.add_argument("--case", action="append", choices=CASES, help="repeat; default: all")
    arguments = parser.parse_args()
    compile_source()
    with tempfile.TemporaryDirectory() as folder:
        print_table(HEADER, rows(arguments.case or CASES, arguments.peer, Path(folder)))


if __name__ == "__main__":
    main()
