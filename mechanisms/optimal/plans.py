"""The best plan under an ordered list of objectives, and the next best ones."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mechanisms.errors import MechanismError
from mechanisms.optimal.arrays import Ints
from mechanisms.optimal.deadline import Deadline
from mechanisms.optimal.graph import CompatibilityGraph, CycleOrChain
from mechanisms.optimal.model import ChainLimit, Model, build_model
from mechanisms.optimal.objectives import Objective, objective_named
from mechanisms.optimal.released import formerly
from mechanisms.optimal.search import Level, Space


@dataclass(frozen=True)
class Value:
    """`bound` is the best that a plan could do while tied on the earlier objectives.

    It is None only if a stop came before every possible exchange was listed.
    """

    name: str
    value: float
    bound: float | None


@dataclass(frozen=True)
class Plan:
    exchanges: tuple[CycleOrChain, ...]
    objectives: tuple[Value, ...]
    proven: bool
    alternatives: tuple["Plan", ...] = ()

    @property
    def transplants(self) -> int:
        return sum(len(exchange.transplants) for exchange in self.exchanges)


@formerly(market="graph", watch="deadline")
def optimal(
    graph: CompatibilityGraph,
    objectives: Sequence[str | Objective] = ("transplants",),
    max_cycle: int = 3,
    max_chain: ChainLimit = 3,
    *,
    require: Iterable[str] = (),
    alternatives: int = 0,
    deadline: Deadline | None = None,
) -> Plan:
    """The cycles and chains that are best by the first objective, then by the second, and so on.

    `max_chain` counts patients. Every patient in `require` is transplanted, or MechanismError
    names those who cannot be. After a stop or Ctrl-C the best plan so far is returned, unproven.

    The problem is NP-hard for cycles of three (Abraham, Blum and Sandholm, EC 2007).
    """
    deadline = deadline or Deadline()
    chosen = [objective_named(each) if isinstance(each, str) else each for each in objectives]
    if not chosen:
        raise MechanismError("Give at least one objective, such as transplants.")
    with deadline.guarding():
        model = build_model(graph, chosen, max_cycle, max_chain, deadline)
        space, start = _requiring(model, list(dict.fromkeys(require)), deadline)
        ladder = _Ladder(model, space, deadline)
        best = ladder.climb(start)
        assert best is not None  # `start` is a plan
        others: list[Plan] = []
        while len(others) < alternatives and best.proven and not deadline.stopped:
            deadline.progress(f"Alternative {len(others) + 1} of {alternatives}")
            other = ladder.next_best()
            if other is None:
                break
            if other.exchanges:
                others.append(other)
    return replace(best, alternatives=tuple(others))


def _requiring(model: Model, required: list[str], deadline: Deadline) -> tuple[Space, Ints]:
    """The plans that transplant these patients, and one of them."""
    program, patients = model.program(), model.graph.patients
    if not required:
        return Space.whole(program), model.direct_plan
    if strangers := [id for id in required if id not in patients]:
        raise MechanismError(f"{_names(strangers)} cannot be required: there is no such patient.")
    rows = np.array([patients.index(id) for id in required])
    counts = program.uses(np.isin(np.arange(program.members), rows))
    level = Level(Space.whole(program), counts, model.direct_plan, "required pairs").solve(deadline)
    plan = level.plan
    assert plan is not None
    served = program.activity(plan)[rows] > 0
    if served.all():
        lower = program.lower.copy()
        lower[rows] = 1
        return Space.whole(replace(program, lower=lower)), plan
    missing = [id for id, done in zip(required, served, strict=True) if not done]
    if not level.proven or not model.complete:
        raise MechanismError(
            f"The search was stopped before it found a plan with required {_names(missing)}. "
            "Give it more time."
        )
    alone = [id for id, row in zip(required, rows, strict=True) if row not in program.row]
    if alone or len(required) == 1:
        raise MechanismError(
            f"No plan within the limits transplants required {_names(alone or missing)}. "
            "Drop the requirement, or raise max_cycle or max_chain."
        )
    raise MechanismError(
        f"No plan transplants all of required {_names(required)}: at most {served.sum()} of them "
        f"can be. Drop {_names(missing)}, for example."
    )


def _names(ids: list[str]) -> str:
    return f"pair{'s' * (len(ids) > 1)} {', '.join(ids)}"


class _Ladder:
    """`spaces[k]` holds the plans that tie with the latest on the first k objectives."""

    def __init__(self, model: Model, space: Space, deadline: Deadline) -> None:
        self.model, self.deadline = model, deadline
        self.spaces = [space]
        self.found: list[Ints] = []

    def climb(self, plan: Ints | None) -> Plan | None:
        """The best plan of the last space that has not been found before."""
        model = self.model
        while True:
            depth = len(self.spaces) - 1
            space = self.spaces[-1]
            if plan is None:
                for earlier in self.found:
                    space = self._without(space, earlier)
            objective = model.objectives[depth]
            level = Level(space, model.coefficients[depth], plan, objective.name, objective.sign)
            plan = level.solve(self.deadline).plan
            if plan is None:
                return None
            if not level.proven or depth + 1 == len(model.objectives):
                self.found.append(plan)
                return self._describe(plan, depth, level)
            self.spaces.append(level.held())

    def next_best(self) -> Plan | None:
        """It ties with the latest on as many objectives as any plan can."""
        while self.spaces and not self.deadline.stopped:
            if (plan := self.climb(None)) is not None:
                return plan
            self.spaces.pop()
        return None

    def _without(self, space: Space, plan: Ints) -> Space:
        """Every other plan drops one of this one's columns, or adds one beside them all."""
        program = space.program
        beside = program.uses(self.model.members_of(plan)) == 0
        entries = beside - np.isin(space.ids, self.model.same_route(plan)).astype(float)
        return replace(space, program=program.with_row(entries, lower=1 - len(plan)))

    def _describe(self, plan: Ints, depth: int, level: Level) -> Plan:
        model, values = self.model, []
        proven = level.proven and model.complete
        for index, (objective, coefficients) in enumerate(
            zip(model.objectives, model.coefficients, strict=True)
        ):
            bound = value = math.fsum(coefficients[plan].tolist())
            if index == depth and not level.proven:
                bound = max(level.bound, value)
            elif index > depth:
                bound = Level(level.space, coefficients, None, objective.name).bound
            known = _tidy(objective.sign * bound) if model.complete else None
            values.append(Value(objective.name, _tidy(objective.sign * value), known))
        return Plan(model.exchanges(plan), tuple(values), proven)


def _tidy(number: float) -> float:
    """Without the noise of rounding, and as an int if it is whole."""
    number = float(f"{number:.13g}")
    return int(number) if number.is_integer() else number
