"""Kidney pairs after Saidman, Roth, Sönmez, Ünver and Delmonico, Transplantation 81(5), 2006."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from registry.model import Donor, Hospital, Link, Pair, Pool
from registry.model.people import BLOOD_GROUPS
from registry.model.pool import LISTED
from registry.simulation.arguments import require_whole

BLOOD_SHARES = (0.4814, 0.3373, 0.1428, 0.0385)
CPRA_LEVELS = (5.0, 45.0, 90.0)
CPRA_SHARES = (0.7019, 0.20, 0.0981)
WOMEN = 0.409
SPOUSES = 0.4897
WIFE_NEGATIVE_FACTOR = 0.75


def draw(
    pairs: int,
    rng: Generator,
    non_directed: int = 0,
    hospitals: int = 0,
    keep_compatible: bool = False,
) -> Pool:
    """A listed pool of `pairs` pairs in all, dealt in turn to `hospitals` if there are any."""
    require_whole("non_directed", non_directed, least=0)
    require_whole("hospitals", hospitals, least=0, most=pairs)
    names = [f"H{number + 1}" for number in range(hospitals)]
    homes: list[str | None] = [*names] or [None]
    pair_homes = [homes[index % len(homes)] for index in range(pairs)]
    donor_homes = [homes[index % len(homes)] for index in range(non_directed)]
    expected = [Hospital(name, (pair_homes + donor_homes).count(name)) for name in names]
    return draw_at(pair_homes, donor_homes, rng, expected, keep_compatible)


def draw_at(
    pair_homes: Sequence[str | None],
    non_directed_homes: Sequence[str | None],
    rng: Generator,
    hospitals: Sequence[Hospital] = (),
    keep_compatible: bool = False,
) -> Pool:
    """A listed pool with a pair, or a non-directed donor, for each hospital name given."""
    pairs, donors = draw_people(pair_homes, non_directed_homes, rng, keep_compatible)
    can_give = draw_crossmatches(pairs, donors, rng)
    givers, takers = (side.tolist() for side in can_give.nonzero())
    links = (Link(donors[i].id, pairs[j].id, True) for i, j in zip(givers, takers, strict=True))
    return Pool.of("saidman", pairs, donors, links, hospitals, compatibility=LISTED)


def draw_people(
    pair_homes: Sequence[str | None],
    non_directed_homes: Sequence[str | None],
    rng: Generator,
    keep_compatible: bool = False,
) -> tuple[list[Pair], list[Donor]]:
    """The pairs, and their donors in the same order followed by the non-directed donors."""
    pairs: list[Pair] = []
    donors: list[Donor] = []
    while missing := len(pair_homes) - len(pairs):
        patient_blood, donor_blood = rng.choice(4, (2, missing), p=BLOOD_SHARES)
        cpra = rng.choice(CPRA_LEVELS, missing, p=CPRA_SHARES)
        wife = rng.random(missing) < WOMEN * SPOUSES
        negative = (1 - cpra / 100) * np.where(wife, WIFE_NEGATIVE_FACTOR, 1)
        compatible = _blood_fits(donor_blood, patient_blood) & (rng.random(missing) < negative)
        for at in np.flatnonzero(~compatible | keep_compatible):
            number, home = len(pairs) + 1, pair_homes[len(pairs)]
            blood = BLOOD_GROUPS[patient_blood[at]]
            pairs.append(
                Pair(f"P{number}", patient_blood=blood, hospital=home, cpra=float(cpra[at]))
            )
            donors.append(
                Donor(
                    f"D{number}",
                    f"P{number}",
                    donor_blood=BLOOD_GROUPS[donor_blood[at]],
                    hospital=home,
                    compatible_pair=bool(compatible[at]) if keep_compatible else None,
                )
            )
    bloods = rng.choice(4, len(non_directed_homes), p=BLOOD_SHARES)
    donors += (
        Donor(f"N{index + 1}", donor_blood=BLOOD_GROUPS[bloods[index]], hospital=home)
        for index, home in enumerate(non_directed_homes)
    )
    return pairs, donors


def draw_crossmatches(
    pairs: Sequence[Pair], donors: Sequence[Donor], rng: Generator
) -> NDArray[np.bool_]:
    """Who can give to whom, donors by pairs, for people as `draw_people` returns them."""
    code: dict[str | None, int] = {group: index for index, group in enumerate(BLOOD_GROUPS)}
    donor_blood = np.array([code[donor.donor_blood] for donor in donors], dtype=np.int8)
    patient_blood = np.array([code[pair.patient_blood] for pair in pairs], dtype=np.int8)
    positive = np.array([pair.cpra for pair in pairs], dtype=float) / 100
    can_give = _blood_fits(donor_blood[:, None], patient_blood)
    can_give &= rng.random(can_give.shape, dtype=np.float32) >= positive
    own = np.arange(len(pairs))
    can_give[own, own] = [bool(donor.compatible_pair) for donor in donors[: len(pairs)]]
    return can_give


def _blood_fits(donor: NDArray[np.integer], patient: NDArray[np.integer]) -> NDArray[np.bool_]:
    # In the order O, A, B, AB, a group's index has one bit for each antigen.
    fits: NDArray[np.bool_] = (donor & ~patient) == 0
    return fits
