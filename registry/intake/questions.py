"""What a load did not read, and what it asks about that."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import PurePath
from typing import Any, cast

from registry.intake.options import ReadKeywords
from registry.model.errors import DataError, Fault, Place
from registry.model.questions import OpenQuestion
from registry.model.spelling import option

HARMLESS = "harmless"
SET_ASIDE = "set-aside"
OPEN = "open"
MATTERS = "could-change-a-match"

_MOST_SPELT_OUT = 5


@dataclass(frozen=True)
class Unread:
    """A filled column, row or sheet of which nothing is stored."""

    file: str
    sheet: str | None
    column: str | None
    kind: str
    row: int | None = None


@dataclass(frozen=True)
class Answer:
    """One reading of what was asked about, and the options that choose it.

    A `lenient` one would, if it were wrong, allow a transplant that the sheet forbids. A message
    describes it but never gives it ready to paste, and no form should have it selected.
    """

    label: str
    effect: str
    column_map: Mapping[str, str] = field(default_factory=dict)
    value_map: Mapping[str, str] = field(default_factory=dict)
    options: Mapping[str, str] = field(default_factory=dict)  # any others, such as date_order
    lenient: bool = False

    def __str__(self) -> str:
        maps = {"column_map": self.column_map, "value_map": self.value_map}
        if not self.lenient:
            given = {name: dict(it) for name, it in maps.items() if it} | dict(self.options)
            return f"{' '.join(option(name, it) for name, it in given.items())}: {self.effect}"
        steps = [f"map {theirs!r} to {ours}" for theirs, ours in self.column_map.items()]
        steps += [f"give {word!r} the value {ours}" for word, ours in self.value_map.items()]
        steps += [f"set {name} to {value}" for name, value in self.options.items()]
        return f"Only if you are sure, {' and '.join(steps)}: {self.effect}"


@dataclass(frozen=True)
class Question:
    """`text` holds none of the unread values, since it may be stored; `samples` has a few."""

    file: str
    sheet: str | None
    column: str | None
    kind: str
    text: str
    samples: tuple[str, ...] = ()
    readings: tuple[Answer, ...] = ()
    row: int | None = None

    @property
    def place(self) -> Place:
        return Place(self.file, self.sheet, self.row, self.column)

    def as_fault(self) -> Fault:
        held = f" It holds {', '.join(map(repr, self.samples))}." if self.samples else ""
        lines = list(map(str, self.readings))
        if self.kind == OPEN and len(lines) > _MOST_SPELT_OUT:
            ((theirs, _),) = self.readings[-1].column_map.items()
            names = ", ".join(it.column_map[theirs] for it in self.readings[:-1])
            lines[:-1] = [f"Map {theirs!r} to whichever it is, of {names}"]
        choices = "".join(f"\n    {line}." for line in lines)
        return Fault(self.text + held, f"Say how to read it:{choices}", self.place)

    def brief_advice(self) -> str:
        """For an open question, whose last reading sets it aside."""
        aside = option("column_map", dict(self.readings[-1].column_map))
        return f"Map it to one of ours, or give {aside}." if self.column else f"Give {aside}."

    def to_store(self) -> OpenQuestion:
        file = PurePath(self.file).name
        where = Place(file, self.sheet, None if self.column else self.row)
        return OpenQuestion(file, self.sheet, self.column, f"{where}: {self.text}")

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


class QuestionError(DataError):
    """Input that is refused until its questions are answered. Each is among the faults too."""

    def __init__(
        self, faults: Iterable[Fault], questions: Mapping[Fault, Question] | None = None
    ) -> None:
        super().__init__(faults)
        self.questions = tuple((questions or {}).values())
        self.other_faults = tuple(fault for fault in self.faults if fault not in (questions or {}))


def with_answers(keywords: Mapping[str, Any], answers: Iterable[Answer]) -> ReadKeywords:
    """The keywords of a load, with these readings chosen."""
    chosen = dict(keywords)
    for answer in answers:
        chosen |= answer.options
        for name in ("column_map", "value_map"):
            chosen[name] = {**chosen.get(name, {}), **getattr(answer, name)}
    return cast(ReadKeywords, chosen)
