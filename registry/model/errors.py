"""The exception tree. Every message names the place and the fix."""

from collections.abc import Iterable
from dataclasses import dataclass


class GraftError(Exception):
    """Anything that Graft refuses or fails to do.

    `option` is the Python keyword of the option or field at fault, if there is one.
    """

    def __init__(self, *arguments: object, option: str | None = None) -> None:
        super().__init__(*arguments)
        self.option = option


class GraftWarning(UserWarning):
    """Something that was accepted, and that a person should read."""


class UsageError(GraftError):
    """An option or argument that makes no sense, whatever the data."""


class NotFoundError(GraftError):
    """No such pool, run, person or query."""


class UnsuitableError(GraftError):
    """The mechanism cannot match this pool, or cannot meet what was asked of it."""


class ConflictError(GraftError):
    """The registry's present state forbids the change."""


class StaleError(ConflictError):
    """The person has changed since the version that an edit was made to."""


class ForbiddenError(GraftError):
    """The actor's role does not allow this."""


class StoppedError(GraftError):
    """A search was stopped before it had any result."""


class CheckError(GraftError):
    """A result failed the independent checker."""


class StoreError(GraftError):
    """The database cannot be reached, or refused the work."""


class UnreachableError(StoreError):
    """The database is down or cannot be reached. The same call may work later."""


class ServerError(StoreError):
    """The managed server cannot be fetched, started or stopped."""


@dataclass(frozen=True)
class Place:
    """Where a value stands in the user's files. Rows count from 1, as a spreadsheet shows them."""

    file: str | None = None
    sheet: str | None = None
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        parts = [
            self.file,
            self.sheet and f"sheet {self.sheet}",
            self.row and f"row {self.row}",
            self.column and f"column {self.column}",
        ]
        return ", ".join(str(part) for part in parts if part)


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. `problem`, with the value, and `fix` are sentences."""

    problem: str
    fix: str
    place: Place = Place()

    def __str__(self) -> str:
        where = str(self.place)
        return f"{where + ': ' if where else ''}{self.problem} {self.fix}".strip()


class DataError(GraftError):
    """Input that is refused whole, with every fault found in it."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return str(self.faults[0])
        lines = (f"  {fault}" for fault in self.faults)
        return "\n".join([f"The input has {len(self.faults)} faults:", *lines])
