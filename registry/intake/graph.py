"""What the readers of graph formats share: people and arcs go into a batch, checked."""

from collections.abc import Callable
from typing import Any

from registry.intake.batch import UNREAD, Batch, Ends, Entry, LinkSet
from registry.intake.cells import read_blood
from registry.intake.columns import BY_TABLE, LINKS, PAIRS
from registry.intake.faults import Report, Unreadable, quoted
from registry.intake.numbers import in_range, scaled
from registry.intake.records import add_donor, add_pair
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

    def __init__(self, file: str, batch: Batch, report: Report) -> None:
        self.place, self.batch, self.report = Place(file), batch, report
        self.links: dict[Ends, Link] = {}
        self.scores: dict[object, float | None] = {}
        batch.lists_people = batch.has_graph = True
        stated = frozenset({"donor_id", "patient_id", "score"})
        batch.link_sets.append(LinkSet(self.links, stated, lambda _: self.place, whole_graph=True))

    def read(self, reader: Callable[..., Any], *arguments: Any, place: Place, who: str = "") -> Any:
        try:
            return reader(*arguments)
        except Unreadable as error:
            self.report.fault(f"{who}: {error.problem}" if who else error.problem, error.fix, place)
            return UNREAD

    def pair(self, id: str, place: Place, **values: Any) -> None:
        add_pair(id, Entry(values, place), self.batch, self.report)

    def donor(self, id: str, patient: str | None, place: Place, **values: Any) -> None:
        add_donor(id, Entry({"patient_id": patient, **values}, place), self.batch, self.report)

    def arc(self, donor: str, patient: str, written: object, row: int | None = None) -> None:
        gift = donor, patient
        kind = type(written)
        if (kind is float or kind is str or kind is int) and written in self.scores:
            score = self.scores[written]
        else:
            who = f"The arc from {quoted(donor)} to {quoted(patient)}"
            try:
                score = self.scores[written] = read_number(written, "score")
            except Unreadable as error:
                self.report.fault(f"{who}: {error.problem}", error.fix, self._at(row))
                return
        link = tuple.__new__(Link, (donor, patient, True, score, *_REST))
        if self.links.setdefault(gift, link) != link:
            self.report.fault(
                f"The arc from {quoted(donor)} to {quoted(patient)} is given with two scores.",
                "Keep one of them.",
                self._at(row),
            )

    def _at(self, row: int | None) -> Place:
        return Place(self.place.file, row=row)
