"""What the readers of graph formats share: people and arcs go into a batch, checked."""

from collections.abc import Callable
from typing import Any

from registry.intake.batch import UNREAD, Batch, Ends, Entry, LinkSet
from registry.intake.cells.numbers import in_range
from registry.intake.cells.text import read_blood
from registry.intake.columns import BY_TABLE, LINKS, PAIRS
from registry.intake.faults import Findings, Unreadable, quoted
from registry.intake.sheets.number_formats import scaled
from registry.intake.tables.records import add_donor, add_pair
from registry.model.errors import Place
from registry.model.people import Link

_COLUMNS = BY_TABLE[PAIRS] | BY_TABLE[LINKS]
_REST = Link("", "")[4:]


def read_number(value: object, name: str, factor: float = 1, advice: str = "") -> float | None:
    """A number as a program writes it, checked against its column's range."""
    if value is None or value == "":
        return None
    try:
        if isinstance(value, bool) or not isinstance(value, str | int | float) or "_" in str(value):
            raise ValueError
        number = float(value)
    except (ValueError, OverflowError):
        raise Unreadable(f"The {name} {quoted(value)} is not a number.", "Correct it.") from None
    return in_range(scaled(number, factor), _COLUMNS[name], value, advice)


def read_group(value: object) -> str | None:
    return None if value is None else read_blood(str(value))


class Graph:
    """Builds one file's part of a batch."""

    def __init__(
        self, file: str, batch: Batch, findings: Findings, as_in_kep_solver: bool = False
    ) -> None:
        self.place, self.batch, self.findings = Place(file), batch, findings
        self.links: dict[Ends, Link] = {}
        self.scores: dict[object, float | None] = {}
        batch.lists_people = True
        stated = frozenset({"donor_id", "patient_id", "score"})
        link_set = LinkSet(self.links, stated, lambda _: self.place, whole_graph=True)
        link_set.as_in_kep_solver = as_in_kep_solver
        batch.link_sets.append(link_set)
        self.patients: set[str] = set()
        self.donors: set[str] = set()
        batch.graphs[file] = self.patients, self.donors, self.links

    def read(self, reader: Callable[..., Any], *arguments: Any, place: Place, who: str = "") -> Any:
        try:
            return reader(*arguments)
        except Unreadable as error:
            self.findings.fault(
                f"{who}: {error.problem}" if who else error.problem, error.fix, place
            )
            return UNREAD

    def pair(self, id: str, place: Place, **values: Any) -> None:
        self.patients.add(id)
        add_pair(id, Entry(values, place), self.batch, self.findings)

    def donor(self, id: str, patient: str | None, place: Place, **values: Any) -> None:
        self.donors.add(id)
        add_donor(id, Entry({"patient_id": patient, **values}, place), self.batch, self.findings)

    def arc(self, donor: str, patient: str, written: object, row: int | None = None) -> None:
        ends = donor, patient
        kind = type(written)
        if (kind is float or kind is str or kind is int) and written in self.scores:
            score = self.scores[written]
        else:
            who = f"The arc from {quoted(donor)} to {quoted(patient)}"
            try:
                score = self.scores[written] = read_number(written, "score")
            except Unreadable as error:
                self.findings.fault(f"{who}: {error.problem}", error.fix, self._at(row))
                return
        link = tuple.__new__(Link, (donor, patient, True, score, *_REST))
        if self.links.setdefault(ends, link) != link:
            self.findings.fault(
                f"The arc from {quoted(donor)} to {quoted(patient)} is given with two scores.",
                "Keep one of them.",
                self._at(row),
            )

    def _at(self, row: int | None) -> Place:
        return Place(self.place.file, row=row)
