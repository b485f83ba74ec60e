"""What the files of one load state, whatever their format, before it meets the stored pool."""

from collections.abc import Callable, Mapping, Sized
from dataclasses import dataclass, field, replace
from typing import Any

from registry.model.beads import Bead
from registry.model.errors import Place
from registry.model.people import Link

# Stands for a value that was refused, so that it is not also reported as missing.
UNREAD: Any = object()

Ends = tuple[str, str]  # donor id, patient id


@dataclass(frozen=True)
class ColumnReading:
    """How one column of a table was read. `column` is None for one that is not stored."""

    file: str
    sheet: str | None
    header: str
    column: str | None
    reading: str


@dataclass
class Entry:
    """The stated fields of one record. An absent key is unmentioned; None is an empty cell."""

    values: dict[str, Any]
    place: Place
    headers: Mapping[str, str] = field(default_factory=dict)
    loci: Mapping[str, set[str]] = field(default_factory=dict)  # of typings given locus by locus
    left_out: str | None = None  # the status that a flag, a heading or a sheet's name gives
    lists_antibodies: bool = False  # the row is one of several that make up a patient's list

    def holding(self, values: dict[str, Any]) -> "Entry":
        return Entry(values, self.place, self.headers, self.loci, None, self.lists_antibodies)

    def at(self, column: str) -> Place:
        return replace(self.place, column=self.headers.get(column))


@dataclass
class LinkSet:
    """The links of one table or graph. Only their `stated` fields were mentioned."""

    links: dict[Ends, Link]
    stated: frozenset[str]
    place_of: Callable[[Ends], Place]
    whole_graph: bool = False
    blocks: bool = False  # they hold whatever another table says
    annotates: bool = False  # they were said not to be blocked, which lists no edge
    as_in_kep_solver: bool = False


@dataclass
class BeadRows:
    """One patient's rows in tables of antibodies."""

    place: Place
    beads: list[Bead] = field(default_factory=list)
    says_none: bool = False


@dataclass
class Batch:
    pairs: dict[str, Entry] = field(default_factory=dict)
    donors: dict[str, Entry] = field(default_factory=dict)
    unnamed_donors: dict[str, list[Entry]] = field(default_factory=dict)  # by patient
    link_sets: list[LinkSet] = field(default_factory=list)
    beads: dict[str, BeadRows] = field(default_factory=dict)
    hospitals: dict[str, Entry] = field(default_factory=dict)
    settings: dict[str, Entry] = field(default_factory=dict)
    columns: list[ColumnReading] = field(default_factory=list)
    lists_people: bool = False
    # The patients, donors and arcs of each file in a graph format.
    graphs: dict[str, tuple[Sized, Sized, Sized]] = field(default_factory=dict)
    uploaded: set[str] = field(default_factory=set)  # the files that are not on this machine
    sets_aside: Callable[[str], bool] = lambda _: False  # says so of a graph's unknown key
    is_typed: bool = False  # its rows come from a form
