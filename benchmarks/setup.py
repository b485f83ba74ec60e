"""`make demo` from nothing, against an earlier commit: python -m benchmarks.setup [COMMIT] [ROUNDS]

Each side gets a fresh clone, an empty home and download cache, and no cache of pip's.
"""

import os
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import print_table, run_command

ROOT = Path(__file__).parents[1]
FIRST_RELEASE = "e68e684"


def demo_seconds(commit: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        clone = Path(folder, "graft")
        run_command(["git", "clone", "--no-checkout", ROOT, clone])
        run_command(["git", "-C", clone, "checkout", commit])
        own = ("GRAFT_HEAP", "NEO4J_", "PYTHONPATH", "VIRTUAL_ENV")
        environment = {k: v for k, v in os.environ.items() if not k.startswith(own)} | {
            "GRAFT_HOME": f"{folder}/home",
            "GRAFT_CACHE": f"{folder}/cache",
            "PIP_NO_CACHE_DIR": "1",
        }
        graft = clone / ".venv" / "bin" / "graft"
        try:
            make = ["make", "-C", clone, "demo", f"PYTHON={sys.executable}"]
            return run_command(make, environment).seconds
        finally:
            if graft.exists():
                run_command([graft, "db", "stop"], environment)


def main(earlier: str = FIRST_RELEASE, rounds: str = "2") -> None:
    turns = ((demo_seconds("HEAD"), demo_seconds(earlier)) for _ in range(int(rounds)))
    print_table(
        ("`make demo` at HEAD, seconds", f"At {earlier}", "Ratio"),
        ((ours, theirs, ours / theirs) for ours, theirs in turns),
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
