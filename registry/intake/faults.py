"""Gathering every fault, question and warning of one reading, to give them together."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from registry.intake import limits
from registry.intake.questions import MATTERS, OPEN, Answer, Question, QuestionError, Unread
from registry.model.errors import DataError, Fault, Place
from registry.model.spelling import option


class Unreadable(ValueError):
    """One value cannot be read. Whoever catches this knows the place."""

    def __init__(self, problem: str, fix: str) -> None:
        super().__init__(problem, fix)
        self.problem, self.fix = problem, fix


class Doubt(Unreadable):
    """A value that can be read in several ways, between which the option `name` chooses."""

    def __init__(self, problem: str, name: str, effects: Mapping[str, str]) -> None:
        super().__init__(problem, f"Give {' or '.join(option(name, it) for it in effects)}.")
        self.name, self.effects = name, effects


def reads(reader: Callable[[Any], Any], cell: object) -> Any:
    """The cell's value, or None if it has none that this reader knows."""
    try:
        return reader(cell)
    except Unreadable:
        return None


def refusal(problem: str, fix: str, place: Place) -> DataError:
    """A fault after which the rest of the file cannot be read."""
    return DataError([Fault(problem, fix, place)])


def quoted(value: object) -> str:
    """A user's value, short and with its control characters escaped, for a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


@dataclass
class Findings:
    strict: bool = False
    asks: bool = True  # False for values typed into a form, which are corrected and not explained
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unread: list[Unread] = field(default_factory=list)
    open_questions: list[Question] = field(default_factory=list)
    # Part of the input was not read, so checks across tables would report false faults.
    incomplete: bool = False
    _asked: dict[Fault, Question] = field(default_factory=dict)

    def fault(self, problem: str, fix: str, place: Place, readings: Iterable[Answer] = ()) -> None:
        """With `readings`, which `fix` describes, it can also be answered as a question."""
        fault, choices = Fault(problem, fix, place), tuple(readings)
        if choices and not any(it.readings == choices for it in self._asked.values()):
            where = place.file or "", place.sheet, place.column
            self._asked[fault] = Question(*where, MATTERS, problem, (), choices, place.row)
        self._add(fault)

    def ask(self, question: Question) -> None:
        if question.kind == OPEN and not self.strict:
            self.open_questions += [question] * (question not in self.open_questions)
            row = None if question.column else question.row
            self.pass_over(Place(question.file, question.sheet, row, question.column), OPEN)
            return
        self.incomplete |= question.kind != OPEN and not any(a.value_map for a in question.readings)
        self._asked[fault := question.as_fault()] = question
        self._add(fault)

    def _add(self, fault: Fault) -> None:
        self.faults.append(fault)
        if len(self.faults) >= limits.FAULTS:
            rest = Fault(f"Reading stopped after {limits.FAULTS:,} faults.", "Fix these first.")
            raise _TooMany([*self._sorted(), rest])

    def pass_over(self, place: Place, kind: str) -> None:
        self.unread.append(Unread(place.file or "", place.sheet, place.column, kind, place.row))

    def warn(self, text: str, place: Place | None = None) -> None:
        self.warnings.append(f"{place}: {text}" if place and str(place) else text)

    @contextmanager
    def carrying_on(self) -> Iterator[None]:
        """Record a refusal of one file or sheet, and go on to the next."""
        try:
            yield
        except _TooMany:
            raise
        except DataError as error:
            self.faults += error.faults
            self.incomplete = True

    def refuse_if_faulty(self) -> None:
        faults = self._sorted()
        if self._asked:
            raise QuestionError(faults, {it: self._asked[it] for it in faults if it in self._asked})
        if faults:
            raise DataError(faults)

    def _sorted(self) -> list[Fault]:
        def position(fault: Fault) -> tuple[str, str, int]:
            return fault.place.file or "", fault.place.sheet or "", fault.place.row or 0

        return sorted(dict.fromkeys(self.faults), key=position)


class _TooMany(DataError):
    """Ends the reading of every file."""
