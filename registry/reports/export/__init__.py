"""A pool's active people as files, for a spreadsheet, another registry or another program."""

from pathlib import Path

from registry.model import Pool
from registry.reports.files import format_of, write_files

FORMATS = (".csv", ".xlsx", ".json", ".graphml")


def export_pool(pool: Pool, path: str | Path) -> list[Path]:
    """Write the format that the suffix names. Returns `path`, then the files written beside it."""
    from registry.reports.export import graphml, kep_json, sheets

    path = Path(path)
    writers = sheets.as_csv, sheets.as_workbook, kep_json.as_json, graphml.as_graphml
    files = writers[FORMATS.index(format_of(path, FORMATS, "a pool"))]
    return write_files(files(pool.in_play(), path))
