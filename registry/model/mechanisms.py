"""The table of mechanisms. Whatever treats one mechanism unlike another reads its row.

A row's adapter is the module of its name in `registry.matching.adapters`.
"""

from dataclasses import dataclass
from enum import Enum, auto
from math import inf
from typing import Any, NamedTuple, TypeVar, cast

from registry.model import details as shapes
from registry.model.errors import UsageError
from registry.model.options import Options
from registry.model.pool import KIDNEY, LIVER
from registry.model.run import Run

Shape = TypeVar("Shape")


class Swapping(Enum):
    """When a compatible kidney pair may join an exchange. A liver pair goes by its preferences."""

    NEVER = auto()
    UNLESS_DECLINED = auto()
    ON_CONSENT = auto()  # and only for a graft that scores no worse than its own donor's


class Limits(NamedTuple):
    """The most patients in one exchange. `chain` is 0 for no chains, and may be infinite."""

    cycle: int
    chain: float


@dataclass(frozen=True)
class Mechanism:
    """`summary` is a line of help. `rule` follows the name, in reports and explanations.

    `max_cycle` and `max_chain` hold unless the mechanism takes the option and it is given.
    """

    name: str
    summary: str
    subgraphs: tuple[str, ...] = ()
    options: tuple[str, ...] = ()
    organs: tuple[str, ...] = (KIDNEY,)
    random: bool = False
    max_cycle: int = 2
    max_chain: int = 0
    orphans: bool = False  # whether it may end a chain at one; if not, it never sees them
    compatible_pairs: Swapping = Swapping.NEVER
    details: type[Any] = shapes.NoDetails
    rule: str = "chooses among the possible exchanges"

    @property
    def chains(self) -> bool:
        return self.max_chain > 0

    def reports(self, shape: type[Any]) -> bool:
        """Whether its details hold all that this shape does."""
        return bool(shape.__required_keys__ <= self.details.__required_keys__)

    def limits(self, options: Options) -> Limits:
        cycle = self.max_cycle if options.max_cycle is None else options.max_cycle
        chain = self.max_chain if options.max_chain is None else options.max_chain
        return Limits(cycle, inf if isinstance(chain, str) else chain)


_LIMITS = ("max_cycle", "max_chain", "time_limit")
_OPTIMAL = ("objective", "policy", "success", "require", "alternatives", "as_of", "sensitised_cpra")
_SIDE_CONSTRAINTS = ("at_most", "hospital_capacity", "max_hospitals", "forbidden")
_BY_TYPE = ("compatibility", "self-demanded", "reciprocal")

_ROWS = (
    Mechanism(
        "priority",
        "Two-way swaps, served in priority order",
        ("mutual",),
        details=shapes.ClassDetails,
        rule="makes as many two-way swaps as possible, and serves patients in priority order",
    ),
    Mechanism(
        "egalitarian",
        "Two-way swaps by the fairest lottery",
        ("mutual",),
        random=True,
        details=shapes.LotteryDetails,
        rule="makes as many two-way swaps as possible, drawn by the fairest lottery",
    ),
    Mechanism(
        "altruistic",
        "Two-way swaps with compatible pairs",
        ("mutual",),
        max_chain=1,
        compatible_pairs=Swapping.UNLESS_DECLINED,
        details=shapes.AltruisticDetails,
        rule="makes two-way swaps in which compatible pairs and non-directed donors help others",
    ),
    Mechanism(
        "liver",
        "Two-way liver swaps in which honest consent is safe",
        ("rational", "reduced", "precedence"),
        organs=(LIVER,),
        details=shapes.LiverDetails,
        rule="makes two-way swaps and direct transplants: left lobes first, right lobes by consent",
    ),
    Mechanism(
        "optimal",
        "Cycles and chains, proven best under a list of objectives",
        options=(*_LIMITS, *_OPTIMAL, *_SIDE_CONSTRAINTS, "write_model"),
        organs=(KIDNEY, LIVER),
        max_cycle=3,
        max_chain=3,
        orphans=True,
        compatible_pairs=Swapping.ON_CONSENT,
        details=shapes.OptimalDetails,
        rule="chooses cycles and chains by a list of objectives, the most important first",
    ),
    Mechanism(
        "credit",
        "Cycles and chains that reward hospitals for sharing",
        options=(*_LIMITS, "immediate_ir", "period"),
        random=True,
        max_cycle=3,
        max_chain=3,
        compatible_pairs=Swapping.ON_CONSENT,
        details=shapes.CreditDetails,
        rule="lets credits, earned by sharing pairs, decide how many transplants each hospital "
        "gets, but not which of its patients get them",
    ),
    Mechanism(
        "xcm",
        "Many hospitals, by pair type",
        (*_BY_TYPE, "extended-reciprocal"),
        ("max_cycle",),
        random=True,
        details=shapes.XcmDetails,
        rule="pools some pair types, then matches the rest within each hospital before it pools "
        "what is left, drawing lots among equals",
    ),
    Mechanism(
        "bonus",
        "Many hospitals, by lottery",
        _BY_TYPE,
        ("max_cycle",),
        random=True,
        details=shapes.PairTypeDetails,
        rule="matches each pair type only with its mirror image (O-A with A-O), keeps any "
        "three-way cycle within one blood group, and shares out the scarce types by a lottery "
        "between hospitals",
    ),
    Mechanism(
        "rcm",
        "Many hospitals, at random",
        ("compatibility",),
        ("max_cycle",),
        random=True,
        details=shapes.PairTypeDetails,
        rule="draws lots among the largest matchings",
    ),
)
MECHANISMS = {row.name: row for row in _ROWS}


def mechanism_named(name: str) -> Mechanism:
    if name not in MECHANISMS:
        raise UsageError(
            f"There is no mechanism {name!r}. Use one of {', '.join(MECHANISMS)}.",
            option="mechanism",
        )
    return MECHANISMS[name]


def details_of(run: Run, shape: type[Shape]) -> Shape | None:
    """The run's details, typed, if its mechanism reports this shape and they were not withheld."""
    keys = cast(Any, shape).__required_keys__
    if mechanism_named(run.mechanism).reports(shape) and keys <= run.details.keys():
        return cast(Shape, run.details)
    return None
