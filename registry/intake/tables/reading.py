"""Reading a table's columns: the value of every cell of ours, and which columns are left over."""

from collections import defaultdict
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any

from registry.intake.batch import UNREAD, ColumnReading
from registry.intake.cells.hla import AWAITED, awaited
from registry.intake.cells.numbers import mark_shown
from registry.intake.cells.text import is_awaited
from registry.intake.columns import ANTIBODIES, BY_TABLE, PAIRS
from registry.intake.faults import quoted
from registry.intake.questions import SET_ASIDE, Answer
from registry.intake.tables.context import Context
from registry.intake.tables.frame import Frame
from registry.intake.tables.headers import IGNORE, SHAPE, Meaning, is_one_of_two
from registry.intake.tables.polarity import check_polarity
from registry.intake.tables.values import Source, read_column
from registry.model.errors import Place
from registry.model.spelling import option

NOT_STORED = "not stored"
# Several columns may make up one of these.
_JOINED = ("typing", "antibodies", "antigens", "ids", "note")
_ANY_OF = ("flag",)
_ALL_OF = ("tick", "clearance")
_TWINS = {(PAIRS, "antibody"): "unacceptable_antigens"}
_TWINS |= {(ANTIBODIES, "unacceptable_antigens"): "antibody"}


@dataclass
class Table:
    """`values` has a list for each of our columns, with one value per row of `frame`."""

    frame: Frame
    kind: str
    values: dict[str, list[Any]] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    loci: dict[str, set[str]] = field(default_factory=dict)  # of typings given locus by locus
    readings: list[ColumnReading] = field(default_factory=list)
    left_over: list[Source] = field(default_factory=list)

    def place(self, index: int, column: str | None = None) -> Place:
        return self.frame.sheet.place(self.frame.numbers[index], self.headers.get(column or ""))


def read_table(frame: Frame, kind: str, context: Context) -> Table:
    table, sheet = Table(frame, kind), frame.sheet
    sources = _sources(frame, _meanings(frame, kind))
    marks = {
        source.index: mark_shown(source.distinct)
        for source in sources
        if source.meaning and BY_TABLE[kind][source.meaning.column].kind == "number"
    }
    parts: dict[str, list[tuple[Source, list[Any]]]] = defaultdict(list)
    for source in sources:
        name, how = None, NOT_STORED
        said = frame.meanings.get(source.index)
        if source.meaning is None:
            is_void = not frame.labels[source.index].header and not source.filled
            if is_void or (said and said.column == SHAPE):
                continue
            if said and said.column == IGNORE:
                context.findings.pass_over(sheet.place(column=source.header), SET_ASIDE)
            else:
                table.left_over.append(source)
        else:
            name = source.meaning.column
            column = BY_TABLE[kind][name]
            is_list = name == "antibody" and "mfi" not in frame.names
            joins = is_list or name == "mfi" or column.kind in (*_JOINED, *_ANY_OF, *_ALL_OF)
            if name in parts and not joins:
                _ask_which(parts[name][0][0], source, context)
                continue
            if not check_polarity(source, kind, context):
                continue
            shown = marks.get(source.index) or set().union(*marks.values())
            values, how = read_column(source, column, shown, context)
            parts[name].append((source, values))
            table.headers.setdefault(name, source.header)
        table.readings.append(ColumnReading(sheet.file, sheet.name, source.header, name, how))
    for name, columns in parts.items():
        one = len(columns) == 1
        table.values[name] = columns[0][1] if one else _joined(table, name, columns, context)
        loci = {source.meaning.locus for source, _ in columns if source.meaning}
        if "" not in loci:
            table.loci[name] = loci
    _warn_of_half_typings([source for source, _ in parts.get("donor_hla", ())], context)
    if "donor_age_range" in table.values:
        _part_age_range(table)
    return table


def _warn_of_half_typings(sources: list[Source], context: Context) -> None:
    loci = [source.meaning.locus if source.meaning else "" for source in sources]
    for source, locus in zip(sources, loci, strict=True):
        if locus and "" not in loci and loci.count(locus) == 1 and is_one_of_two(source.header):
            context.findings.warn(
                f"There is no second column for {locus}, so a donor with one antigen here counts "
                "as homozygous. If the typing has a second, add it.",
                source.place,
            )


def _part_age_range(table: Table) -> None:
    """Beside a column for one limit, the stricter of the two counts."""
    ranges = [
        it if isinstance(it, tuple) else (it, it) for it in table.values.pop("donor_age_range")
    ]
    for side, (name, stricter) in enumerate((("min_donor_age", max), ("max_donor_age", min))):
        own = table.values.get(name) or [None] * len(ranges)
        table.values[name] = [
            stricter((it for it in both if it is not None and it is not UNREAD), default=None)
            for both in zip(own, (it[side] for it in ranges), strict=True)
        ]
        table.headers.setdefault(name, table.headers["donor_age_range"])


def _sources(frame: Frame, meanings: dict[int, Meaning]) -> list[Source]:
    """Each column, less the copies that come of merging cells across."""
    sources: list[Source] = []
    for index, label in enumerate(frame.labels):
        cells = list(map(itemgetter(index), frame.rows))
        last = sources[-1] if sources else None
        same = last and frame.meanings.get(last.index) == frame.meanings.get(index)
        if not (last and same and (label, cells) == (frame.labels[last.index], last.cells)):
            sources.append(Source(frame, index, cells, meanings.get(index)))
    return sources


def _meanings(frame: Frame, kind: str) -> dict[int, Meaning]:
    """Those of this kind of table, less any that a clearer header outranks."""
    found = {
        index: meaning._replace(column=_TWINS.get((kind, meaning.column), meaning.column))
        for index, meaning in frame.meanings.items()
    }
    found = {index: it for index, it in found.items() if it.column in BY_TABLE[kind]}
    best = {it.column: it.rank for it in sorted(found.values(), key=lambda it: it.rank)}
    return {
        index: it
        for index, it in found.items()
        if it.rank == best[it.column] or BY_TABLE[kind][it.column].kind in (*_JOINED, "bead")
    }


def _ask_which(first: Source, second: Source, context: Context) -> None:
    assert second.meaning
    name = second.meaning.column
    readings = [
        Answer(
            f"Read {kept.header} (column {kept.letter})",
            f"column {kept.letter} is read, and column {other.letter} is set aside",
            {other.selector(context): IGNORE},
        )
        for kept, other in ((first, second), (second, first))
    ]
    text = f"Both {quoted(first.header)} and {quoted(second.header)} mean {name}."
    context.ask(second.place, text, readings, [] if name.endswith("_key") else second.samples)


def _joined(
    table: Table, name: str, columns: list[tuple[Source, list[Any]]], context: Context
) -> list[Any]:
    kind = BY_TABLE[table.kind][name].kind.replace("bead", "antibodies")
    joined: list[Any] = []
    # A list that spills into cells with no header needs no none in each.
    spills = [not source.frame.labels[source.index].header for source, _ in columns]
    half_tested = []
    for index, cells in enumerate(zip(*(values for _, values in columns), strict=True)):
        if "none" in cells and any(spills):
            cells = tuple(it for it, spilt in zip(cells, spills, strict=True) if it or not spilt)
        texts = [cell for cell in cells if cell not in (None, "none")]
        if UNREAD in texts:
            joined.append(UNREAD)
        elif name == "mfi":
            joined.append(max(texts, default=None))
        elif kind not in _JOINED:
            joined.append((any if kind in _ANY_OF else all)(cells) if texts else None)
        elif texts or None not in cells:
            if kind in ("typing", "antibodies") and None in cells:
                texts += _awaited(index, columns, context)
            joined.append((", " if kind in ("ids", "note") else " ").join(texts) or "none")
        else:
            joined.append(AWAITED if name == "antibody" and "none" in cells else None)
            if "none" in cells:
                half_tested.append(index)
    if half_tested:
        empty = next(it for it, values in columns if values[half_tested[0]] is None)
        word = str(empty.cells[half_tested[0]]).strip()
        context.findings.warn(
            f"{len(half_tested)} rows from here on say none in one antibody column and nothing in "
            "another, which counts as not tested. If it means none, give "
            f"{option('value_map', {f'{empty.header}!{word}': 'none'})}.",
            table.place(half_tested[0], name),
        )
    return joined


def _awaited(index: int, columns: list[tuple[Source, list[Any]]], context: Context) -> list[str]:
    """Joined with a cell that says `pending`, a list or a typing would pass for complete."""
    found = []
    for source, values in columns:
        if values[index] is None and source.meaning and (text := str(source.cells[index]).strip()):
            mapped = context.mappings.word(text, source.header, source.meaning.column)
            found += [awaited(source.meaning.locus)] * is_awaited(mapped[0] if mapped else text)
    return list(dict.fromkeys(found))
