"""The records of a pool. Fields carry the input's column names; None is an empty cell."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

ACTIVE = "active"
PAUSED = "paused"
WITHDRAWN = "withdrawn"
OFFERED = "offered"
TRANSPLANTED = "transplanted"
DONATED = "donated"
RETIRED = "retired"
DIED = "died"
TRANSPLANTED_ELSEWHERE = "transplanted-elsewhere"
OPERATED_ON = (TRANSPLANTED, DONATED, TRANSPLANTED_ELSEWHERE)
WAITING = (ACTIVE, PAUSED, OFFERED)

LEFT_LATERAL = "left-lateral"
LEFT = "left"
RIGHT = "right"

BLOOD_GROUPS = ("O", "A", "B", "AB")
BLOOD_SUBTYPES = {"A1": "A", "A2": "A", "A1B": "AB", "A2B": "AB"}


def blood_group(blood: str) -> str:
    """The ABO group of a group or subtype: A2B is AB."""
    return BLOOD_SUBTYPES.get(blood, blood)


@dataclass(frozen=True, slots=True)
class Pair:
    """A patient. Their donors are those whose `patient_id` is this `id`."""

    id: str
    status: str = ACTIVE
    patient_blood: str | None = None
    hospital: str | None = None
    patient_age: float | None = None
    registered: date | None = None
    priority: float | None = None
    cpra: float | None = None  # percent
    previous_runs: int | None = None
    patient_hla: str | None = None
    unacceptable_antigens: str | None = None  # None is untested; "none" is no antibodies
    accepts_blood: str | None = None  # groups and subtypes, separated by one space
    will_swap: bool | None = None
    min_graft_ml: float | None = None
    max_graft_ml: float | None = None
    patient_weight_kg: float | None = None
    patient_height_cm: float | None = None
    prefers_direct: bool | None = None  # None counts as yes
    right_priority: float | None = None
    counted_in: str | None = None  # the credit period that booked this pair's disclosure
    acceptable_antigens: str | None = None  # alleles known to have tested negative
    beads: str | None = None  # the antibody table; see model.beads
    min_donor_age: float | None = None
    max_donor_age: float | None = None
    max_donor_bmi: float | None = None
    patient_key: str | None = None  # one person across pools; stored only as a keyed hash
    orphan: bool | None = None  # their donor has given, and they have not received
    own_id: str | None = None  # the hospital's own id, where `id` had to be Hospital/id
    transferred_from: str | None = None  # until a sheet of their new hospital has listed them
    likeness_confirmed: bool | None = None  # not the same person as those with a like id
    former_ids: str | None = None  # see model.ids.id_digest
    erased: bool | None = None  # a placeholder


@dataclass(frozen=True, slots=True)
class Donor:
    """A living donor; non-directed when `patient_id` is None."""

    id: str
    patient_id: str | None = None
    status: str = ACTIVE
    donor_blood: str | None = None
    hospital: str | None = None
    donor_age: float | None = None
    registered: date | None = None
    donor_hla: str | None = None
    compatible_pair: bool | None = None
    left_lobe_ml: float | None = None
    right_lobe_ml: float | None = None
    left_lateral_ml: float | None = None
    right_lobe_willing: bool | None = None
    bridged_from: str | None = None  # a bridge donor's own patient, now transplanted
    counted_in: str | None = None
    donor_bmi: float | None = None
    donor_key: str | None = None
    own_id: str | None = None
    compatible_covers: str | None = None  # what stood in compatible_pair's way when it was declared
    transferred_from: str | None = None
    likeness_confirmed: bool | None = None
    former_ids: str | None = None
    erased: bool | None = None


Person = Pair | Donor


def kind_of(person: Person) -> str:
    return "pair" if isinstance(person, Pair) else "donor"


def named(person: Person) -> str:
    return f"{kind_of(person)} {person.id}"


def typed_id(person: Person) -> str:
    """What names this person in a command."""
    return person.id if isinstance(person, Pair) else f"donor:{person.id}"


class Link(NamedTuple):
    """What the operator stated about one transplant. A tuple, since a pool may hold a million.

    In a listed pool `compatible` is never None: every link that is not a `no` is a `yes`.
    """

    donor_id: str
    patient_id: str
    compatible: bool | None = None
    score: float | None = None
    rank: float | None = None
    success: float | None = None  # 0 to 1
    reason: str | None = None
    lobe: str | None = None
    failed: bool = False  # blocked for good by an outcome; `compatible` is then False
    stale: bool = False  # an override that changed clinical data has dropped to review
    covers: str | None = None  # what stood in an override's way when it was given


@dataclass(frozen=True, slots=True)
class Hospital:
    name: str
    expected_pairs: float | None = None
    credits: float | None = None  # the opening balance, as loaded
    booked: float = 0  # the sum of the ledger's movements since
    layout: str | None = None  # how its own sheets are read; see Pool.layout

    @property
    def balance(self) -> float:
        return round((self.credits or 0) + self.booked, 9)  # no rounding noise in a ledger


# The fields that decide whether a transplant is medically possible.
CLINICAL_FIELDS = frozenset(
    {
        "patient_blood",
        "patient_hla",
        "unacceptable_antigens",
        "acceptable_antigens",
        "beads",
        "accepts_blood",
        "min_graft_ml",
        "max_graft_ml",
        "patient_weight_kg",
        "patient_height_cm",
        "donor_blood",
        "donor_hla",
        "compatible_pair",
        "left_lobe_ml",
        "right_lobe_ml",
        "left_lateral_ml",
    }
)
