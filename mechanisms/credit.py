"""The credit mechanism: hospitals earn credits by disclosing pairs, and spend them on matches.

Algorithms 1 and 2 of Hajaj, Dickerson, Hassidim, Sandholm and Sarne, "Strategy-Proof and Efficient
Kidney Exchange Using a Credit Mechanism" (AAAI 2015). `credit` is the paper's RUNMECHANISM, and
its two procedures follow it. The paper's MATCHINGS is in `constrained_matchings`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mechanisms.constrained_matchings import Matchings
from mechanisms.errors import MechanismError
from mechanisms.optimal import OBJECTIVES, ChainLimit, CompatibilityGraph, CycleOrChain, Deadline
from mechanisms.optimal.arrays import Ints
from mechanisms.optimal.model import build_model
from mechanisms.optimal.released import formerly

DISCLOSURE = "disclosure"
FAVOURED = "favoured"
PASSED_OVER = "passed-over"


@dataclass(frozen=True)
class Hospital:
    """A non-directed donor counts as one of its pairs.

    `disclosed` is how many pairs to book, if not all of them. Without `books_disclosure`, as when
    a period is run again, disclosure moves no credits.
    """

    name: str
    expected_pairs: float
    patients: Sequence[str] = ()
    non_directed: Sequence[str] = ()
    balance: float = 0
    disclosed: int | None = None
    books_disclosure: bool = True


class Movement(NamedTuple):
    hospital: str
    kind: str
    amount: float


@dataclass(frozen=True)
class Account:
    """`fewest` and `most` are what the hospital could have got at its turn; None after a stop."""

    disclosed: int
    matched: int
    alone: int
    fewest: int | None
    most: int | None
    opening: float
    closing: float


@dataclass(frozen=True)
class CreditMatching:
    exchanges: tuple[CycleOrChain, ...]
    accounts: Mapping[str, Account]
    movements: tuple[Movement, ...]
    proven: bool


class _Turn(NamedTuple):
    fewest: int
    most: int
    movement: Movement


@formerly(market="graph", watch="deadline")
def credit(
    graph: CompatibilityGraph,
    hospitals: Sequence[Hospital],
    max_cycle: int = 3,
    max_chain: ChainLimit = 3,
    *,
    immediate_ir: bool = False,
    deadline: Deadline | None = None,
) -> CreditMatching:
    """One period. Hospitals take their turns in the order given, which should be drawn at random.

    The matching is a maximum one or, with `immediate_ir` (Algorithm 2), the largest that gives each
    hospital what it could match alone. After a stop, those yet to have a turn are charged nothing.

    It solves 3h + 1 integer programs for h hospitals; the problem is NP-hard. Here b can swap with
    a or with c, and North, whose turn is first, pays one credit to have it be a:

    >>> graph = CompatibilityGraph.of({"a": ["b"], "b": ["a", "c"], "c": ["b"]})
    >>> result = credit(graph, [Hospital("North", 1, ["a"]), Hospital("South", 2, ["b", "c"])])
    >>> sorted(result.exchanges[0].patients), result.accounts["North"].closing
    (['a', 'b'], -1)
    """
    deadline, owner = deadline or Deadline(), _owners(graph, hospitals)
    movements = _initial_credit_update(hospitals)
    with deadline.guarding():
        model = build_model(graph, [OBJECTIVES["transplants"]], max_cycle, max_chain, deadline)
        matchings = Matchings(model, owner, [it.name for it in hospitals], deadline)
        alone = matchings.match_each_alone()
        if immediate_ir:
            for hospital, matched in enumerate(alone):
                matchings.require_at_least(hospital, matched)
        matchings.choose(maximum := matchings.maximum())
        proven = maximum.proven and model.complete
        turns = _compute_matching(matchings, hospitals, movements) if proven else {}
        exchanges = model.exchanges(matchings.chosen)

    movements += [turn.movement for turn in turns.values() if turn.movement.amount]
    accounts = {
        hospital.name: _account(hospital, matched, own, turns.get(hospital.name), movements)
        for hospital, matched, own in zip(hospitals, matchings.matched(), alone, strict=True)
    }
    finished = proven and len(turns) == len(hospitals)
    return CreditMatching(exchanges, accounts, tuple(movements), finished)


def _initial_credit_update(hospitals: Sequence[Hospital]) -> list[Movement]:
    """INITIALCREDITUPDATE: a hospital that is expected to bring k pairs gains 4k(disclosed - k)."""
    movements = []
    for hospital in hospitals:
        if hospital.books_disclosure:
            k = hospital.expected_pairs
            amount = _tidy(4 * k * (_disclosed(hospital) - k))
            movements.append(Movement(hospital.name, DISCLOSURE, amount))
    return movements


def _compute_matching(
    matchings: Matchings, hospitals: Sequence[Hospital], movements: Sequence[Movement]
) -> dict[str, _Turn]:
    """COMPUTEMATCHING: in turn, a hospital that is not in debt gets the most that the matchings
    still open allow, and pays the gap to the fewest. One in debt gets the fewest, and is paid it.

    Either way its count is then fixed (line 12). Returns the turns that ended before any stop.
    """
    turns = {}
    for index, hospital in enumerate(hospitals):
        max_plan, min_plan = matchings.most_for(index), matchings.fewest_for(index)
        gap = max_plan.matched - min_plan.matched
        if _balance(hospital, movements) >= 0:
            matchings.choose(max_plan)
            movement = Movement(hospital.name, FAVOURED, -gap)
        else:
            matchings.choose(min_plan)
            movement = Movement(hospital.name, PASSED_OVER, gap)
        if not (max_plan.proven and min_plan.proven):
            break
        turns[hospital.name] = _Turn(min_plan.matched, max_plan.matched, movement)
    return turns


def _account(
    hospital: Hospital, matched: int, alone: int, turn: _Turn | None, movements: Sequence[Movement]
) -> Account:
    fewest, most = (turn.fewest, turn.most) if turn else (None, None)
    closing = _balance(hospital, movements)
    return Account(_disclosed(hospital), matched, alone, fewest, most, hospital.balance, closing)


def _disclosed(hospital: Hospital) -> int:
    everyone = len(hospital.patients) + len(hospital.non_directed)
    return everyone if hospital.disclosed is None else hospital.disclosed


def _balance(hospital: Hospital, movements: Sequence[Movement]) -> float:
    own = (movement.amount for movement in movements if movement.hospital == hospital.name)
    return _tidy(hospital.balance + sum(own))


def _tidy(amount: float) -> float:
    """Rounding noise must not turn a balance of zero into a debt."""
    amount = round(float(amount), 9)
    return int(amount) if amount.is_integer() else amount


def _owners(graph: CompatibilityGraph, hospitals: Sequence[Hospital]) -> Ints:
    """The index of each member's hospital."""
    if len({hospital.name for hospital in hospitals}) < len(hospitals):
        raise MechanismError("Two hospitals have the same name. Give each its own.")
    members = [f"Pair {id}" for id in graph.patients]
    members += [f"Non-directed donor {graph.donors[at]}" for at in graph.non_directed]
    homes: dict[str, list[int]] = {member: [] for member in members}
    for index, hospital in enumerate(hospitals):
        own = [f"Pair {id}" for id in hospital.patients]
        for member in own + [f"Non-directed donor {id}" for id in hospital.non_directed]:
            if member not in homes:
                raise MechanismError(f"{member} of {hospital.name} is not in the graph.")
            homes[member].append(index)
    for member, found in homes.items():
        if len(found) != 1:
            raise MechanismError(f"{member} is in {len(found)} hospitals. Put it in exactly one.")
    return np.array([found[0] for found in homes.values()], dtype=np.intp)
