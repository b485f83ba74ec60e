"""The `Registry` class: everything that the command line does, for Python programs.

Each module adds one group of methods.
"""

from registry.api.base import Connected
from registry.api.exploring import Exploring
from registry.api.offering import Offering
from registry.api.pools import Pools
from registry.api.runs import Runs

__all__ = ["Registry"]


class Registry(Pools, Runs, Offering, Exploring, Connected):
    """A connection to the registry. Use `Registry.connect()` in a `with` block."""
