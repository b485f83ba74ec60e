"""How a caller follows a solve and limits it, since the engine has no clock of its own."""

import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from mechanisms.errors import MechanismError


class Stopped(Exception):
    """The caller asked to stop. It never leaves the engine, which returns its best plan."""


@dataclass
class Deadline:
    """A solve ends early once `stop()` is true or `seconds_left()` is not above 0.

    Both are polled often. A model that would need more than `memory` bytes is refused.
    """

    stop: Callable[[], bool] = lambda: False
    progress: Callable[[str], None] = lambda message: None
    memory: int = 8 << 30
    seconds_left: Callable[[], float] = lambda: math.inf
    stopped: bool = False
    interrupted: bool = False  # by Ctrl-C
    requested: bool = False  # by `stop`
    reserve: float = 0  # seconds at the end that are kept for `overtime`
    exhausted: bool = False  # by `give_up`

    def should_stop(self) -> bool:
        if not self.stopped and self.stop():
            self.stopped = self.requested = True
        if self.seconds_left() <= self.reserve:
            self.stopped = True
        return self.stopped

    def overtime(self) -> "Deadline":
        """After the time limit has stopped a search: the seconds that were kept in reserve."""
        return Deadline(
            lambda: self.interrupted or self.stop(), self.progress, self.memory, self.seconds_left
        )

    def give_up(self) -> None:
        """Stop with the best plan so far, since a proof would not fit in memory."""
        self.stopped = self.exhausted = True
        raise Stopped

    def check(self) -> None:
        if self.should_stop():
            raise Stopped

    @contextmanager
    def guarding(self) -> Iterator[None]:
        """Run a whole solve. Ctrl-C only sets a flag, since it must not unwind the solver's C++."""
        ours = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if ours:
            signal.signal(signal.SIGINT, self._interrupt)
        try:
            yield
        except MemoryError as error:
            raise MechanismError(
                "The search ran out of memory. Lower max_cycle or max_chain."
            ) from error
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)

    @contextmanager
    def until_stopped(self) -> Iterator[None]:
        """Run a block, and leave it quietly on a stop."""
        try:
            yield
        except Stopped:
            pass
        except KeyboardInterrupt:
            self._interrupt()

    def _interrupt(self, *_: object) -> None:
        self.stopped = self.interrupted = True
