"""The registry, as the command line opens it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from registry.cli.output import alarm, progress_bar, say, warn
from registry.server.watcher import Watcher

if TYPE_CHECKING:
    from registry.api import Registry


class TerminalWatcher(Watcher):
    def say(self, message: str) -> None:
        say(message)

    def warn(self, message: str) -> None:
        warn(message)

    def alarm(self, message: str) -> None:
        alarm(message)

    @contextmanager
    def downloading(self, total_bytes: int) -> Iterator[Callable[[int], None]]:
        with super().downloading(total_bytes), progress_bar("Neo4j", total_bytes) as advance:
            yield advance


def connect() -> "Registry":
    """Closed when the command ends."""
    from registry.api import Registry

    return click.get_current_context().with_resource(Registry.connect(watcher=TerminalWatcher()))
