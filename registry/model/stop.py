"""Asking a search to end early."""

from collections.abc import Callable
from typing import Protocol


class Flag(Protocol):
    def is_set(self) -> bool: ...


# A function that says whether to stop, or an Event of threading or multiprocessing.
Stop = Callable[[], bool] | Flag


def never() -> bool:
    return False


def as_callable(stop: Stop | None) -> Callable[[], bool]:
    if stop is None:
        return never
    return stop if callable(stop) else stop.is_set
