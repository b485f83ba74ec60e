"""The table of mechanisms.

A row's adapter is the module of its name in `adapters`. It has `run(problem) -> Proposal`, and
may have `resolve_options(options, pool) -> Options` to check its options and fill in defaults.
`resolve_options` may be given the pool without its links.
"""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

from registry.model import Options, UsageError
from registry.model.pool import KIDNEY, LIVER

COMMON_OPTIONS = ("seed", "exclude", "allow_review", "round")
# Whole numbers up to here survive Neo4j, and JSON readers that hold numbers as doubles.
LARGEST_SEED = 2**53 - 1


@dataclass(frozen=True)
class Mechanism:
    name: str
    summary: str
    subgraphs: tuple[str, ...]
    options: tuple[str, ...] = ()
    organs: tuple[str, ...] = (KIDNEY,)
    random: bool = False
    chains: bool = False

    @property
    def adapter(self) -> ModuleType:
        # Imported on use: some adapters bring in a solver that the others should not pay for.
        return import_module(f"registry.matching.adapters.{self.name}")


_LIMITS = ("max_cycle", "max_chain", "time_limit")
_OPTIMAL = ("objective", "policy", "success", "require", "alternatives", "as_of", "sensitised_cpra")
_BY_TYPE = ("compatibility", "self-demanded", "reciprocal")

MECHANISMS = {
    row.name: row
    for row in (
        Mechanism("priority", "Two-way swaps, served in priority order", ("mutual",)),
        Mechanism("egalitarian", "Two-way swaps by the fairest lottery", ("mutual",), random=True),
        Mechanism("altruistic", "Two-way swaps with compatible pairs", ("mutual",), chains=True),
        Mechanism(
            "liver",
            "Two-way liver swaps in which honest consent is safe",
            ("rational", "reduced", "precedence"),
            organs=(LIVER,),
        ),
        Mechanism(
            "optimal",
            "Cycles and chains, proven best under a list of objectives",
            (),
            (*_LIMITS, *_OPTIMAL),
            organs=(KIDNEY, LIVER),
            chains=True,
        ),
        Mechanism(
            "credit",
            "Cycles and chains that reward hospitals for sharing",
            (),
            (*_LIMITS, "immediate_ir", "period"),
            random=True,
            chains=True,
        ),
        Mechanism(
            "xcm",
            "Many hospitals, by pair type",
            (*_BY_TYPE, "extended-reciprocal"),
            ("max_cycle",),
            random=True,
        ),
        Mechanism("bonus", "Many hospitals, by lottery", _BY_TYPE, ("max_cycle",), random=True),
        Mechanism(
            "rcm", "Many hospitals, at random", ("compatibility",), ("max_cycle",), random=True
        ),
    )
}


def mechanism_named(name: str) -> Mechanism:
    if name not in MECHANISMS:
        raise UsageError(f"There is no mechanism {name!r}. Use one of {', '.join(MECHANISMS)}.")
    return MECHANISMS[name]


def check_options(row: Mechanism, options: Options) -> None:
    """Refuse what is wrong whatever the pool, before any work is done."""
    for name in options.given():
        if name not in (*COMMON_OPTIONS, *row.options):
            takers = [other.name for other in MECHANISMS.values() if name in other.options]
            raise UsageError(
                f"{row.name} takes no --{name.replace('_', '-')}. "
                f"Leave it out, or use {' or '.join(takers)}."
            )
    if options.seed is not None and not 0 <= options.seed <= LARGEST_SEED:
        raise UsageError(f"--seed must be a whole number from 0 to {LARGEST_SEED}.")
