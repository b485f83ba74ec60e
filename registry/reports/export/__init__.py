"""A pool's active people as files, for a spreadsheet, another registry or another program."""

from os import PathLike
from pathlib import Path

from registry.model import Pool, UsageError
from registry.reports.files import Target, format_of, write_files

FORMATS = (".csv", ".xlsx", ".json", ".graphml")


def export_pool(pool: Pool, target: Target, format: str | None = None) -> list[Path]:
    """Write `format`, or else the one that a path's suffix names.

    Returns the path, then the files written beside it. A binary stream gets the one file, so
    JSON comes without its table of ids, and a pool that would lose data that way is refused.
    """
    from registry.reports.export import graphml, kep_json, sheets

    path = Path(target) if isinstance(target, str | PathLike) else None
    suffix = (
        f".{format.lower().lstrip('.')}" if format else path and format_of(path, FORMATS, "a pool")
    )
    if suffix not in FORMATS:
        names = " or ".join(each[1:] for each in FORMATS)
        raise UsageError(f"Give the export's format: {names}.", option="format")
    writers = sheets.as_csv, sheets.as_workbook, kep_json.as_json, graphml.as_graphml
    files = writers[FORMATS.index(suffix)](pool.in_play(), path or Path(f"pool{suffix}"))
    if isinstance(target, str | PathLike):
        return write_files(files)
    first, *others = files
    if suffix == ".csv" and others:
        raise UsageError("As CSV this pool takes several files. Use xlsx.", option="format")
    files[first](target)
    return []
