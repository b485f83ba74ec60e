"""Files to a pool that the clinical rules accept."""

from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from registry.clinical.edges import build_edges
from registry.clinical.validate import validate, warnings
from registry.intake import ReadOptions
from registry.model import Pool, UsageError
from registry.model.edges import Edges

Files = Iterable[str | PathLike[str]] | str | PathLike[str]
_LONGEST_NAME = 200


@dataclass(frozen=True)
class Reading:
    pool: Pool
    edges: Edges
    columns: tuple[dict[str, Any], ...] = ()
    warnings: tuple[str, ...] = ()
    left_alone: tuple[str, ...] = ()


def as_paths(files: Files) -> list[Path]:
    return [Path(file) for file in ([files] if isinstance(files, str | PathLike) else files)]


def read_files(
    files: Files,
    name: str = "pool",
    options: ReadOptions | None = None,
    stored: Pool | None = None,
) -> Reading:
    """Read files, on top of a stored pool if there is one."""
    from registry.intake import read_pool

    if not name or name != name.strip() or not name.isprintable() or len(name) > _LONGEST_NAME:
        raise UsageError(
            f"A pool cannot be called {name!r}. Use up to {_LONGEST_NAME} printable characters, "
            "with no space at either end."
        )
    intake = read_pool(as_paths(files), name, options or ReadOptions(), stored)
    validate(intake.pool, intake.places)
    edges = build_edges(intake.pool)
    return Reading(
        intake.pool,
        edges,
        tuple(map(vars, intake.columns)),
        (*intake.warnings, *warnings(intake.pool, edges)),
        tuple(intake.left_alone),
    )
