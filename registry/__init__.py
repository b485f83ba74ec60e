"""Graft: a registry for living-donor kidney and liver exchange.

The names in `__all__` are the public API. Each is imported on first use, so that working from
files never pays for the database driver, nor the reverse for a solver.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from registry.api import Registry
    from registry.clinical.hla import crossmatch
    from registry.functions import read_pool, solve
    from registry.matching.objectives import add_exchange_objective, add_transplant_objective
    from registry.model import Actor, GraftError, Options, Pool, Run
    from registry.simulation.populations import generate
    from registry.simulation.runner import simulate

__all__ = [
    "Actor",
    "GraftError",
    "Options",
    "Pool",
    "Registry",
    "Run",
    "add_exchange_objective",
    "add_transplant_objective",
    "crossmatch",
    "generate",
    "read_pool",
    "simulate",
    "solve",
]

_MODULES = {
    "Registry": "api",
    "add_exchange_objective": "matching.objectives",
    "add_transplant_objective": "matching.objectives",
    "crossmatch": "clinical.hla",
    "generate": "simulation.populations",
    "read_pool": "functions",
    "simulate": "simulation.runner",
    "solve": "functions",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"registry.{_MODULES.get(name, 'model')}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
