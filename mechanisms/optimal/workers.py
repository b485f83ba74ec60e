"""Two pieces of work at a time, with results that do not depend on which ends first."""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Generic, TypeVar

from mechanisms.optimal.deadline import Deadline

_THREADS = 2
_IN_HAND = 2  # this shapes a search; the number of threads does not
_SECONDS_BETWEEN_POLLS = 0.05

_Result = TypeVar("_Result")


class Workers(Generic[_Result]):
    """Results come in the order in which the work was begun. Leaving the block stops the rest.

    Only the caller's thread polls the caller's deadline.
    """

    def __init__(self, deadline: Deadline) -> None:
        self._deadline, self._ended = deadline, threading.Event()
        self._threads = ThreadPoolExecutor(_THREADS)
        self._begun: deque[Future[_Result]] = deque()

    def __enter__(self) -> "Workers[_Result]":
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._threads.shutdown(cancel_futures=True)

    @property
    def busy(self) -> bool:
        return bool(self._begun)

    @property
    def has_room(self) -> bool:
        return len(self._begun) < _IN_HAND

    def begin(self, work: Callable[[Deadline], _Result]) -> None:
        self._begun.append(self._threads.submit(work, Deadline(self._ended.is_set)))

    def result(self) -> _Result:
        oldest = self._begun.popleft()
        self._deadline.check()
        while not wait([oldest], _SECONDS_BETWEEN_POLLS).done:
            self._deadline.check()
        return oldest.result()
