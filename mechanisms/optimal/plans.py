"""The best plan under an ordered list of objectives, and the next best ones."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mechanisms.errors import MechanismError
from mechanisms.optimal.arrays import Ints
from mechanisms.optimal.constraints import Constraints
from mechanisms.optimal.deadline import Deadline
from mechanisms.optimal.generation import PricedLevel, PricedSpace
from mechanisms.optimal.graph import CompatibilityGraph, CycleOrChain
from mechanisms.optimal.model import ChainLimit, Model
from mechanisms.optimal.objectives import Objective, among, objective_named
from mechanisms.optimal.polishing import polished
from mechanisms.optimal.pricing import Pricer, pays_to_price
from mechanisms.optimal.released import formerly
from mechanisms.optimal.search import Level
from mechanisms.optimal.space import Space

ORPHANS = "orphans"
_RESERVE = 0.15  # of a time limit, for the objectives after one that it stops
_PATIENCE = 30
_QUICK_TO_POLISH = 2_000_000  # entries
_MOMENT = 0.15  # seconds for each objective, after a stop that left no time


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
    constraints: Constraints | None = None,
    deadline: Deadline | None = None,
) -> Plan:
    """The cycles and chains that are best by the first objective, then by the second, and so on.

    `max_chain` counts patients, and may be "unlimited". As many orphans as can be are served
    before any objective. Every patient in `require` is transplanted, or MechanismError names
    those who cannot be. After a stop or Ctrl-C the best plan so far is returned, unproven.

    The problem is NP-hard for cycles of three (Abraham, Blum and Sandholm, EC 2007), so the time
    is exponential at worst.

    >>> graph = CompatibilityGraph.of({"n": ["a"], "a": ["b"], "b": []}, {"n": None})
    >>> optimal(graph, max_chain="unlimited").exchanges
    (CycleOrChain(transplants=(('n', 'a'), ('a', 'b')), closing_donor='b'),)
    """
    deadline = deadline or Deadline()
    chosen, required = objectives_for(graph, objectives), required_patients(graph, require)
    with deadline.guarding():
        counted = [*chosen, among("required pairs", required)] if len(required) else chosen
        model = Model(graph, counted, max_cycle, max_chain, constraints)
        # The rows that tell alternatives apart are no sums over arcs, so they cannot be priced.
        pricer = Pricer(model) if not alternatives and pays_to_price(model) else None
        if pricer is None:
            model.list_columns(deadline)
        start = _requiring(model, pricer, required, deadline)
        ladder = _Ladder(model, chosen, _space_of(model, pricer), deadline)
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


def objectives_for(
    graph: CompatibilityGraph, objectives: Sequence[str | Objective]
) -> list[Objective]:
    chosen = [objective_named(each) if isinstance(each, str) else each for each in objectives]
    if not chosen:
        raise MechanismError("Give at least one objective, such as transplants.")
    return [among(ORPHANS, graph.orphans), *chosen] if len(graph.orphans) else chosen


def required_patients(graph: CompatibilityGraph, require: Iterable[str]) -> Ints:
    ids = list(dict.fromkeys(require))
    if strangers := [id for id in ids if id not in graph.patients]:
        raise MechanismError(f"{_names(strangers)} cannot be required: there is no such patient.")
    return np.array([graph.patients.index(id) for id in ids], dtype=np.intp)


def _space_of(model: Model, pricer: Pricer | None) -> Space | PricedSpace:
    return Space.whole(model.program()) if pricer is None else PricedSpace(pricer)


def _level(
    model: Model, space: Space | PricedSpace, index: int, start: Ints | None
) -> Level | PricedLevel:
    if isinstance(space, PricedSpace):
        assert start is not None
        return PricedLevel(space, index, start)
    objective = model.objectives[index]
    return Level(space, model.coefficients[index], start, objective.name, objective.sign)


def _requiring(model: Model, pricer: Pricer | None, rows: Ints, deadline: Deadline) -> Ints:
    """Make the model require these patients, and give a plan that transplants them."""
    if not len(rows):
        return model.direct_plan
    level = _level(model, _space_of(model, pricer), len(model.objectives) - 1, model.direct_plan)
    plan = level.solve(deadline).plan
    assert plan is not None
    served = model.members_of(plan)[rows]
    if served.all():
        model.required = rows
        return plan
    required = [model.graph.patients[row] for row in rows]
    missing = [id for id, done in zip(required, served, strict=True) if not done]
    if not level.proven or not model.complete:
        raise MechanismError(
            f"The search was stopped before it found a plan with required {_names(missing)}. "
            "Give it more time."
        )
    listed = level.space.program.row
    alone = [id for id, row in zip(required, rows, strict=True) if not pricer and row not in listed]
    if alone or len(required) == 1:
        raise MechanismError(
            f"No plan within the limits transplants required {_names(alone or missing)}. "
            "Drop the requirement, or raise max_cycle or max_chain"
            f"{', or ease the side constraints' if model.is_constrained else ''}."
        )
    raise MechanismError(
        f"No plan transplants all of required {_names(required)}: at most {served.sum()} of them "
        f"can be. Drop {_names(missing)}, for example."
    )


def _names(ids: list[str]) -> str:
    return f"pair{'s' * (len(ids) > 1)} {', '.join(ids)}"


class _Ladder:
    """`spaces[k]` holds the plans that tie with the latest on the first k objectives."""

    def __init__(
        self,
        model: Model,
        objectives: Sequence[Objective],
        space: Space | PricedSpace,
        deadline: Deadline,
    ) -> None:
        self.model, self.objectives, self.deadline = model, objectives, deadline
        self.spaces = [space]
        self.found: list[Ints] = []
        seconds = deadline.seconds_left()
        self._reserve = _RESERVE * seconds if 0 < seconds < math.inf else 0

    def climb(self, plan: Ints | None) -> Plan | None:
        """The best plan of the last space that has not been found before."""
        while True:
            depth, space = len(self.spaces) - 1, self.spaces[-1]
            is_last = depth + 1 == len(self.objectives)
            for earlier in self.found if plan is None else ():
                assert isinstance(space, Space)
                space = self._without(space, earlier)
            self.deadline.reserve = 0 if is_last else self._reserve
            level = _level(self.model, space, depth, plan).solve(self.deadline)
            if (plan := level.plan) is None:
                return None
            if not level.proven and not is_last:
                plan = self._polished(level.space, depth, plan)
            if not level.proven or is_last:
                self.found.append(plan)
                return self._describe(plan, depth, level, space)
            self.spaces.append(level.held())

    def _polished(self, space: Space, depth: int, plan: Ints) -> Ints:
        """A stopped objective must not leave the later ones to chance."""
        deadline, columns = self.deadline, space.locate(plan)
        if deadline.reserve and not (deadline.requested or deadline.interrupted):
            overtime, patience = deadline.overtime(), _PATIENCE
        elif len(space.program.row) < _QUICK_TO_POLISH:
            overtime, patience = Deadline(seconds_left=lambda: _MOMENT), 0
        else:
            return plan
        assert columns is not None
        values = self.model.coefficients[depth : len(self.objectives), space.ids]
        return np.sort(
            space.ids[polished(space.program, list(values), columns, overtime, patience)]
        )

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

    def _describe(
        self, plan: Ints, depth: int, level: Level | PricedLevel, space: Space | PricedSpace
    ) -> Plan:
        model, values = self.model, []
        for index, objective in enumerate(self.objectives):
            bound = value = math.fsum(model.coefficients[index, plan].tolist())
            if index == depth and not level.proven:
                bound = max(level.bound, value)
            elif index > depth:
                bound = _level(model, space, index, plan).bound
            known = _tidy(objective.sign * bound) if model.complete else None
            values.append(Value(objective.name, _tidy(objective.sign * value), known))
        return Plan(model.exchanges(plan), tuple(values), level.proven and model.complete)


def _tidy(number: float) -> float:
    """Without the noise of rounding, and as an int if it is whole."""
    number = float(f"{number:.13g}")
    return int(number) if number.is_integer() else number
