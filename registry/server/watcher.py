"""How the managed server, or an upgrade, tells its user what it is doing."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Watcher:
    """Writes to the `graft` logger. The command line has its own, with a progress bar."""

    def say(self, message: str) -> None:
        logging.getLogger("graft").info(message)

    def warn(self, message: str) -> None:
        logging.getLogger("graft").warning(message)

    def alarm(self, message: str) -> None:
        logging.getLogger("graft").error("DANGER: %s", message)

    @contextmanager
    def downloading(self, total_bytes: int) -> Iterator[Callable[[int], None]]:
        """Yields a function to call with each amount that has arrived."""
        self.say(f"Downloading Neo4j ({total_bytes / 1e6:.0f} MB). This happens once.")
        yield lambda size: None
