"""What a load understood, in a few lines."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import PurePath

from registry.intake.batch import UNREAD, Batch
from registry.intake.columns import ANTIBODIES, LINKS, PAIRS
from registry.intake.faults import quoted
from registry.intake.questions import HARMLESS, SET_ASIDE, Question, Unread
from registry.intake.tables.reading import Table
from registry.model.errors import Place
from registry.model.ids import name_some, natural_order
from registry.model.people import PAUSED, WITHDRAWN
from registry.model.pool import LISTED, Pool

_MOST = 20


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _where(file: str, sheet: str | None) -> str:
    return str(Place(PurePath(file).name, sheet))


def what_was_read(tables: Iterable[Table], batch: Batch) -> Iterator[str]:
    for file, found in batch.graphs.items():
        counts = map(_counted, map(len, found), ("patient", "donor", "arc"))
        yield f"Read {_where(file, None)}: {', '.join(counts)}."
    for table in tables:
        frame = table.frame
        ids = {
            role: set(table.values[f"{role}_id"]) - {None, UNREAD}
            for role in ("patient", "donor")
            if f"{role}_id" in table.values and table.kind != LINKS
        }
        people = " and ".join(_counted(len(found), role) for role, found in ids.items())
        if table.kind == PAIRS and frame.owner == "donor" and len(ids) == 2:
            people = f"{_counted(len(ids['donor']), 'donor')}, each with the patient that it names"
        said = {
            PAIRS: people,
            ANTIBODIES: f"{_counted(len(frame.numbers), 'row')} of antibodies, for {people}",
        }
        if table.values.keys() == {"patient_id", "unacceptable_antigens"}:
            said[PAIRS] = said[ANTIBODIES]
        if frame.numbers:
            rows = said.get(table.kind) or _counted(len(frame.numbers), table.kind[:-1])
            yield f"Read {_where(frame.sheet.file, frame.sheet.name)}: {rows}."


def who_and_what(pool: Pool, batch: Batch) -> Iterator[str]:
    """Of the people and links that the files mention."""
    donors = [pool.donors[id] for id in batch.donors if id in pool.donors]
    pairs = [pool.pairs[id] for id in batch.pairs if id in pool.pairs]
    theirs = defaultdict(list)
    for donor in donors:
        theirs[donor.patient_id].append(donor.id)
    if alone := theirs.pop(None, None):
        yield f"Non-directed: {name_some(natural_order(alone), _MOST)}."
    if several := [f"{id} ({name_some(ids, 5)})" for id, ids in theirs.items() if len(ids) > 1]:
        yield f"With several donors: {name_some(several, _MOST // 2)}."
    for status in (PAUSED, WITHDRAWN):
        out = [pair.id for pair in pairs if pair.status == status]
        out += [f"donor {donor.id}" for donor in donors if donor.status == status]
        if out:
            yield f"{status.capitalize()}: {name_some(out, _MOST)}."
    judged = [it for it in batch.link_sets if it.stated & {"compatible", "failed"} and it.links]
    if judged:
        ends = {each for link_set in judged for each in link_set.links}
        verdicts = [pool.links[each].compatible for each in ends if each in pool.links]
        yes = "listed as possible" if pool.compatibility == LISTED else "overriding the rules"
        yield f"Links: {verdicts.count(False):,} blocking, {verdicts.count(True):,} {yes}."


def not_stored(unread: Iterable[Unread]) -> str | None:
    columns = (quoted(it.column) for it in unread if it.column and it.kind != SET_ASIDE)
    named = ", ".join(dict.fromkeys(columns))
    return f"Columns that are not stored: {named}." if named else None


def what_was_not_read(unread: list[Unread], questions: Iterable[Question]) -> Iterator[str]:
    if line := not_stored(unread):
        yield line
    for kind, opening in (
        (HARMLESS, "Not read, as titles, totals or help"),
        (SET_ASIDE, "Set aside"),
    ):
        parts: dict[str, list[str]] = defaultdict(list)
        for it in sorted(dict.fromkeys(unread), key=lambda it: it.row or 0):
            if it.kind == kind and not (it.column and kind == HARMLESS):
                part = f"column {quoted(it.column)}" if it.column else it.row and f"row {it.row}"
                parts[_where(it.file, it.sheet)] += [part] if part else []
        if parts:
            named = (", ".join([where, *found]) for where, found in parts.items())
            yield f"{opening}: {'; '.join(named)}."
    for question in questions:
        row = None if question.column else question.row
        place = Place(PurePath(question.file).name, question.sheet, row, question.column)
        yield f"Open question: {place}: {question.text} {question.brief_advice()}"
