"""Gathering every fault and warning of one reading, to report them together."""

from collections.abc import Iterator
from contextlib import contextmanager

from registry.intake import limits
from registry.model.errors import DataError, Fault, Place


class Unreadable(ValueError):
    """One value cannot be read. Whoever catches this knows the place."""

    def __init__(self, problem: str, fix: str) -> None:
        super().__init__(problem, fix)
        self.problem, self.fix = problem, fix


def refusal(problem: str, fix: str, place: Place) -> DataError:
    """A fault after which the rest of the file cannot be read."""
    return DataError([Fault(problem, fix, place)])


def quoted(value: object) -> str:
    """A user's value, short and with its control characters escaped, for a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


class Report:
    def __init__(self) -> None:
        self.faults: list[Fault] = []
        self.warnings: list[str] = []
        # Part of the input was not read, so checks across tables would report false faults.
        self.incomplete = False

    def fault(self, problem: str, fix: str, place: Place) -> None:
        self.faults.append(Fault(problem, fix, place))
        if len(self.faults) >= limits.FAULTS:
            rest = Fault(f"Reading stopped after {limits.FAULTS:,} faults.", "Fix these first.")
            raise _TooMany([*self._sorted(), rest])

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
        if self.faults:
            raise DataError(self._sorted())

    def _sorted(self) -> list[Fault]:
        def position(fault: Fault) -> tuple[str, str, int]:
            return fault.place.file or "", fault.place.sheet or "", fault.place.row or 0

        return sorted(dict.fromkeys(self.faults), key=position)


class _TooMany(DataError):
    """Ends the reading of every file."""
