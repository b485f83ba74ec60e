"""Turning rows into links. A yes that only says `not blocked` never overrules or lists anything."""

import re
from collections.abc import Container, Iterator
from itertools import repeat
from typing import Any

from registry.intake import words
from registry.intake.batch import UNREAD, Ends, LinkSet
from registry.intake.faults import Findings, quoted
from registry.intake.questions import Answer
from registry.intake.tables.choices import as_column
from registry.intake.tables.context import Context
from registry.intake.tables.mappings import BLOCKED, COMPATIBLE, READ
from registry.intake.tables.reading import Table
from registry.intake.tables.standing import OWN_PAIRS, as_standing, sense_of_name
from registry.intake.tables.values import Source
from registry.model.errors import Place
from registry.model.people import Link

_WORTH = ("score", "rank", "success", "lobe")
_ENDS = frozenset({"donor_id", "patient_id"})


def add_links(table: Table, context: Context) -> None:
    values = {name: it for name, it in table.values.items() if name not in ("blocked", "cleared")}
    if "review" in values:
        values["stale"] = values.pop("review")
    for name in values.keys() & {"stale", "failed"}:
        values[name] = [value is True for value in values[name]]
    said_of, numbers = table.frame.row_standings, table.frame.numbers
    standings: list[str | None] = [None] * len(numbers)
    if said_of:
        standings = [*map(said_of.get, numbers)]
    if COMPATIBLE in standings:
        said = values.get("compatible") or repeat(None)
        values["compatible"] = [
            True if it is None and standing == COMPATIBLE else it
            for it, standing in zip(said, standings, strict=False)
        ]
    blocked = _blocked(table, standings)
    if blocked is None:
        _add(table, values, range(len(standings)), context)
    elif "compatible" in values:
        values["compatible"] = _with_blocks(table, values["compatible"], blocked, context.findings)
        _add(table, values, range(len(standings)), context)
    else:
        rows = [index for index, it in enumerate(blocked) if it]
        _add(table, values | {"compatible": [False] * len(blocked)}, rows, context, blocks=True)
        values.pop("reason", None)  # it would pass for a new reason of a stored override
        rows = [index for index, it in enumerate(blocked) if not it]
        _add(table, values, rows, context, annotates=True)


def _blocked(table: Table, standings: list[str | None]) -> list[bool] | None:
    values = table.values
    if not (values.keys() & {"blocked", "cleared"} or BLOCKED in standings):
        return None
    columns = (
        values.get("blocked") or repeat(None),
        values.get("cleared") or repeat(True),
        values.get("compatible") or repeat(None),
    )
    return [
        blocked is True or not cleared or (standing == BLOCKED and compatible is None)
        for standing, blocked, cleared, compatible in zip(standings, *columns, strict=False)
    ]


def _with_blocks(
    table: Table, said: list[Any], blocked: list[bool], findings: Findings
) -> list[Any]:
    for index, (compatible, block) in enumerate(zip(said, blocked, strict=True)):
        if compatible is True and block:
            problem = "The link is both compatible and blocked."
            findings.fault(problem, "Correct one of the two cells.", table.place(index))
    return [False if block else it for it, block in zip(said, blocked, strict=True)]


def _add(
    table: Table,
    values: dict[str, list[Any]],
    rows: range | list[int],
    context: Context,
    blocks: bool = False,
    annotates: bool = False,
) -> None:
    if isinstance(rows, list):
        values = {name: [column[index] for index in rows] for name, column in values.items()}
    ends: list[Ends] = list(zip(values["donor_id"], values["patient_id"], strict=True))
    columns = [values.get(name) or repeat(Link._field_defaults.get(name)) for name in Link._fields]
    # Link(*row) would take twice as long, and there may be a million.
    made = map(tuple.__new__, repeat(Link), zip(*columns, strict=False)) if ends else ()
    links: dict[Ends, Link] = dict(zip(ends, made, strict=False))
    first: dict[Ends, int] = {}

    def place_of(link: Ends) -> Place:
        if not first:
            first.update(zip(reversed(ends), reversed(rows), strict=True))
        return table.place(first[link])

    ids = {*values["donor_id"], *values["patient_id"]}
    faulty = len(links) < len(ends) or None in ids or UNREAD in ids
    for index, each in zip(rows, ends, strict=True) if faulty else ():
        if None in each or UNREAD in each:
            links.pop(each, None)
            if None in each and any(it[index] is not None for it in table.values.values()):
                name = Link._fields[each.index(None)]
                place = table.place(index, name)
                context.findings.fault(f"The link has no {name}.", "Give both ids.", place)
        elif place_of(each) != table.place(index) and not (blocks or annotates):  # retests repeat
            context.findings.fault(
                f"The link from {quoted(each[0])} to {quoted(each[1])} is also on row "
                f"{place_of(each).row}.",
                "Keep one row for it.",
                table.place(index),
            )
    link_set = LinkSet(links, frozenset(values), place_of, blocks=blocks, annotates=annotates)
    context.batch.link_sets.append(link_set)


def ask_for_verdict(table: Table, context: Context) -> None:
    """A link with a reason and no verdict, or with nothing at all, is most likely an exclusion."""
    frame, values = table.frame, table.values
    if values.keys() & {"blocked", "cleared"} or not frame.numbers:
        return
    of_tests = sense_of_name(frame.sheet, context)[1] == words.Sense(words.CROSSMATCH, None)
    bare = values.keys() <= _ENDS and (of_tests or not context.is_listed)
    if of_tests and "score" in values and "compatible" not in values and not context.is_listed:
        _ask_about_scores(table, context)
        return
    rows = range(len(frame.numbers)) if bare else _rows_with_only_a_reason(table)
    row = next((i for i in rows if frame.numbers[i] not in frame.row_standings), None)
    if row is None:
        return
    selector = context.mappings.sheet_selector(frame.sheet)
    readings = [as_standing(selector, BLOCKED), as_standing(selector, READ, lenient=True)]
    text, samples = "The links have a reason, but do not say whether they block.", []
    if bare:
        text = "The table has nothing but ids, and does not say what holds between them."
        effect = "these links are the only transplants possible, whatever the clinical rules say"
        listed = Answer("List the edges", effect, {}, {}, {"compatibility": "listed"}, True)
        readings += [listed] * (not context.is_listed and not context.stored)
        donors = context.donors()
        if not any(donors.get(id) for id in values["donor_id"]):
            readings.insert(0, as_standing(selector, OWN_PAIRS))
    else:
        samples = [values["reason"][row]]
    context.ask(frame.sheet.place(frame.numbers[row]), text, readings, samples)


def _ask_about_scores(table: Table, context: Context) -> None:
    """In a table of crossmatches a high score is a strong reaction, and no reason to prefer one."""
    frame = table.frame
    at, meaning = next(it for it in frame.meanings.items() if it[1].column == "score")
    if not meaning.mapped:
        source = Source(frame, at, [row[at] for row in frame.rows], meaning)
        readings = [as_column(source, it, context, it == "score") for it in ("blocked", "score")]
        text = "These may be the scores of a test, and not what each transplant is worth."
        context.ask(source.place, text, readings, source.samples)


def _rows_with_only_a_reason(table: Table) -> Iterator[int]:
    values = table.values
    verdicts, failed = values.get("compatible"), values.get("failed")
    for index, reason in enumerate(values.get("reason", ())):
        if reason in (None, UNREAD) or (failed and failed[index]):
            continue
        if not verdicts or verdicts[index] is None:
            has_worth = any(values[name][index] is not None for name in _WORTH if name in values)
            if not has_worth or words.sense_of(reason).against:
                yield index


def add_blocked_lists(table: Table, context: Context) -> None:
    """The columns blocked_donors and blocked_patients of a table of people."""
    for name, own in (("blocked_donors", "patient_id"), ("blocked_patients", "donor_id")):
        if name not in table.values:
            continue
        known = context.donors() if own == "patient_id" else context.patients()
        owners = table.values.get(own) or repeat(None)
        spelt = {id.casefold(): id for id in known}
        places: dict[Ends, Place] = {}
        for index, (text, owner) in enumerate(zip(table.values[name], owners, strict=False)):
            if text in (None, UNREAD) or owner is UNREAD:
                continue
            place = table.place(index, name)
            if owner is None:
                context.findings.fault(f"The row has {name} but no {own}.", "Give the id.", place)
                continue
            for id in ids_in(text, known):
                id = id if id in known else spelt.get(id.casefold(), id)
                places[(id, owner) if own == "patient_id" else (owner, id)] = place
        add_blocks(places, context)


def add_blocks(places: dict[Ends, Place], context: Context) -> None:
    links = {ends: Link(*ends, compatible=False) for ends in places}
    stated = _ENDS | {"compatible"}
    context.batch.link_sets.append(LinkSet(links, stated, places.__getitem__, blocks=True))


def ids_in(text: str, known: Container[str], level: int = 0) -> Iterator[str]:
    """An id may itself hold a space or a slash, so text is split no further than it must be."""
    splits = (r"[,;|\n]", r"\([^()]*\)|\band\b", r"\s+", r"[/&+]")
    text = text.strip()
    if text in known or (text and level == len(splits)):
        yield text
    elif text:
        for part in re.split(splits[level], text):
            yield from ids_in(part, known, level + 1)
