"""Reading every table of a load into the batch, in the order that one depends on another."""

from dataclasses import replace
from pathlib import Path

from registry.intake.batch import Batch
from registry.intake.columns import HOSPITALS, LINKS, PAIRS, SETTINGS
from registry.intake.faults import quoted
from registry.intake.headers import IGNORE
from registry.intake.options import CHOICES
from registry.intake.records import add_links, add_named, add_people
from registry.intake.sources import Sources
from registry.intake.tables import Table, read_table
from registry.model.errors import Place
from registry.model.pool import Pool

_READING_SETTINGS = ("cpra_unit", "date_order", "decimal")


def gather_tables(sources: Sources, stored: Pool | None) -> None:
    batch, report, options = sources.batch, sources.report, sources.options

    def tables(kind: str | None) -> list[Table]:
        found = []
        for layout in sources.layouts:
            if layout.kind == kind:
                found.append(read_table(layout, kind or LINKS, sources.vocabulary, options, report))
                batch.columns += found[-1].readings
        return found

    for table in tables(SETTINGS):
        add_named(table, "setting", batch.settings, report)
    for name in _READING_SETTINGS:
        value = str(batch.settings[name].values["value"]).lower() if name in batch.settings else ""
        if value in CHOICES[name] and getattr(options, name) is None:
            options = replace(options, **{name: value})  # type: ignore[arg-type]
    for table in tables(PAIRS):
        add_people(table, batch, report)
    for table in sorted(tables(None), key=_likeliest_pairs_first):
        (add_people if _is_pairs(table, batch, stored) else add_links)(table, batch, report)
    for table in tables(LINKS):
        add_links(table, batch, report)
    for table in tables(HOSPITALS):
        add_named(table, "hospital", batch.hospitals, report)
    _check_map(sources)


def _title(table: Table) -> str:
    sheet = table.layout.sheet
    return (sheet.name or Path(sheet.file).name).lower()


def _likeliest_pairs_first(table: Table) -> tuple[bool, bool, bool]:
    donors = table.values["donor_id"]
    return len(set(donors)) < len(donors), "link" in _title(table), "pair" not in _title(table)


def _is_pairs(table: Table, batch: Batch, stored: Pool | None) -> bool:
    """A table of nothing but ids is links if the pairs are known, unless it lists those very
    pairs: loading it a second time must not make every pair compatible."""
    if batch.lists_people:
        return False
    if stored is None or not stored.donors:
        return True
    rows = list(zip(table.values["donor_id"], table.values["patient_id"], strict=True))
    known = [(stored.donors[id], p) for donor, p in rows if (id := donor or p) in stored.donors]
    if "link" in _title(table) and "pair" not in _title(table):
        return False
    if not known:
        return not any(patient in stored.pairs for _, patient in rows)
    at_home = sum(
        patient in (donor.patient_id, donor.bridged_from or donor.patient_id)
        for donor, patient in known
    )
    if 0 < at_home == len(known):
        return True
    once_each = len({donor or patient for donor, patient in rows}) == len(rows)
    return once_each and at_home > 0 and "pair" in _title(table)


def _check_map(sources: Sources) -> None:
    """A --map that met no header is harmless only if its column was found another way."""
    read = {reading.column for reading in sources.batch.columns} | {IGNORE}
    unused = sources.vocabulary.unused({reading.header for reading in sources.batch.columns})
    for theirs, ours in unused.items():
        if ours not in read and not sources.report.incomplete:
            sources.report.fault(
                f"--map names the column {quoted(theirs)}, which no table has.",
                "Correct its spelling, or leave it out.",
                Place(),
            )
