"""The `Registry` class: everything that the command line does, for Python programs.

Each module adds one group of methods.
"""

from registry.api.base import Connected
from registry.api.correcting import Correcting
from registry.api.exploring import Exploring
from registry.api.laboratory import Laboratory
from registry.api.offering import Offering
from registry.api.records import Records
from registry.api.repairing import Repairing
from registry.api.runs import Runs

__all__ = ["Registry"]


class Registry(Laboratory, Correcting, Runs, Offering, Repairing, Records, Exploring, Connected):
    """A connection to the registry. Use `Registry.connect()` in a `with` block."""
