"""The credit mechanism: hospitals earn credits by disclosing pairs, and spend them on matches.

Algorithms 1 and 2 of Hajaj, Dickerson, Hassidim, Sandholm and Sarne, "Strategy-Proof and Efficient
Kidney Exchange Using a Credit Mechanism" (AAAI 2015). There is one model, which each of the two
solves per hospital narrows for the next.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mechanisms.errors import MechanismError
from mechanisms.optimal import OBJECTIVES, Exchange, Market, Watch
from mechanisms.optimal.arrays import Floats, Ints
from mechanisms.optimal.model import Model, build_model
from mechanisms.optimal.search import Level, Space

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
class Settlement:
    exchanges: tuple[Exchange, ...]
    accounts: Mapping[str, Account]
    movements: tuple[Movement, ...]
    proven: bool


def credit(
    market: Market,
    hospitals: Sequence[Hospital],
    max_cycle: int = 3,
    max_chain: int = 3,
    *,
    immediate_ir: bool = False,
    watch: Watch | None = None,
) -> Settlement:
    """One period. Hospitals take their turns in the order given, which should be drawn at random.

    The matching is a maximum one or, with `immediate_ir`, the largest that gives each hospital
    what it could match alone. After a stop, the hospitals yet to have a turn are charged nothing.
    """
    watch = watch or Watch()
    owner = _owners(market, hospitals)
    with watch.guarding():
        model = build_model(market, [OBJECTIVES["transplants"]], max_cycle, max_chain, watch)
        return _settle(model, owner, hospitals, immediate_ir, watch)


def _settle(
    model: Model, owner: Ints, hospitals: Sequence[Hospital], immediate_ir: bool, watch: Watch
) -> Settlement:
    program = model.program()
    space, plan = Space.whole(program), model.direct_plan
    sizes = program.uses(owner >= 0)

    def best(
        space: Space, counts: Floats, start: Ints, name: str, sign: int = 1
    ) -> tuple[Level, Ints]:
        level = Level(space, sign * counts, start, name, sign).solve(watch)
        assert level.plan is not None  # `start` is one
        return level, level.plan

    alone, own_plans = [], []
    for index, hospital in enumerate(hospitals):
        counts = program.uses(owner == index)
        columns = np.union1d(np.flatnonzero(counts == sizes), model.direct_plan)
        inside = Space(columns, program.take(columns))
        _, own = best(inside, counts, model.direct_plan, f"{hospital.name} alone")
        own_plans.append(own[counts[own] > 0])
        alone.append(int(counts[own].sum()))
        if immediate_ir:
            space = space.with_row(counts, lower=alone[-1])
    if own_plans:
        plan = np.concatenate(own_plans)

    level, plan = best(space, sizes, plan, "pairs matched")
    proven = level.proven and model.complete
    ranges: dict[str, tuple[int | None, int | None]] = {it.name: (None, None) for it in hospitals}
    movements = [_disclosure(hospital) for hospital in hospitals if hospital.books_disclosure]
    for index, hospital in enumerate(hospitals):
        if not proven:
            break
        space, counts = level.held(), program.uses(owner == index)
        highest, generous = best(space, counts, plan, f"most for {hospital.name}")
        lowest, sparing = best(space, counts, plan, f"fewest for {hospital.name}", sign=-1)
        in_credit = _balance(hospital, movements) >= 0
        level, plan = (highest, generous) if in_credit else (lowest, sparing)
        proven = highest.proven and lowest.proven
        if proven:
            fewest, most = int(counts[sparing].sum()), int(counts[generous].sum())
            ranges[hospital.name] = fewest, most
            kind, amount = (FAVOURED, fewest - most) if in_credit else (PASSED_OVER, most - fewest)
            movements += [Movement(hospital.name, kind, amount)] if amount else []

    matched = np.bincount(owner[model.members_of(plan)], minlength=len(hospitals)).tolist()
    accounts = {
        hospital.name: Account(
            _disclosed(hospital),
            matched[index],
            alone[index],
            *ranges[hospital.name],
            hospital.balance,
            _balance(hospital, movements),
        )
        for index, hospital in enumerate(hospitals)
    }
    return Settlement(model.exchanges(plan), accounts, tuple(movements), proven)


def _disclosed(hospital: Hospital) -> int:
    everyone = len(hospital.patients) + len(hospital.non_directed)
    return everyone if hospital.disclosed is None else hospital.disclosed


def _disclosure(hospital: Hospital) -> Movement:
    expected = hospital.expected_pairs
    amount = 4 * expected * (_disclosed(hospital) - expected)
    return Movement(hospital.name, DISCLOSURE, _tidy(amount))


def _balance(hospital: Hospital, movements: Sequence[Movement]) -> float:
    own = (movement.amount for movement in movements if movement.hospital == hospital.name)
    return _tidy(hospital.balance + sum(own))


def _tidy(amount: float) -> float:
    """Rounding noise must not turn a balance of zero into a debt."""
    amount = round(float(amount), 9)
    return int(amount) if amount.is_integer() else amount


def _owners(market: Market, hospitals: Sequence[Hospital]) -> Ints:
    """The index of each member's hospital."""
    if len({hospital.name for hospital in hospitals}) < len(hospitals):
        raise MechanismError("Two hospitals have the same name. Give each its own.")
    members = [f"Pair {id}" for id in market.patients]
    members += [f"Non-directed donor {market.donors[at]}" for at in market.non_directed]
    homes: dict[str, list[int]] = {member: [] for member in members}
    for index, hospital in enumerate(hospitals):
        own = [f"Pair {id}" for id in hospital.patients]
        for member in own + [f"Non-directed donor {id}" for id in hospital.non_directed]:
            if member not in homes:
                raise MechanismError(f"{member} of {hospital.name} is not in the market.")
            homes[member].append(index)
    for member, found in homes.items():
        if len(found) != 1:
            raise MechanismError(f"{member} is in {len(found)} hospitals. Put it in exactly one.")
    return np.array([found[0] for found in homes.values()], dtype=np.intp)
