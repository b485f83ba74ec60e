"""Kidney pairs after Toulis and Parkes, Games and Economic Behavior 91 (2015), section 2.1."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from registry.model import Donor, Hospital, Link, Pair, Pool
from registry.model.people import BLOOD_GROUPS
from registry.model.pool import LISTED
from registry.simulation.arguments import cannot_be, require_whole

BLOOD_SHARES = (0.50, 0.30, 0.15, 0.05)
# The chance in percent of a positive crossmatch, with the share of patients who have it.
PRA = {"uniform": {20.0: 1.0}, "non-uniform": {5.0: 0.7, 45.0: 0.2, 90.0: 0.1}}
# Whether the row's group can give to the column's. A group's index has a bit for each antigen.
_FITS = np.array([[not donor & ~patient for patient in range(4)] for donor in range(4)])


@dataclass(frozen=True)
class Sample:
    """Incompatible pairs, each with one donor. `can_give` has a row for each donor."""

    hospitals: list[str]
    patient_blood: list[str]
    donor_blood: list[str]
    cpra: list[float]
    can_give: NDArray[np.bool_]

    @property
    def ids(self) -> list[str]:
        return [f"P{index + 1}" for index in range(len(self.hospitals))]


def check(pairs: int, hospitals: int, pra: str) -> None:
    require_whole("hospitals", hospitals, least=1)
    require_whole("pairs", pairs, least=1)
    if pra not in PRA:
        raise cannot_be("pra", pra, f"Use {' or '.join(PRA)}.")


def draw(pairs: int, rng: Generator, hospitals: int = 1, pra: str = "uniform") -> Pool:
    """A listed pool with `pairs` pairs at each hospital."""
    sample = draw_sample(pairs, rng, hospitals, pra)
    ids = sample.ids
    patients = [
        Pair(id, patient_blood=blood, hospital=home, cpra=cpra)
        for id, blood, home, cpra in zip(
            ids, sample.patient_blood, sample.hospitals, sample.cpra, strict=True
        )
    ]
    donors = [
        Donor(f"D{id[1:]}", id, donor_blood=blood, hospital=home)
        for id, blood, home in zip(ids, sample.donor_blood, sample.hospitals, strict=True)
    ]
    givers, takers = (side.tolist() for side in sample.can_give.nonzero())
    links = (Link(donors[i].id, ids[j], True) for i, j in zip(givers, takers, strict=True))
    expected = [Hospital(name, pairs) for name in dict.fromkeys(sample.hospitals)]
    return Pool.of("toulis-parkes", patients, donors, links, expected, compatibility=LISTED)


def draw_sample(pairs: int, rng: Generator, hospitals: int = 1, pra: str = "uniform") -> Sample:
    """The same draw as `draw`, without the cost of a record for every link."""
    check(pairs, hospitals, pra)
    people = _incompatible_pairs(pairs * hospitals, rng, PRA[pra])
    patient, donor, cpra = (np.concatenate(column) for column in zip(*people, strict=True))
    can_give = _FITS[donor][:, patient]
    can_give &= rng.random(can_give.shape, dtype=np.float32) >= cpra / 100
    np.fill_diagonal(can_give, False)
    return Sample(
        [f"H{number + 1}" for number in range(hospitals) for _ in range(pairs)],
        [BLOOD_GROUPS[code] for code in patient.tolist()],
        [BLOOD_GROUPS[code] for code in donor.tolist()],
        cpra.tolist(),
        can_give,
    )


def _incompatible_pairs(
    missing: int, rng: Generator, levels: dict[float, float]
) -> Iterator[tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]]:
    """Batches of patients' groups, donors' groups and cPRAs, less the pairs that are compatible."""
    while missing:
        drawn = 3 * missing  # about half are kept, so one batch is nearly always enough
        patient, donor = rng.choice(4, (2, drawn), p=BLOOD_SHARES)
        cpra = rng.choice(list(levels), drawn, p=list(levels.values()))
        incompatible = ~_FITS[donor, patient] | (rng.random(drawn) < cpra / 100)
        kept = np.flatnonzero(incompatible)[:missing]
        missing -= len(kept)
        yield patient[kept], donor[kept], cpra[kept]
