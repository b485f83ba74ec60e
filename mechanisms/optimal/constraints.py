"""Side constraints: caps on a plan, and rules on the hospitals of an exchange."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from mechanisms.errors import MechanismError
from mechanisms.optimal.arrays import Flags, Ints
from mechanisms.optimal.graph import CompatibilityGraph

THREE_WAYS = "three-ways"
CAPS = (THREE_WAYS, "chains", "transplants")


@dataclass(frozen=True)
class Constraints:
    """`at_most` caps a plan's three-ways, chains or transplants.

    `hospital_capacity` caps the transplants to a hospital's patients. No exchange has donors and
    patients from more than `max_hospitals`, and no organ goes from the first to the second
    hospital of a `forbidden` couple. Direct transplants count towards the caps, and no other rule
    stops them. The rules on hospitals need everyone's, by id.
    """

    at_most: Mapping[str, int] = field(default_factory=dict)
    hospital_capacity: Mapping[str, int] = field(default_factory=dict)
    max_hospitals: int | None = None
    forbidden: Collection[tuple[str, str]] = ()
    patient_hospitals: Mapping[str, str] = field(default_factory=dict)
    donor_hospitals: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if unknown := sorted(self.at_most.keys() - CAPS):
            raise MechanismError(f"There is no cap {unknown[0]!r}. Use {', '.join(CAPS)}.")
        if min([0, *self.at_most.values(), *self.hospital_capacity.values()]) < 0:
            raise MechanismError("A cap cannot be negative.")
        if self.max_hospitals is not None and self.max_hospitals < 1:
            raise MechanismError("max_hospitals must be 1 or more.")

    @property
    def has_rules(self) -> bool:
        return any((self.at_most, self.hospital_capacity, self.max_hospitals, self.forbidden))

    def allowed_arcs(self, graph: CompatibilityGraph) -> Flags:
        """The arcs that no rule on hospitals stops by themselves."""
        if not self.forbidden and self.max_hospitals != 1:
            return np.ones(len(graph.giver), dtype=bool)
        number = self._numbers()
        allowed = np.eye(len(number), dtype=bool) | (self.max_hospitals != 1)
        for first, second in self.forbidden:
            if first in number and second in number:
                allowed[number[first], number[second]] = False
        return np.asarray(allowed[self.hospitals_of(graph)] | (graph.source == graph.receiver))

    def hospitals_of(self, graph: CompatibilityGraph) -> tuple[Ints, Ints]:
        """A number for the hospital of each arc's donor, and for that of its patient."""
        donors = self._numbered(graph.donors, self.donor_hospitals, "Donor")
        patients = self._numbered(graph.patients, self.patient_hospitals, "Patient")
        return donors[graph.giver], patients[graph.receiver]

    def member_caps(self, graph: CompatibilityGraph) -> Iterator[tuple[Flags, int]]:
        """Sets of members, each with the most of them that a plan may use."""
        is_patient = np.arange(graph.members) < len(graph.patients)
        sets = {"chains": ~is_patient, "transplants": is_patient}
        caps = [(name, sets[name], self.at_most[name]) for name in sets if name in self.at_most]
        for name, most in sorted(self.hospital_capacity.items()):
            there = np.zeros(graph.members, dtype=bool)
            homes = self._numbered(graph.patients, self.patient_hospitals, "Patient")
            there[is_patient] = homes == self._numbers().get(name, -1)
            caps.append((f"transplants at {name}", there, most))
        for name, members, most in caps:
            if (needed := int(members[graph.compatible].sum())) > most:
                raise MechanismError(
                    f"The cap on {name} is {most}, but compatible pairs always get a transplant, "
                    f"and need {needed}. Raise the cap, or leave some of them out."
                )
            yield members, most

    def _numbers(self) -> dict[str, int]:
        names = sorted({*self.patient_hospitals.values(), *self.donor_hospitals.values()})
        return {name: number for number, name in enumerate(names)}

    def _numbered(self, ids: tuple[str, ...], homes: Mapping[str, str], who: str) -> Ints:
        if homeless := [id for id in ids if id not in homes]:
            raise MechanismError(f"{who} {homeless[0]} has no hospital. Give everyone one.")
        number = self._numbers()
        return np.array([number[homes[id]] for id in ids], dtype=np.intp)
