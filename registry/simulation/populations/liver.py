"""Liver pairs after Ergin, Sönmez and Ünver, Econometrica 88(3), 2020 (South Korean adults)."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from registry.model import Donor, Pair, Pool
from registry.model.people import BLOOD_GROUPS
from registry.model.pool import LIVER
from registry.simulation.arguments import require_probability

BLOOD_SHARES = (0.37, 0.33, 0.21, 0.09)
WOMEN_PATIENTS = 0.3455
WOMEN_DONORS = 0.2661
LEFT_LOBE_SHARE = 0.35
SMALLEST_GRAFT_SHARE = 0.40
HEIGHT_CUT_SD = 3
WILLING = 0.5


def draw(pairs: int, rng: Generator, willing: float = WILLING) -> Pool:
    """A derived pool in which each donor would give a right lobe with probability `willing`.

    The people do not depend on `willing`: raising it only adds to those who consent.
    """
    require_probability("willing", willing)
    patient_blood, donor_blood = rng.choice(4, (2, pairs), p=BLOOD_SHARES).tolist()
    smallest = (SMALLEST_GRAFT_SHARE * _liver_ml(pairs, WOMEN_PATIENTS, rng)).round(1).tolist()
    liver = _liver_ml(pairs, WOMEN_DONORS, rng)
    left = (LEFT_LOBE_SHARE * liver).round(1).tolist()
    right = ((1 - LEFT_LOBE_SHARE) * liver).round(1).tolist()
    consents = (rng.random(pairs) < willing).tolist()
    patients = (
        Pair(
            f"P{index + 1}",
            patient_blood=BLOOD_GROUPS[patient_blood[index]],
            priority=index + 1,  # pairs are drawn independently, so this order is a random one
            min_graft_ml=smallest[index],
        )
        for index in range(pairs)
    )
    donors = (
        Donor(
            f"D{index + 1}",
            f"P{index + 1}",
            donor_blood=BLOOD_GROUPS[donor_blood[index]],
            left_lobe_ml=left[index],
            right_lobe_ml=right[index],
            right_lobe_willing=consents[index],
        )
        for index in range(pairs)
    )
    return Pool.of("liver", patients, donors, organ=LIVER)


def _liver_ml(count: int, women: float, rng: Generator) -> NDArray[np.float64]:
    woman = rng.random(count) < women
    deviation = rng.standard_normal(count)
    while (beyond := np.abs(deviation) > HEIGHT_CUT_SD).any():
        deviation[beyond] = rng.standard_normal(int(beyond.sum()))
    metres = np.where(woman, 157.4 + 5.99 * deviation, 170.7 + 6.4 * deviation) / 100
    kilograms = np.where(woman, 32.79 * metres**1.45, 26.58 * metres**1.92)
    surface = np.sqrt(metres * kilograms) / 6
    volume: NDArray[np.float64] = 893.485 * surface - 439.169  # Um's formula
    return volume
