"""The public functions that work on files and in memory, with no database."""

import warnings
from dataclasses import replace
from typing import Unpack

from registry.intake.options import ReadKeywords, ReadOptions
from registry.matching import solve as matching
from registry.matching.problem import Progress, silent
from registry.model import Options, Pool, Run, UsageError
from registry.model.errors import GraftWarning
from registry.model.options import RunKeywords
from registry.model.spelling import option
from registry.model.stop import Stop
from registry.workflow.loading import Files, read_files


def read_pool(paths: Files, name: str = "pool", **options: Unpack[ReadKeywords]) -> Pool:
    """Read files as `graft load` does, clinical checks included.

    Raises a `GraftError` with every fault found. Each warning and open question is given as a
    Python warning.
    """
    reading = read_files(paths, name, ReadOptions(**options))
    for message in reading.warnings:
        warnings.warn(message, GraftWarning, stacklevel=2)
    return reading.pool


def solve(
    pool: Pool,
    mechanism: str,
    options: Options | None = None,
    *,
    progress: Progress = silent,
    stop: Stop | None = None,
    **keywords: Unpack[RunKeywords],
) -> Run:
    """Match a pool in memory, and check the result. `keywords` are the fields of `Options`.

    `stop` is an Event, or a function that says when to end the search.
    """
    if not isinstance(pool, Pool):
        raise UsageError("solve takes a Pool. Make one from files with read_pool.", option="pool")
    given = replace(options or Options(), **Options.from_json(keywords).given())
    if given.round is not None:
        raise UsageError(
            f"Only a stored pool has rounds. Leave out {option('round')}, or use match.",
            option="round",
        )
    return matching.solve(pool, mechanism, given, progress, stop=stop)
