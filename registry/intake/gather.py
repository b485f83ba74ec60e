"""Reading every table of a load into the batch, in the order that one depends on another."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from registry.intake.batch import Batch
from registry.intake.columns import HOSPITALS, LINKS, PAIRS, SETTINGS
from registry.intake.faults import Report, quoted
from registry.intake.headers import IGNORE
from registry.intake.options import CHOICES, ReadOptions
from registry.intake.records import add_links, add_named, add_people
from registry.intake.rows import IDS_ONLY, Layout
from registry.intake.sources import Sources
from registry.intake.tables import Table, read_table
from registry.model.errors import Place
from registry.model.pool import Pool

_READING_SETTINGS = ("cpra_unit", "date_order", "decimal")


def gather_tables(sources: Sources, stored: Pool | None) -> None:
    batch, report = sources.batch, sources.report

    def read(layout: Layout, kind: str) -> Table:
        options = _options_for(layout, sources.options, batch)
        table = read_table(layout, kind, sources.vocabulary, options, report)
        batch.columns += table.readings
        layout.rows = layout.sheet.rows = []  # a million rows of text take 200 MB
        return table

    def of_kind(kind: str) -> list[Layout]:
        return [layout for layout in sources.layouts if layout.kind == kind]

    for layout in of_kind(SETTINGS):
        add_named(read(layout, SETTINGS), "setting", batch.settings, report)
    if not (batch.lists_people or of_kind(PAIRS)):
        # The faults are reported when each table is read as what it turns out to be.
        trials = [
            read_table(layout, LINKS, sources.vocabulary, sources.options, Report())
            for layout in of_kind(IDS_ONLY)
        ]
        for table in sorted(trials, key=_likeliest_pairs_first)[:1]:
            table.layout.kind = PAIRS if _is_pairs(table, stored) else LINKS
    for layout in of_kind(PAIRS):
        add_people(read(layout, PAIRS), batch, report)
    for layout in of_kind(IDS_ONLY) + of_kind(LINKS):
        add_links(read(layout, LINKS), batch, report)
    for layout in of_kind(HOSPITALS):
        add_named(read(layout, HOSPITALS), "hospital", batch.hospitals, report)
    _check_map(sources)


def _options_for(layout: Layout, options: ReadOptions, batch: Batch) -> ReadOptions:
    """What a table of settings says about reading holds for its own workbook or export only."""
    path = Path(layout.sheet.file)
    own = (path, path.parent / f"{path.stem}.settings{path.suffix}")
    said: dict[str, Any] = {
        name: value
        for name in _READING_SETTINGS
        if (entry := batch.settings.get(name))
        and Path(entry.place.file or "") in own
        and (value := str(entry.values["value"]).lower()) in CHOICES[name]
    }
    return replace(options, **said)


def _title(table: Table) -> str:
    sheet = table.layout.sheet
    return (sheet.name or Path(sheet.file).name).lower()


def _likeliest_pairs_first(table: Table) -> tuple[bool, bool, bool]:
    donors = [id for id in table.values["donor_id"] if id]
    return len(set(donors)) < len(donors), "link" in _title(table), "pair" not in _title(table)


def _is_pairs(table: Table, stored: Pool | None) -> bool:
    """A table of nothing but ids is links if the pairs are known, unless it lists those very
    pairs: loading it a second time must not make every pair compatible."""
    if stored is None or not stored.donors:
        return True
    if "link" in _title(table) and "pair" not in _title(table):
        return False
    rows = list(zip(table.values["donor_id"], table.values["patient_id"], strict=True))
    rows = [(donor, patient) for donor, patient in rows if donor]
    known = [(stored.donors[donor], patient) for donor, patient in rows if donor in stored.donors]
    if not known:
        return "pair" in _title(table) or not any(patient in stored.pairs for _, patient in rows)
    at_home = sum(
        p in (donor.patient_id, donor.bridged_from or donor.patient_id) for donor, p in known
    )
    once_each = len({donor for donor, _ in rows}) == len(rows)
    return at_home == len(known) or (once_each and at_home * 2 > len(known))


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
