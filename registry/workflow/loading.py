"""Files to a pool that the clinical rules accept."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from registry.clinical.edges import build_edges
from registry.clinical.overrides import stamp_overrides
from registry.clinical.validate import validate, warnings
from registry.intake import reader
from registry.intake.files.inputs import File, Upload, as_inputs
from registry.intake.files.inputs import Files as Unprepared
from registry.intake.merge.links import review_overrides
from registry.intake.options import LayoutText, ReadKeywords, ReadOptions
from registry.intake.questions import Answer, Question, QuestionError, with_answers
from registry.intake.sources import Prepared
from registry.model import Pool, UsageError
from registry.model.edges import Edges
from registry.workflow.compatible_pairs import end_compatibility

__all__ = [
    "Answer",
    "File",
    "Files",
    "LayoutText",
    "Prepared",
    "Question",
    "QuestionError",
    "ReadKeywords",
    "ReadOptions",
    "Reading",
    "Upload",
    "as_paths",
    "prepare",
    "read_files",
    "read_rows",
    "read_table",
    "review_overrides",
    "with_answers",
]

Files = Unprepared | Prepared
Rows = Iterable[Mapping[str, object]]
_LONGEST_NAME = 200


@dataclass(frozen=True)
class Reading:
    pool: Pool
    edges: Edges
    columns: tuple[dict[str, Any], ...] = ()
    warnings: tuple[str, ...] = ()
    left_alone: tuple[str, ...] = ()
    receipt: tuple[str, ...] = ()
    unread: tuple[dict[str, Any], ...] = ()
    questions: tuple[Question, ...] = ()  # the open ones that this load raised


def as_paths(files: Any) -> list[Path]:
    return [Path(file) for file in ([files] if isinstance(files, str | PathLike) else files)]


def prepare(files: Files, options: ReadOptions | None = None) -> Prepared:
    """Read and parse paths, uploads or binary streams, before any lock is taken."""
    if isinstance(files, Prepared):
        return files
    with reader.without_collection():
        return Prepared(as_inputs(files), options.encoding if options else None)


def read_files(
    files: Files,
    name: str = "pool",
    options: ReadOptions | None = None,
    stored: Pool | None = None,
) -> Reading:
    """Read files, on top of a stored pool if there is one. Prepared files can be read again."""
    check_pool_name(name)
    return _checked(reader.read_pool(files, name, options or ReadOptions(), stored), stored)


def check_pool_name(name: str) -> None:
    if not name or name != name.strip() or not name.isprintable() or len(name) > _LONGEST_NAME:
        raise UsageError(
            f"A pool cannot be called {name!r}. Use up to {_LONGEST_NAME} printable characters, "
            "with no space at either end."
        )


def read_rows(stored: Pool, pairs: Rows = (), donors: Rows = (), links: Rows = ()) -> Reading:
    """Rows keyed by our column names, through the checks that a file's rows get."""
    from registry.intake import typed

    return _checked(typed.read_rows(stored, pairs, donors, links), stored)


def read_table(file: File, columns: Sequence[str]) -> list[dict[str, Any]]:
    """Some columns of a small table in any format that is read: ours, or `positive`."""
    from registry.intake import typed

    return typed.read_small_table(file, columns)


def _checked(intake: reader.Intake, stored: Pool | None) -> Reading:
    pool, ended = end_compatibility(intake.pool, stored)
    pool = stamp_overrides(pool, stored)
    validate(pool, intake.places, stored)
    edges = build_edges(pool)
    return Reading(
        pool,
        edges,
        tuple(map(vars, intake.columns)),
        (*intake.warnings, *ended, *warnings(pool, edges)),
        intake.left_alone,
        intake.receipt,
        tuple(map(vars, intake.unread)),
        intake.questions,
    )
