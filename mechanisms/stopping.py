"""Ending a search early, for the mechanisms that have no result until they finish.

The condition is set around the call, so that no step of a paper has to pass it on.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

_condition: ContextVar[Callable[[], bool] | None] = ContextVar("stop", default=None)


class SearchStopped(Exception):
    """The caller asked to stop, and there is no result."""


@contextmanager
def stop_when(condition: Callable[[], bool]) -> Iterator[None]:
    """Within the block, a search raises SearchStopped soon after `condition()` is true.

    It is polled about once for each pair.

    >>> from mechanisms.priority import priority
    >>> with stop_when(lambda: True):
    ...     priority({"a": ["b"], "b": ["a"]})
    Traceback (most recent call last):
    mechanisms.stopping.SearchStopped
    """
    token = _condition.set(condition)
    try:
        yield
    finally:
        _condition.reset(token)


def should_stop() -> bool:
    condition = _condition.get()
    return condition is not None and condition()


def check_stop() -> None:
    if should_stop():
        raise SearchStopped


def stoppable(items: Iterable[Item]) -> Iterable[Item]:
    """The same items, with a check before each. It costs nothing where no condition is set."""
    condition = _condition.get()
    return items if condition is None else _checked(items, condition)


def _checked(items: Iterable[Item], condition: Callable[[], bool]) -> Iterator[Item]:
    for item in items:
        if condition():
            raise SearchStopped
        yield item
