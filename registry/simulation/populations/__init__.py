"""The table of population models.

A row's module has `draw(pairs, rng, **options) -> Pool`.
"""

from dataclasses import dataclass
from importlib import import_module
from typing import Literal, TypedDict, Unpack

from registry.model import Pool, UsageError
from registry.simulation.arguments import refuse_stray, require_whole


@dataclass(frozen=True)
class Model:
    module: str
    options: tuple[str, ...]
    most_pairs: int = 10_000  # a listed pool of this size already has some 30 million links
    per_hospital: bool = False  # whether `pairs` counts each hospital's


MODELS = {
    "saidman": Model("saidman", ("non_directed", "hospitals", "keep_compatible")),
    "liver": Model("liver", ("willing",), most_pairs=1_000_000),
    "toulis-parkes": Model("toulis_parkes", ("hospitals", "pra"), per_hospital=True),
}


class PopulationKeywords(TypedDict, total=False):
    """What the models take beyond a size and a seed."""

    hospitals: int  # saidman, toulis-parkes
    non_directed: int  # saidman
    keep_compatible: bool  # saidman
    pra: Literal["uniform", "non-uniform"]  # toulis-parkes
    willing: float  # liver: the chance that a donor would give a right lobe


def generate(model: str, pairs: int, seed: int, **options: Unpack[PopulationKeywords]) -> Pool:
    """A synthetic pool from the model `saidman`, `liver` or `toulis-parkes`.

    For the last, `pairs` counts each hospital's. The same arguments give the same pool.
    """
    from numpy.random import default_rng

    if model not in MODELS:
        raise UsageError(
            f"There is no population model {model!r}. Use {', '.join(MODELS)}.", option="model"
        )
    row = MODELS[model]
    refuse_stray(model, options, row.options)
    require_whole("pairs", pairs, least=1)
    require_whole("seed", seed, least=0)
    require_whole("hospitals", options.get("hospitals", 0), least=0)
    require_whole("non_directed", options.get("non_directed", 0), least=0)
    size = pairs * (options.get("hospitals", 1) if row.per_hospital else 1)
    if size + options.get("non_directed", 0) > row.most_pairs:
        raise UsageError(
            f"A {model} pool holds at most {row.most_pairs:,} pairs. Ask for fewer.", option="pairs"
        )
    module = import_module(f"{__name__}.{row.module}")
    pool: Pool = module.draw(pairs, default_rng(seed), **options)
    return pool
