"""A run's report: a page to read and print, a workbook, or a list of its transplants."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from registry.model import Pool, Run, UsageError
from registry.model.spelling import option
from registry.reports.files import atomic_write, format_of

if TYPE_CHECKING:
    from registry.reports.explain import Explanation
    from registry.reports.report.content import RunReport

FORMATS = (".html", ".xlsx", ".csv")


def write_report(
    run: Run,
    snapshot_pool: Pool,
    path: str | PathLike[str] | BinaryIO,
    hospital: str | None = None,
    *,
    format: str | None = None,
    projected: bool = False,
    explain: "Callable[[str], Explanation] | None" = None,
) -> Path | None:
    """Write to a path, which is returned, or to a binary stream, which is left open.

    `format` is html, xlsx or csv; a path's suffix names it otherwise. `snapshot_pool` is the pool
    as the run saw it. With `hospital`, nobody is named but its own people and their partners.

    `projected` says that the run and the pool hold only what that hospital may see. Nothing is
    then worked out from the pool, and the reasons for the unmatched come from `explain`, if given.
    """
    from registry.reports.report.content import RunReport

    suffix = _suffix(path, format)
    report = RunReport(run, snapshot_pool, hospital, projected, explain)
    if not isinstance(path, str | PathLike):
        _write(report, suffix, path)
        return None
    with atomic_write(Path(path)) as file:
        _write(report, suffix, file)
    return Path(path)


def _suffix(path: str | PathLike[str] | BinaryIO, format: str | None) -> str:
    if format is None and isinstance(path, str | PathLike):
        return format_of(Path(path), FORMATS, "a report")
    suffix = "." + (format or "").lower().removeprefix(".")
    if suffix not in FORMATS:
        wrong = (
            "A report to a stream needs a format" if format is None else f"{format!r} is no format"
        )
        raise UsageError(f"{wrong}. Give {option('format')} as html, xlsx or csv.", option="format")
    return suffix


def _write(report: "RunReport", suffix: str, file: BinaryIO) -> None:
    if suffix == ".html":
        from registry.reports.report.page import render

        file.write(render(report).encode())
    elif suffix == ".xlsx":
        from registry.reports.workbook import write_workbook

        write_workbook(report.tables(), file)
    else:
        from registry.reports.tables import write_csv

        write_csv(report.transplants(), file)
