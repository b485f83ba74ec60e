"""From files to a pool: read everything, report every fault, and merge onto what is stored."""

import gc
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from registry.intake import checks, limits
from registry.intake.batch import Batch, ColumnReading
from registry.intake.faults import Report, quoted
from registry.intake.gather import gather_tables
from registry.intake.merge import Merge
from registry.intake.merge_links import merge_links
from registry.intake.options import ReadOptions
from registry.intake.setup import pool_to_fill
from registry.intake.sources import Sources
from registry.intake.tables import NOT_STORED
from registry.model.errors import Place, UsageError
from registry.model.pool import Pool

File = str | PathLike[str]


@dataclass(frozen=True)
class Intake:
    pool: Pool
    columns: tuple[ColumnReading, ...]
    warnings: tuple[str, ...]
    left_alone: tuple[str, ...]  # what the files would have changed, had a load been allowed to
    places: Mapping[tuple[str, str], Place]  # by ("pair" or "donor", id), for those in the files


def read_pool(
    files: File | Iterable[File],
    name: str,
    options: ReadOptions = ReadOptions(),  # noqa: B008 (it is frozen)
    stored: Pool | None = None,
) -> Intake:
    """The pool that the files make of `stored`. Raises DataError, with every fault found."""
    paths = [Path(files)] if isinstance(files, str | PathLike) else [Path(file) for file in files]
    if not paths:
        raise UsageError("Name at least one file.")
    # Reading makes no cycles, and searching a million new links for them would double its time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return _read(paths, name, options, stored)
    finally:
        if collecting:
            gc.enable()


def _read(paths: list[Path], name: str, options: ReadOptions, stored: Pool | None) -> Intake:
    batch, report = Batch(), Report()
    sources = Sources(options, batch, report)
    sources.read(paths)
    gather_tables(sources, stored)
    if max(len(batch.pairs), len(batch.donors)) > limits.PEOPLE:
        report.incomplete = True
        report.fault(
            f"The files are past the limit of {limits.PEOPLE:,} patients or donors.",
            "Divide them among pools.",
            Place(),
        )
    base = pool_to_fill(name, stored, batch, options, report)
    if report.incomplete:
        report.refuse_if_faulty()
    checks.drop_other_organ(batch, base.organ, report)
    merge = Merge(base, batch, options, report)
    merge.add_people()
    links = merge_links(merge)
    checks.check_people(merge)
    report.refuse_if_faulty()

    read = {reading.column for reading in batch.columns}
    pool = replace(
        base,
        pairs=merge.pairs,
        donors=merge.donors,
        links=links,
        hospitals=merge.hospitals(),
        has_antibodies=base.has_antibodies or "unacceptable_antigens" in read,
    )
    checks.warn_of_twin_hospitals(pool.hospitals, report)
    unknown = dict.fromkeys(quoted(c.header) for c in batch.columns if c.reading == NOT_STORED)
    if unknown:
        report.warn(f"Columns that are not stored: {', '.join(unknown)}.")
    places = {("pair", id): entry.place for id, entry in batch.pairs.items()}
    places |= {("donor", id): entry.place for id, entry in batch.donors.items()}
    warnings = tuple(dict.fromkeys(report.warnings))
    return Intake(pool, tuple(batch.columns), warnings, tuple(merge.left_alone), places)
