"""A run's report: a page to read and print, a workbook, or a list of its gifts."""

from pathlib import Path

from registry.model import Pool, Run
from registry.reports.files import atomic_write, format_of

FORMATS = (".html", ".xlsx", ".csv")


def write_report(
    run: Run, snapshot_pool: Pool, path: str | Path, hospital: str | None = None
) -> Path:
    """Write the format that the suffix names. `snapshot_pool` is the pool as the run saw it.

    With `hospital`, nobody is named but its own people and their partners in an exchange.
    """
    from registry.reports.report.content import Report

    suffix = format_of(Path(path), FORMATS, "a report")
    report = Report(run, snapshot_pool, hospital)
    with atomic_write(path) as file:
        if suffix == ".html":
            from registry.reports.report.page import render

            file.write(render(report).encode())
        elif suffix == ".xlsx":
            from registry.reports.workbook import write_workbook

            write_workbook(report.tables(), file)
        else:
            from registry.reports.tables import write_csv

            write_csv(report.gifts(), file)
    return Path(path)
