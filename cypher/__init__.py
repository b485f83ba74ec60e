"""Every query, one `.cypher` file each, and their loader.

A file opens with a comment on what it returns. A line `// include NAME` stands for the file of
that name in `fragments`, so that the rule on who takes part in a run is written once.
"""

import re
from functools import cache
from itertools import takewhile
from pathlib import Path

_ROOT = Path(__file__).parent
_INCLUDE = re.compile(r"^// include ([\w-]+)$", re.MULTILINE)


@cache
def load(name: str) -> str:
    """The text of a query such as `subgraphs/mutual`."""
    text = (_ROOT / f"{name}.cypher").read_text(encoding="utf-8")
    return _INCLUDE.sub(lambda found: load(f"fragments/{found[1]}").rstrip(), text)


def names(folder: str) -> list[str]:
    return sorted(path.stem for path in (_ROOT / folder).glob("*.cypher"))


def summary(name: str) -> str:
    """The opening comment of a query, on one line."""
    lines = (_ROOT / f"{name}.cypher").read_text(encoding="utf-8").splitlines()
    opening = takewhile(lambda line: line.startswith("//") and not _INCLUDE.match(line), lines)
    return " ".join(line.removeprefix("//").strip() for line in opening)


def parameters(name: str) -> list[str]:
    code = re.sub(r"//.*", "", load(name))
    return list(dict.fromkeys(re.findall(r"\$(\w+)", code)))
