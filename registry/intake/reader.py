"""From files to a pool: read everything, report every fault, and merge onto what is stored."""

import gc
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import PurePath

from registry.intake import limits, receipt
from registry.intake.batch import Batch, ColumnReading
from registry.intake.faults import Findings, quoted
from registry.intake.files.inputs import Files, as_inputs
from registry.intake.layouts import layout_in_force
from registry.intake.merge import checks
from registry.intake.merge.links import merge_links
from registry.intake.merge.people import Merge
from registry.intake.merge.setup import pool_to_fill
from registry.intake.options import ReadOptions
from registry.intake.questions import Question, Unread
from registry.intake.sources import Prepared, parse
from registry.intake.tables.context import Context
from registry.intake.tables.mappings import Mappings
from registry.model.errors import Place
from registry.model.pool import Pool
from registry.model.questions import OpenQuestion
from registry.model.spelling import option


@dataclass(frozen=True)
class Intake:
    pool: Pool
    columns: tuple[ColumnReading, ...]
    warnings: tuple[str, ...]
    left_alone: tuple[str, ...]  # what the files would have changed, had a load been allowed to
    places: Mapping[tuple[str, str], Place]  # by ("pair" or "donor", id), for those in the files
    receipt: tuple[str, ...] = ()
    unread: tuple[Unread, ...] = ()
    questions: tuple[Question, ...] = ()  # the open ones that this load raised


@contextmanager
def without_collection() -> Iterator[None]:
    """Reading makes no cycles, and searching a million new links for them would double its time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


@without_collection()
def read_pool(
    files: Files | Prepared,
    name: str,
    options: ReadOptions = ReadOptions(),  # noqa: B008 (it is frozen)
    stored: Pool | None = None,
) -> Intake:
    """The pool that the files make of `stored`. Raises DataError, with every fault found."""
    kept = layout_in_force(options, stored)
    encodings = options.encoding, kept.conventions.get("encoding")
    if isinstance(files, Prepared):
        parsed = files.parsed(*encodings)
    else:
        parsed = parse(as_inputs(files), *encodings)
    findings = Findings(options.strict, faults=[*parsed.faults], warnings=[*parsed.warnings])
    findings.incomplete = bool(parsed.faults)
    sheets = [sheet for book in parsed.books for sheet in book if sheet.rows]
    mappings = Mappings(options, kept, sheets)
    batch = Batch(uploaded=parsed.uploaded, sets_aside=mappings.sets_aside)
    for read_graph in parsed.graphs:
        with findings.carrying_on():
            read_graph(options, batch, findings)
    context = Context(options, mappings, batch, findings, stored)
    tables = []
    if parsed.books:  # importing their readers takes as long as solving a small graph
        from registry.intake.tables.gather import gather_tables

        tables = gather_tables(parsed.books, context)
    lines = list(receipt.what_was_read(tables, batch))
    answered = _answered(context)
    _refuse_idle_mappings(context)
    layout, recalled = mappings.to_keep().as_toml(), list(mappings.recalled)
    for table in tables:  # a million rows of text take 200 MB
        table.frame.rows, table.left_over = [], []
        table.frame.sheet = replace(table.frame.sheet, rows=[])
    sheets.clear()
    del parsed

    intake = merged(name, stored, batch, options, findings)
    lines += receipt.who_and_what(intake.pool, batch)
    lines += receipt.what_was_not_read(findings.unread, findings.open_questions)
    if recalled:
        lines.append(f"Read by the layout: {', '.join(recalled)}.")
    still_open = _still_open(stored, answered, findings.open_questions)
    pool = replace(intake.pool, layout=layout, open_questions=still_open)
    return replace(intake, pool=pool, receipt=tuple(lines))


def merged(
    name: str, stored: Pool | None, batch: Batch, options: ReadOptions, findings: Findings
) -> Intake:
    """What has been stated, laid over what is stored."""
    if max(len(batch.pairs), len(batch.donors)) > limits.PEOPLE:
        findings.incomplete = True
        findings.fault(
            f"The files are past the limit of {limits.PEOPLE:,} patients or donors.",
            "Divide them among pools.",
            Place(),
        )
    base = pool_to_fill(name, stored, batch, options, findings)
    if findings.incomplete:
        findings.refuse_if_faulty()
    not_stored = receipt.not_stored(it for it in findings.unread if it.file not in batch.graphs)
    checks.drop_other_organ(batch, base.organ, findings)
    merge = Merge(base, batch, options, findings, is_new=stored is None)
    merge.add_people()
    links = merge_links(merge)
    checks.check_people(merge)
    findings.refuse_if_faulty()

    read = {reading.column for reading in batch.columns}
    pool = replace(
        base,
        pairs=merge.pairs,
        donors=merge.donors,
        links=links,
        hospitals=merge.hospitals(),
        has_antibodies=base.has_antibodies or "unacceptable_antigens" in read or bool(batch.beads),
    )
    checks.warn_of_twin_hospitals(pool.hospitals, findings)
    if not_stored:
        findings.warn(not_stored)
    places = {("pair", id): entry.place for id, entry in batch.pairs.items()}
    places |= {("donor", id): entry.place for id, entry in batch.donors.items()}
    return Intake(
        pool,
        tuple(batch.columns),
        tuple(dict.fromkeys(findings.warnings)),
        tuple(dict.fromkeys(merge.left_alone)),
        places,
        unread=tuple(dict.fromkeys(findings.unread)),
        questions=tuple(findings.open_questions),
    )


def _answered(context: Context) -> set[OpenQuestion]:
    """The stored questions that are mapped now, or whose sheet is here again to speak for itself.
    A hospital's stay until they are mapped, since another's file may have the same name."""
    again = {(PurePath(sheet.file).name, sheet.name) for sheet in context.mappings.sheets}
    return {
        question
        for question in (context.stored.open_questions if context.stored else ())
        if context.mappings.answers(question.sheet, question.file, question.column)
        or (question.hospital is None and (question.file, question.sheet) in again)
    }


def _still_open(
    stored: Pool | None, answered: set[OpenQuestion], raised: list[Question]
) -> tuple[OpenQuestion, ...]:
    def about(it: OpenQuestion) -> tuple[str | None, ...]:
        """Next quarter's file has another name, and asks the same."""
        return it.hospital, it.sheet, it.column or it.text

    new = {about(question.to_store()): question.to_store() for question in raised}
    kept = (it for it in (stored.open_questions if stored else ()) if it not in answered)
    questions = [*(it for it in kept if about(it) not in new), *new.values()]
    return tuple(sorted(questions, key=lambda it: (it.hospital or "", it.text)))


def _refuse_idle_mappings(context: Context) -> None:
    """A misspelt mapping would leave its column unread, or read another way."""
    for name, theirs in [] if context.findings.incomplete else context.mappings.unmatched():
        what = "the word" if name == "value_map" else "the column or sheet"
        context.findings.fault(
            f"{option(name)} names {what} {quoted(theirs)}, which no table has.",
            "Correct its spelling, or leave it out.",
            Place(),
        )
