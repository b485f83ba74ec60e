"""Who can give to whom, as arrays."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mechanisms.errors import MechanismError
from mechanisms.optimal.arrays import Flags, Floats, Ints
from mechanisms.optimal.released import formerly

NOBODY = -1
_PER_ARC = (
    "giver",
    "receiver",
    "score",
    "success",
    "same_blood",
    "right_lobe",
    "review",
    "modest",
)


class _Fields(NamedTuple):
    transplants: tuple[tuple[str, str], ...]
    closing_donor: str | None = None


@formerly(gifts="transplants")
class CycleOrChain(_Fields):
    """`transplants` are (donor, patient), in order.

    Only a chain has a `closing_donor`, and not one that ends at an orphan.
    """

    __slots__ = ()

    @property
    def patients(self) -> tuple[str, ...]:
        return tuple(patient for _, patient in self.transplants)


@dataclass(frozen=True, eq=False)
class CompatibilityGraph:
    """People are numbered by their place in `patients` and `donors`, which also breaks ties.

    A transplant from a patient's own donor is a direct transplant. Such a patient is in every plan.
    A patient with no donor is an orphan, who can only end a chain.
    """

    patients: tuple[str, ...]
    donors: tuple[str, ...]
    # One entry per patient.
    sensitised: Flags
    # One entry per donor.
    own_patient: Ints  # NOBODY for a non-directed donor
    age: Floats  # NaN if unknown
    # One entry per transplant, sorted by giver and then by receiver.
    giver: Ints
    receiver: Ints
    score: Floats
    success: Floats
    same_blood: Flags
    right_lobe: Flags
    review: Flags  # used last among donors who are otherwise as good
    modest: Flags  # the pair that receives it will give no right lobe in return

    @classmethod
    @formerly(gifts="targets")
    def of(
        cls,
        targets: Mapping[str, Iterable[str] | Mapping[str, float]],
        own_patient: Mapping[str, str | None] | None = None,
        *,
        success: float | Mapping[tuple[str, str], float] = 1.0,
        age: Mapping[str, float] | None = None,
        sensitised: Iterable[str] = (),
        same_blood: Iterable[tuple[str, str]] = (),
        right_lobe: Iterable[tuple[str, str]] = (),
        orphans: Iterable[str] = (),
    ) -> "CompatibilityGraph":
        """A graph from each donor's possible patients, as a list or as {patient: score}.

        A donor belongs to the patient of the same id, unless `own_patient` names another, or
        None for a non-directed donor.
        """
        own = {donor: donor for donor in targets} | dict(own_patient or {})
        scores = {
            (donor, patient): each[patient] if isinstance(each, Mapping) else 1.0
            for donor, each in targets.items()
            for patient in each
        }
        donors = sorted(own)
        patients = sorted(
            {patient for patient in own.values() if patient is not None}.union(orphans)
        )
        if strangers := sorted({patient for _, patient in scores}.difference(patients)):
            raise MechanismError(f"Patient {strangers[0]} has no donor. Give each patient one.")
        arcs = sorted(scores)
        chances = [success.get(a, 1.0) if isinstance(success, Mapping) else success for a in arcs]
        if not all(0 <= chance <= 1 for chance in chances):
            raise MechanismError("A chance of success must be from 0 to 1.")

        def numbers(ids: Iterable[str | None], among: list[str]) -> Ints:
            index = {id: number for number, id in enumerate(among)}
            return np.array([NOBODY if id is None else index[id] for id in ids], dtype=np.intp)

        def flags(items: Iterable[object], chosen: Iterable[object]) -> Flags:
            return np.array(list(map(set(chosen).__contains__, items)), dtype=bool)

        return cls(
            tuple(patients),
            tuple(donors),
            sensitised=flags(patients, sensitised),
            own_patient=numbers((own[donor] for donor in donors), patients),
            age=np.array([(age or {}).get(donor) for donor in donors], dtype=float),
            giver=numbers((donor for donor, _ in arcs), donors),
            receiver=numbers((patient for _, patient in arcs), patients),
            score=np.array([scores[arc] for arc in arcs], dtype=float),
            success=np.array(chances, dtype=float),
            same_blood=flags(arcs, same_blood),
            right_lobe=flags(arcs, right_lobe),
            review=flags(arcs, ()),
            modest=flags(arcs, ()),
        )

    def where(self, keep: Flags) -> "CompatibilityGraph":
        """The same people with only some of the arcs."""
        kept: dict[str, Any] = {name: getattr(self, name)[keep] for name in _PER_ARC}
        return replace(self, **kept)

    @cached_property
    def non_directed(self) -> Ints:
        return np.flatnonzero(self.own_patient == NOBODY)

    @cached_property
    def orphans(self) -> Ints:
        return np.setdiff1d(np.arange(len(self.patients)), self.own_patient)

    @property
    def members(self) -> int:
        """A member is a patient with their donors or, after those, a non-directed donor."""
        return len(self.patients) + len(self.non_directed)

    @cached_property
    def source(self) -> Ints:
        """The member that each transplant comes from."""
        member = self.own_patient.copy()
        member[self.non_directed] = np.arange(len(self.patients), self.members)
        return member[self.giver]

    @cached_property
    def compatible(self) -> Ints:
        """The patients who have a direct transplant."""
        return np.unique(self.receiver[self.source == self.receiver])

    @cached_property
    def gives(self) -> Flags:
        """Whether the row's member can give to the column's patient, who is someone else."""
        matrix = np.zeros((self.members, len(self.patients)), dtype=bool)
        matrix[self.source, self.receiver] = True
        np.fill_diagonal(matrix, False)
        return matrix
