"""Timing, peak memory and the table that every benchmark prints."""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

PUBLIC_POOLS = Path(__file__).parents[2] / "shared" / "public-pools"
GRAFT = str(Path(sys.executable).with_name("graft"))


@dataclass(frozen=True)
class Finished:
    seconds: float
    peak_mb: float
    output: str


def compile_source() -> None:
    """Installing compiles a peer's source. A checkout might otherwise compile ours in every run."""
    for package in ("cypher", "mechanisms", "registry"):
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of a few runs, which is the one least disturbed by other work."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def run_command(command: Sequence[object], env: Mapping[str, str] | None = None) -> Finished:
    """Time a whole process, which must succeed."""
    words = [str(word) for word in command]
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(words, stdout=output, stderr=errors, env=env)
        _, status, usage = os.wait4(process.pid, 0)
        elapsed = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise RuntimeError(f"{' '.join(words)} failed:\n{errors.read()}")
        kilobytes = usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1)
        return Finished(elapsed, kilobytes / 1024, output.read())


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, each row as soon as it is measured."""
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header), flush=True)
    for row in rows:
        cells = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |", flush=True)
