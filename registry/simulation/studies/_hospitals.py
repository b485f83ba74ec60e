"""What the pooling and incentives studies share: their settings, and a trial's hospitals."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from registry.matching.hospitals import Market
from registry.simulation.arguments import cannot_be
from registry.simulation.populations import toulis_parkes
from registry.simulation.studies import Row
from registry.simulation.studies._toulis_parkes_tables import Published
from registry.simulation.tally import Estimate


class Setting(NamedTuple):
    hospitals: int
    pairs: int  # at each hospital
    pra: str
    max_cycle: int


def cross(
    shapes: Iterable[tuple[int, int]], pra: Sequence[str], max_cycle: Sequence[int]
) -> list[Setting]:
    """Every shape under every model and cycle length asked for."""
    asked = product(max_cycle or (2,), pra or ("uniform",), shapes)
    settings = [Setting(*shape, model, length) for length, model, shape in dict.fromkeys(asked)]
    for setting in settings:
        toulis_parkes.check(setting.pairs, setting.hospitals, setting.pra)
        if setting.max_cycle not in (2, 3):
            raise cannot_be("max_cycle", setting.max_cycle, "Use 2 or 3 here.")
    return settings


def draw_market(setting: Setting, rng: Generator) -> tuple[Market, Random]:
    """The hospitals of one trial, and the source of its mechanisms' lotteries."""
    sample = toulis_parkes.draw_sample(setting.pairs, rng, setting.hospitals, setting.pra)
    ids = sample.ids
    names = np.array(ids, dtype=object)
    types = map("{}-{}".format, sample.patient_blood, sample.donor_blood)
    market = Market.of(
        {id: names[row].tolist() for id, row in zip(ids, sample.can_give, strict=True)},
        dict(zip(ids, sample.hospitals, strict=True)),
        dict(zip(ids, types, strict=True)),
    )
    return market, Random(int(rng.integers(2**63)))


def beside(ours: Mapping[str, Estimate | None], published: Mapping[str, Published]) -> Row:
    """For each measure: our mean, its standard error and the paper's figure."""
    row: Row = {}
    for name, estimate in ours.items():
        row |= (estimate or Estimate(None, None)).columns(name)
        row[f"published_{name}"] = published[name].value if name in published else None
    return row


def model_name(row: Row) -> str:
    return f"{'two' if row['max_cycle'] == 2 else 'three'}-way, {row['pra']} PRA"
