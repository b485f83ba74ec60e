"""The shapes of `Run.details`, which holds plain JSON values.

A mechanism's row names its shape, and a shape may extend others. Code that needs one asks
`details_of(run, Shape)`, in `registry.model.mechanisms`.
"""

from typing import Any, NotRequired, TypedDict


class NoDetails(TypedDict):
    pass


class SearchDetails(TypedDict):
    """Of a search that has a plan to give whenever it is stopped."""

    proven: bool
    stopped: NotRequired[str]  # interrupt, time-limit, stop or memory


class ObjectiveValue(TypedDict):
    name: str
    value: float
    bound: float | None


class Alternative(TypedDict):
    transplants: int
    proven: bool
    objectives: list[ObjectiveValue]
    exchanges: list[dict[str, Any]]  # each as Exchange.to_json gives it


class OptimalDetails(SearchDetails):
    objectives: list[ObjectiveValue]
    alternatives: NotRequired[list[Alternative]]


class ClassDetails(TypedDict):
    """The Gallai-Edmonds decomposition, by pair. Components are numbered from 1."""

    classes: dict[str, str]
    components: dict[str, int]
    probabilities: dict[str, str]  # exact fractions
    competes_for: dict[str, list[str]]  # by the number of an odd component


class LotteryGroup(TypedDict):
    probability: str
    components: list[int]
    overdemanded: list[str]


class LotteryDetails(ClassDetails):
    groups: list[LotteryGroup]


class AltruisticDetails(ClassDetails):
    dependent: list[int]
    self_sufficient: list[int]
    helpers: list[str]  # the compatible pairs that swap
    needed: list[str]
    overdemanded_donors: list[str]
    gain_over_priority: int


class LiverStep(TypedDict):
    stage: int
    pair: str
    decision: str
    best: list[str]
    step: NotRequired[int]  # its number, where others' steps have been left out


class LiverDetails(TypedDict):
    left_order: list[str]
    steps: list[LiverStep]


class HospitalCounts(TypedDict):
    matched: int
    alone: int  # the most that it could match by itself


class HospitalDetails(TypedDict):
    hospitals: dict[str, HospitalCounts]
    below_alone: list[str]


class PairTypeDetails(HospitalDetails):
    types: dict[str, str]


class XcmDetails(PairTypeDetails):
    matched_in_step: dict[str, int]


class CreditAccount(HospitalCounts):
    disclosed: int
    fewest: int | None
    most: int | None
    opening: float
    closing: float


class CreditMovement(TypedDict):
    hospital: str
    kind: str
    amount: float


class Counted(TypedDict):
    pairs: list[str]
    donors: list[str]


class CreditDetails(SearchDetails):
    """It holds all that HospitalDetails does, with more about each hospital."""

    hospital_order: list[str]
    hospitals: dict[str, CreditAccount]
    below_alone: list[str]
    movements: list[CreditMovement]
    counted: Counted  # whose disclosure an offer would book
