"""From a row of the table of mechanisms to its adapter and its options.

An adapter has `run(problem) -> Proposal`. It may have `resolve_options(options, pool) -> Options`,
to check its options and fill in defaults; that may be given the pool without its links.
"""

from importlib import import_module
from types import ModuleType

from registry.model import Options, UsageError
from registry.model.mechanisms import MECHANISMS, Mechanism, mechanism_named
from registry.model.spelling import option

__all__ = ["MECHANISMS", "Mechanism", "adapter_of", "check_options", "mechanism_named"]

COMMON_OPTIONS = ("seed", "exclude", "allow_review", "round")
# Whole numbers up to here survive Neo4j, and JSON readers that hold numbers as doubles.
LARGEST_SEED = 2**53 - 1


def adapter_of(row: Mechanism) -> ModuleType:
    # Imported on use: some adapters bring in a solver that the others should not pay for.
    return import_module(f"registry.matching.adapters.{row.name}")


def check_options(row: Mechanism, options: Options) -> None:
    """Refuse what is wrong whatever the pool, before any work is done."""
    for name in options.given():
        if name not in (*COMMON_OPTIONS, *row.options):
            takers = [other.name for other in MECHANISMS.values() if name in other.options]
            raise UsageError(
                f"{row.name} takes no {option(name)}. Leave it out, or use {' or '.join(takers)}.",
                option=name,
            )
    if options.seed is not None and not 0 <= options.seed <= LARGEST_SEED:
        raise UsageError(
            f"{option('seed')} must be a whole number from 0 to {LARGEST_SEED}.", option="seed"
        )
