"""The table of population models.

A row's module has `draw(pairs, rng, **options) -> Pool`.
"""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from registry.model import Pool, UsageError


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


def generate(model: str, pairs: int, seed: int, **options: Any) -> Pool:
    """A synthetic pool. The same arguments give the same pool."""
    from numpy.random import default_rng

    if model not in MODELS:
        raise UsageError(f"There is no population model {model!r}. Use {', '.join(MODELS)}.")
    row = MODELS[model]
    if stray := [name for name in options if name not in row.options]:
        raise UsageError(f"{model} takes no {_flags(stray)}. It takes {_flags(list(row.options))}.")
    if pairs < 1 or seed < 0:
        raise UsageError("A pool needs --pairs of 1 or more, and a --seed of 0 or more.")
    size = pairs * (options.get("hospitals", 1) if row.per_hospital else 1)
    if size + options.get("non_directed", 0) > row.most_pairs:
        raise UsageError(f"A {model} pool holds at most {row.most_pairs:,} pairs. Ask for fewer.")
    module = import_module(f"{__name__}.{row.module}")
    pool: Pool = module.draw(pairs, default_rng(seed), **options)
    return pool


def _flags(names: list[str]) -> str:
    return ", ".join("--" + name.replace("_", "-") for name in names)
