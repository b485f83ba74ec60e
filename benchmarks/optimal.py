"""`optimal` against kep_solver 4.0.2, whole process against whole process.

    python -m benchmarks.optimal --peer PEER_ENV/bin/python [--case uk500:uk]...

Times are CPU seconds. The peer is AGPL, so it is installed in an environment of its own. All cases
take about half an hour. `--against CHECKOUT` races an earlier version of Graft instead.
"""

import argparse
import compileall
import json
import os
import resource
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from math import isclose
from pathlib import Path

from benchmarks.harness import (
    PUBLIC_POOLS,
    Finished,
    compile_source,
    print_table,
    run_command,
    verdict,
)

ROOT = Path(__file__).parents[1]
PEER_SCRIPT = Path(__file__).with_name("kep_peer.py")
PEER_SECONDS = 600
MOST_MB = 4096
MOST_SLOWDOWN = 1.1
OPTIONS = {
    "uk": ["--policy", "uk"],
    "transplants": [],
    "chains-of-6": ["--max-chain", "6"],
    "score": ["--objective", "score"],
    "expected": ["--objective", "expected-transplants", "--success", "0.7"],
}
# These race the peer's most transplants, and are stopped soon after its time.
HARDER = ("score", "expected")
# The likelier winner comes first, since the second is stopped once it has taken longer.
PEER_MODELS = {
    "uk": ("cycles", "picef"),
    "transplants": ("picef", "cycles"),
    "chains-of-6": ("picef",),  # there are too many such chains to list
}
# How many times faster than the peer.
TARGETS = {
    "uk250": {"uk": 3, "transplants": 2},
    "uk500": {"uk": 10, "transplants": 5, "chains-of-6": 10},
    **{f"fresh{seed}": {"uk": 10, "transplants": 5} for seed in (1, 2, 3)},
    "uk1000": {"uk": 20, "transplants": 30, "score": 1, "expected": 1},
}
USUAL = ("uk", "transplants")
POOLS = (*TARGETS, "uk2000", "saidman1000")
CASES = [f"{pool}:{policy}" for pool in POOLS for policy in TARGETS.get(pool, USUAL)]
HEADER = ("Pool", "Objectives", "Values", "Graft s", "MB", "kep_solver s", "Times", "Target", "")


def graft(words: Sequence[object], checkout: Path) -> Finished:
    command = [sys.executable, "-P", "-c", "from registry.cli import run; run()", *words]
    return run_command(command, {**os.environ, "PYTHONPATH": str(checkout)})


def pool_file(pool: str, peer: str, folder: Path, checkout: Path = ROOT) -> Path:
    """An earlier version cannot read all that a later one writes, so `checkout` generates."""
    if pool.startswith("uk"):
        return PUBLIC_POOLS / f"{pool}.json.xz"
    if pool.startswith("fresh"):
        path = folder / f"{pool}.json.xz"
        run_command([peer, PEER_SCRIPT, "draw", path, 500, pool.removeprefix("fresh")])
    else:
        path = folder / f"{pool}.csv"
        graft(["generate", "saidman", "--pairs", 1000, "--seed", 1, "-o", path], checkout)
    return path


def compile_checkout(checkout: Path) -> None:
    if not (checkout / "registry").is_dir():
        sys.exit(f"{checkout} is not a checkout of Graft.")
    for package in ("cypher", "mechanisms", "registry"):
        compileall.compile_dir(checkout / package, quiet=1)


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_graft(path: Path, options: Sequence[object], checkout: Path = ROOT) -> Finished:
    words = ["solve", path, "--mechanism", "optimal", "--format", "json", *options]
    runs: list[Finished] = []
    while not runs or len(runs) <= repeats(runs[0].seconds):
        start = children_seconds()
        run = graft(words, checkout)
        runs.append(replace(run, seconds=children_seconds() - start))
    return min(runs, key=lambda run: run.seconds)


def values_of(run: Finished) -> list[float]:
    return [objective["value"] for objective in json.loads(run.output)["details"]["objectives"]]


def is_proven(run: Finished) -> bool:
    return bool(json.loads(run.output)["details"]["proven"])


def require_same(case: str, ours: Sequence[float], theirs: Sequence[float]) -> None:
    pairs = zip(ours, theirs, strict=True)
    if not all(isclose(mine, other, rel_tol=0, abs_tol=1e-5) for mine, other in pairs):
        sys.exit(f"{case}: Graft has {ours}, and the other side {theirs}.")


def repeats(seconds: float) -> int:
    """Short runs are noisy, so each side gets the best of three."""
    return 2 if seconds < 5 else 0


@cache
def run_peer(
    peer: str, path: Path, policy: str, both: bool
) -> tuple[float, str, list[float] | None]:
    """Its time with its faster model, that model, and its values; no values if it was stopped."""
    best: tuple[float, str, list[float] | None] = (PEER_SECONDS, "stopped", None)
    for model in PEER_MODELS[policy][: 1 + both]:
        command = [peer, str(PEER_SCRIPT), "solve", str(path), policy, model]
        if first := _finish_within(command, best[0]):
            again = [_finish_within(command, first[0]) for _ in range(repeats(first[0]))]
            seconds, values = min(filter(None, [first, *again]))
            best = min(best, (seconds, model, values))
    return best


def _finish_within(command: Sequence[str], limit: float) -> tuple[float, list[float]] | None:
    with tempfile.TemporaryDirectory() as scratch:
        start = children_seconds()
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
        seconds = children_seconds() - start
    if process.returncode == 0:
        return seconds, json.loads(output.splitlines()[-1])
    if command[-2:] == ["uk", "picef"]:  # that model has no exchange-by-exchange objectives
        return None
    raise RuntimeError(f"The peer failed:\n{errors}")


def rows(cases: Sequence[str], peer: str, folder: Path, both: bool) -> Iterator[list[object]]:
    for case in cases:
        pool, policy = case.split(":")
        path = pool_file(pool, peer, folder)
        options, raced = OPTIONS[policy], None
        if pool in TARGETS:
            raced = run_peer(peer, path, "transplants" if policy in HARDER else policy, both)
            if policy in HARDER:
                options = [*options, "--time-limit", str(1.25 * raced[0])]
        ours = run_graft(path, options)
        values = ", ".join(map(str, values_of(ours)))
        if not is_proven(ours):
            values += f", bound {json.loads(ours.output)['details']['objectives'][0]['bound']}"
        row = [pool, policy, values, ours.seconds, round(ours.peak_mb)]
        if raced is None:
            met = is_proven(ours) and ours.peak_mb < MOST_MB
            yield [*row, "", "", "proven, under 4 GB", verdict(met)]
            continue
        seconds, model, theirs = raced
        if theirs and policy not in HARDER:
            require_same(case, values_of(ours), theirs)
        target, times = TARGETS[pool][policy], seconds / ours.seconds
        over = "" if theirs else "over "
        met = is_proven(ours) and times >= target
        yield [*row, f"{over}{seconds:.1f} ({model})", f"{over}{times:.1f}", target, verdict(met)]


def rows_against(
    checkout: Path, cases: Sequence[str], peer: str, folder: Path
) -> Iterator[list[object]]:
    for case in cases:
        pool, policy = case.split(":")
        if policy in USUAL:
            path = pool_file(pool, peer, folder, checkout)
            ours, theirs = (run_graft(path, OPTIONS[policy], it) for it in (ROOT, checkout))
            require_same(case, values_of(ours), values_of(theirs))
            ratio = ours.seconds / theirs.seconds
            met = verdict(is_proven(ours) and ratio <= MOST_SLOWDOWN)
            yield [pool, policy, ours.seconds, round(ours.peak_mb), theirs.seconds, ratio, met]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--peer", required=True, help="a Python that has kep_solver==4.0.2")
    parser.add_argument("--case", action="append", choices=CASES, help="repeat; default: all")
    parser.add_argument("--against", type=Path, help="a checkout of an earlier version")
    parser.add_argument("--one-model", action="store_true", help="only the peer's likelier winner")
    arguments = parser.parse_args()
    compile_source()
    with tempfile.TemporaryDirectory() as folder:
        work = arguments.case or CASES, arguments.peer, Path(folder)
        if arguments.against:
            compile_checkout(arguments.against)
            header = ("Pool", "Objectives", "Graft s", "MB", "Earlier s", "Ratio", "")
            print_table(header, rows_against(arguments.against, *work))
        else:
            print_table(HEADER, rows(*work, both=not arguments.one_model))


if __name__ == "__main__":
    main()
