"""Reading every table of a load into the batch, in the order that one depends on another."""

from dataclasses import replace
from functools import partial
from pathlib import PurePath
from typing import Any

from registry.intake.columns import ANTIBODIES, HOSPITALS, LINKS, NOTE, PAIRS, SETTINGS
from registry.intake.faults import Findings
from registry.intake.options import CHOICES
from registry.intake.questions import SET_ASIDE
from registry.intake.sheets.sheet import Sheet
from registry.intake.tables import margins
from registry.intake.tables.antibody_shapes import (
    antibodies_across,
    antibodies_down,
    apart_from_people,
    ask_if_antibodies,
    read_as_antibodies,
)
from registry.intake.tables.beads import add_beads
from registry.intake.tables.contents import People
from registry.intake.tables.context import Context
from registry.intake.tables.continued import join_continued
from registry.intake.tables.frame import IDS, IDS_ONLY, Frame
from registry.intake.tables.headers import IGNORE, ROLES
from registry.intake.tables.links import add_blocked_lists, add_links, ask_for_verdict
from registry.intake.tables.mappings import NAMED
from registry.intake.tables.meanings import give_to, kind_of
from registry.intake.tables.notes import apply_notes
from registry.intake.tables.reading import Table, read_table
from registry.intake.tables.records import add_hospitals, add_named, add_people
from registry.intake.tables.reports import as_rows_of_beads
from registry.intake.tables.reshaping import as_grid, by_role
from registry.intake.tables.second_donors import by_donor
from registry.intake.tables.splitting import tables_of
from registry.intake.tables.standing import (
    apply_standings,
    find_main_files,
    is_doubtful,
    settle_kind,
)
from registry.intake.tables.ties import tie
from registry.intake.tables.unread import account_for_columns, aliases_in
from registry.model.pool import Pool

_READING_SETTINGS = ("cpra_unit", "date_order", "decimal")


def gather_tables(books: list[list[Sheet]], context: Context) -> list[Table]:
    """Every filled cell is read, or set aside, or asked about."""
    frames, others = _find_frames(books, context)
    tie(frames)
    find_main_files(frames, context)
    tables = read_frames(frames, context)
    if others or any(it.remarks or it.sheet.comments for it in frames) or _has_left_over(tables):
        people = People(context.patients(), context.donors().keys(), partial(aliases_in, tables))
        for table in filter(lambda table: NOTE in table.values, tables):
            apply_notes(table, people, context)
        account_for_columns(tables, people, context)
        for frame in frames:
            margins.account_for_remarks(frame, people, context)
        for sheet in {id(frame.sheet): frame.sheet for frame in frames}.values():
            margins.account_for_comments(sheet, people, context)
        for sheet in others:
            margins.account_for_sheet(sheet, people, context)
    margins.account_for_names(tables, context)
    margins.account_for_lists(tables, context)
    ask_if_antibodies(tables, context)
    faulty = {(fault.place.file, fault.place.sheet) for fault in context.findings.faults}
    for table in tables:
        # A column that is asked about may turn out to be the verdict.
        if table.kind == LINKS and (table.frame.sheet.file, table.frame.sheet.name) not in faulty:
            ask_for_verdict(table, context)
    return tables


def _has_left_over(tables: list[Table]) -> bool:
    return any(table.left_over or NOTE in table.values for table in tables)


def _find_frames(books: list[list[Sheet]], context: Context) -> tuple[list[Frame], list[Sheet]]:
    """The tables, and the sheets that hold none."""
    frames: list[Frame] = []
    others: list[Sheet] = []
    findings = context.findings
    for book in books:
        before = len(frames), len(findings.faults), len(findings.unread)
        tableless = []
        for sheet in filter(lambda sheet: sheet.rows, book):
            if context.mappings.about_sheet(sheet) == IGNORE:
                findings.pass_over(sheet.place(), SET_ASIDE)
                continue
            with findings.carrying_on():
                found = _frames_of(sheet, context)
                frames += found
                tableless += [] if found else [sheet]
        is_idle = before == (len(frames), len(findings.faults), len(findings.unread))
        is_idle &= not any(context.mappings.about_sheet(it) in NAMED for it in tableless)
        if is_idle and not (frames and tableless):
            with findings.carrying_on():
                margins.refuse_tableless(tableless or book, context)
        else:
            others += tableless
    return frames, others


def _frames_of(sheet: Sheet, context: Context) -> list[Frame]:
    if context.mappings.about_sheet(sheet) in NAMED:
        return []
    if grid := as_grid(sheet, context) or antibodies_down(sheet, context):
        return grid
    frames = [
        part
        for frame in tables_of(as_rows_of_beads(sheet, context), context)
        for part in by_role(frame)
    ]
    frames = [part for frame in frames for part in antibodies_across(frame, context)]
    for frame in frames:
        read_as_antibodies(frame)
    return [it for frame in frames for part in apart_from_people(frame) for it in by_donor(part)]


def read_frames(frames: list[Frame], context: Context) -> list[Table]:
    batch, findings, tables = context.batch, context.findings, []

    def read(frame: Frame, kind: str) -> Table | None:
        if not (join_continued(frame, kind, context) and apply_standings(frame, kind, context)):
            return None
        table = read_table(frame, kind, _for_own_workbook(frame, context))
        batch.columns += table.readings
        tables.append(table)
        if not frame.rows and frame.header_row and (kind == PAIRS or not frame.sheet.name):
            findings.warn("There is a header, but no row under it.", frame.sheet.place())
        needs = IDS if kind == LINKS else {"patient_id"} if kind == ANTIBODIES else set()
        return table if needs <= table.values.keys() else None

    def of_kind(*kinds: str) -> list[Frame]:
        return [frame for kind in kinds for frame in frames if frame.kind == kind]

    for frame in of_kind(SETTINGS):
        if table := read(frame, SETTINGS):
            add_named(table, "setting", batch.settings, findings)
    _find_owners(of_kind(PAIRS, IDS_ONLY))
    for frame in frames:
        settle_kind(frame, context)
    _settle_tables_of_ids(of_kind(IDS_ONLY), of_kind(PAIRS), context)
    for frame in sorted(of_kind(PAIRS), key=lambda it: is_doubtful(it, context)):
        if table := read(frame, PAIRS):
            add_people(table, context)
    for table in tables:
        add_blocked_lists(table, context)
    for frame in of_kind(IDS_ONLY, LINKS):
        if table := read(frame, LINKS):
            add_links(table, context)
    for frame in of_kind(ANTIBODIES):
        if table := read(frame, ANTIBODIES):
            add_beads(table, context, partial(aliases_in, tables))
    for frame in of_kind(HOSPITALS):
        if table := read(frame, HOSPITALS):
            add_hospitals(table, context)
    return tables


def _for_own_workbook(frame: Frame, context: Context) -> Context:
    """What a table of settings says about reading holds for its own workbook or export only."""
    path = PurePath(frame.sheet.file)
    stems = path.stem, PurePath(path.stem).stem
    own = {path, *(path.parent / f"{stem}.settings{path.suffix}" for stem in stems)}
    said: dict[str, Any] = {
        name: value
        for name in _READING_SETTINGS
        if (entry := context.batch.settings.get(name))
        and PurePath(entry.place.file or "") in own
        and (value := str(entry.values["value"]).lower()) in CHOICES[name]
    }
    return replace(context, options=replace(context.options, **said)) if said else context


def _find_owners(frames: list[Frame]) -> None:
    """Beside a table of patients with their blood groups, one with both ids lists their donors."""
    for role, other in (ROLES, ROLES[::-1]):
        if any(it.owner == other and f"{other}_blood" in it.names for it in frames):
            for frame in frames:
                theirs = {name for name in frame.names if name.startswith(other)}
                if not frame.owner and frame.names >= IDS and theirs <= IDS:
                    meanings = dict(frame.meanings)
                    give_to(role, frame.labels, meanings)
                    if any(it.column == f"{role}_blood" for it in meanings.values()):
                        frame.owner, frame.meanings = role, meanings
                        frame.kind = kind_of(frame.names) or PAIRS


def _settle_tables_of_ids(frames: list[Frame], of_people: list[Frame], context: Context) -> None:
    """Choose which table of nothing but ids, if any, says who is whose donor."""
    frames = [frame for frame in frames if not is_doubtful(frame, context)]
    if not (context.batch.lists_people or of_people):
        # The faults are reported when each table is read as what it turns out to be.
        quiet = replace(context, findings=Findings())
        trials = [read_table(frame, LINKS, quiet) for frame in frames]
        trials = [table for table in trials if table.values.keys() >= IDS]
        for table in sorted(trials, key=_likeliest_pairs_first)[:1]:
            table.frame.kind = PAIRS if _is_pairs(table, context.stored) else LINKS
    elif not context.batch.graphs and not any(it.names >= IDS for it in of_people):
        for frame in frames:
            if "pair" in frame.sheet.title.lower() and "link" not in frame.sheet.title.lower():
                frame.kind = PAIRS


def _likeliest_pairs_first(table: Table) -> tuple[bool, bool, bool]:
    donors, title = [id for id in table.values["donor_id"] if id], table.frame.sheet.title.lower()
    return len(set(donors)) < len(donors), "link" in title, "pair" not in title


def _is_pairs(table: Table, stored: Pool | None) -> bool:
    """A table of nothing but ids is links if the pairs are known, unless it lists those very
    pairs: loading it a second time must not make every pair compatible."""
    title = table.frame.sheet.title.lower()
    if stored is None or not stored.donors:
        return True
    if "link" in title and "pair" not in title:
        return False
    rows = list(zip(table.values["donor_id"], table.values["patient_id"], strict=True))
    rows = [(donor, patient) for donor, patient in rows if donor]
    known = [(stored.donors[donor], patient) for donor, patient in rows if donor in stored.donors]
    if not known:
        return "pair" in title or not any(patient in stored.pairs for _, patient in rows)
    at_home = sum(
        p in (donor.patient_id, donor.bridged_from or donor.patient_id) for donor, p in known
    )
    once_each = len({donor for donor, _ in rows}) == len(rows)
    return at_home == len(known) or (once_each and at_home * 2 > len(known))
