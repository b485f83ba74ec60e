"""Objectives. Each one gives a value to every exchange, and a plan's value is their sum."""

from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mechanisms.errors import MechanismError
from mechanisms.optimal.arrays import Flags, Floats, Ints
from mechanisms.optimal.graph import NOBODY, CompatibilityGraph, CycleOrChain
from mechanisms.optimal.released import formerly


@formerly(market="graph", gifts="arcs")
@dataclass(frozen=True, eq=False)
class Batch:
    """Exchanges of one kind and length, a row each. A direct transplant is a cycle of one.

    With `step` set, a row is instead one transplant of a chain, with `step` arcs before it.
    """

    graph: CompatibilityGraph
    arcs: Ints
    closing_donors: Ints | None = None  # of chains
    step: int | None = None

    @property
    def is_chain(self) -> bool:
        return self.closing_donors is not None

    @property
    def length(self) -> int:
        return int(self.arcs.shape[1])

    @cached_property
    def patients(self) -> Ints:
        return self.graph.receiver[self.arcs]

    @cached_property
    def donors(self) -> Ints:
        return self.graph.giver[self.arcs]

    @property
    def next_donors(self) -> Ints:
        """Who gives on behalf of each transplant's patient."""
        last = self.donors[:, 0] if self.closing_donors is None else self.closing_donors
        return np.column_stack([self.donors[:, 1:], last])

    def exchanges(self) -> list[CycleOrChain]:
        donors, patients = self.graph.donors, self.graph.patients
        rows = zip(self.donors.tolist(), self.patients.tolist(), strict=True)
        closers = (
            np.full(len(self.arcs), NOBODY) if self.closing_donors is None else self.closing_donors
        )
        return [
            CycleOrChain(
                tuple((donors[d], patients[p]) for d, p in zip(givers, receivers, strict=True)),
                None if closers[row] == NOBODY else donors[closers[row]],
            )
            for row, (givers, receivers) in enumerate(rows)
        ]


@dataclass(frozen=True)
class Linear:
    """An objective as a sum over arcs, which lets columns be priced without listing them.

    Each arc counts its `worth` times a factor: `in_cycle(graph, length)` in a cycle, and
    `in_chain(graph, step)` in a chain. Those hold wherever `by_steps_from` gives a length.
    """

    worth: Callable[[CompatibilityGraph], ArrayLike]
    in_cycle: Callable[[CompatibilityGraph, int], float] = lambda graph, length: 1
    in_chain: Callable[[CompatibilityGraph, int], float] = lambda graph, step: 1


@formerly(per_gift="per_transplant", merits="coefficients")
@dataclass(frozen=True)
class Objective:
    """`value` gives a number for each row of a batch, or one number for them all.

    Listing every long chain is slow. So `by_steps_from` may name the length from which a chain
    is worth the sum of its steps; `value` is then asked for those steps instead. `by_donor` says
    that a transplant's value may depend on who gives next, and `ignores_position` that steps from
    that length on are worth the same at any position, which lets chains be unlimited.
    """

    name: str
    value: Callable[[Batch], ArrayLike]
    minimise: bool = False
    by_steps_from: Callable[[CompatibilityGraph], int | None] = lambda graph: None
    by_donor: bool = True
    ignores_position: Callable[[CompatibilityGraph], bool] = lambda graph: False
    linear: Linear | None = None

    @classmethod
    def per_transplant(
        cls,
        name: str,
        values: Callable[[CompatibilityGraph], Floats | Flags],
        minimise: bool = False,
    ) -> "Objective":
        """The sum over a plan's transplants of `values(graph)`, which has an entry for each arc."""
        return _additive(
            name, lambda it: values(it.graph)[it.arcs].sum(axis=1), Linear(values), minimise
        )

    @classmethod
    def per_patient(
        cls, name: str, values: Callable[[CompatibilityGraph], Floats | Flags]
    ) -> "Objective":
        """The sum of `values(graph)`, which has an entry for each patient, over those served."""
        linear = Linear(lambda graph: values(graph)[graph.receiver])
        return _additive(name, lambda it: values(it.graph)[it.patients].sum(axis=1), linear)

    @classmethod
    def per_exchange(
        cls, name: str, value: Callable[[CycleOrChain], float], minimise: bool = False
    ) -> "Objective":
        """The sum over a plan's exchanges. `value` is called for every possible exchange."""
        return cls(name, lambda batch: [value(each) for each in batch.exchanges()], minimise)

    @property
    def sign(self) -> int:
        return -1 if self.minimise else 1

    def coefficients(self, batch: Batch) -> Floats:
        """The batch's values, signed so that more is better."""
        values = np.broadcast_to(np.asarray(self.value(batch), dtype=float), len(batch.arcs))
        self.require_finite(values)
        return -values if self.minimise else values

    def require_finite(self, values: Floats) -> None:
        if not np.isfinite(values).all():
            raise MechanismError(
                f"Objective {self.name} gave a value that is not a finite number. "
                "Check the scores or the function behind it."
            )


def _always(graph: CompatibilityGraph) -> bool:
    return True


def _additive(
    name: str, value: Callable[[Batch], ArrayLike], linear: Linear, minimise: bool = False
) -> Objective:
    return Objective(name, value, minimise, lambda graph: 1, False, _always, linear)


def _expected(name: str, worth: Callable[[CompatibilityGraph], ArrayLike]) -> Objective:
    def value(batch: Batch) -> ArrayLike:
        chance = batch.graph.success[batch.arcs]
        each = np.broadcast_to(worth(batch.graph), len(batch.graph.success))[batch.arcs]
        if batch.step is not None:
            return np.asarray(each * chance ** (batch.step + 1))[:, 0]
        reached = chance.cumprod(axis=1)
        counted = reached if batch.is_chain else reached[:, -1:]
        return np.asarray((each * counted).sum(axis=1))

    def by_steps_from(graph: CompatibilityGraph) -> int | None:
        return 1 if (graph.success == graph.success[:1]).all() else None

    def certain(graph: CompatibilityGraph) -> bool:
        return bool((graph.success == 1).all())

    linear = Linear(
        worth,
        lambda graph, length: float(graph.success[0] ** length),
        lambda graph, step: float(graph.success[0] ** (step + 1)),
    )
    return Objective(name, value, False, by_steps_from, False, certain, linear)


def _short(
    name: str,
    value: Callable[[Batch], ArrayLike],
    minimise: bool = False,
    linear: Linear | None = None,
) -> Objective:
    """An objective to which only cycles of up to three and chains of up to two matter."""

    def limited(batch: Batch) -> ArrayLike:
        return value(batch) if batch.step is None and batch.length + batch.is_chain <= 3 else 0

    return Objective(name, limited, minimise, lambda graph: 3, False, _always, linear)


def _is_three_way(batch: Batch) -> bool:
    return batch.length + batch.is_chain == 3


def _back_arcs(batch: Batch) -> Ints:
    if not _is_three_way(batch):
        return np.zeros(len(batch.arcs), dtype=np.intp)
    gives, patients = batch.graph.gives, batch.patients
    sources = batch.graph.source[batch.arcs]
    if batch.is_chain:
        found = [gives[patients[:, 1], patients[:, 0]], gives[sources[:, 0], patients[:, 1]]]
        return np.asarray(1 + np.sum(found, axis=0))
    return np.asarray(gives[patients, sources].sum(axis=1))


def _effective_two_way(batch: Batch) -> ArrayLike:
    return batch.is_chain or batch.length == 2 or _back_arcs(batch) > 0


def _uk_score(batch: Batch) -> ArrayLike:
    age = np.append(batch.graph.age, np.nan)  # NOBODY gives for an orphan
    gap = np.abs(age[batch.donors] - age[batch.next_donors])
    # The margin keeps ages such as 52.2 and 32.2 exactly 20 apart.
    points = np.where(np.isnan(gap), 0, 3 * (gap <= 20 + 1e-9) + (70 - gap) ** 2 * 1e-5)
    return np.asarray((batch.graph.score[batch.arcs] + points).sum(axis=1))


def among(name: str, patients: Ints) -> Objective:
    """How many of these patients are transplanted."""
    return Objective.per_patient(name, lambda it: np.isin(np.arange(len(it.patients)), patients))


_ONE_EACH = Linear(lambda graph: 1, lambda graph, length: 1 / length, lambda graph, step: not step)
_THREE_WAYS = Linear(
    lambda graph: 1, lambda graph, length: (length == 3) / 3, lambda graph, step: 0
)

OBJECTIVES = {
    objective.name: objective
    for objective in (
        _additive("transplants", lambda batch: batch.length, Linear(lambda graph: 1)),
        Objective.per_transplant("score", lambda graph: graph.score),
        _expected("expected-transplants", lambda graph: 1),
        _expected("expected-score", lambda graph: graph.score),
        Objective.per_patient("sensitised", lambda graph: graph.sensitised),
        Objective.per_transplant("identical-blood", lambda graph: graph.same_blood),
        Objective.per_transplant(
            "fewest-right-lobes", lambda graph: graph.right_lobe, minimise=True
        ),
        Objective.per_transplant("fewest-reviews", lambda graph: graph.review, minimise=True),
        _additive("shortest", lambda batch: not batch.step, _ONE_EACH),
        _short("effective-two-ways", _effective_two_way),
        _short("fewest-three-ways", _is_three_way, True, _THREE_WAYS),
        _short("back-arcs", _back_arcs),
        Objective("uk-score", _uk_score, by_steps_from=lambda graph: 1, ignores_position=_always),
    )
}


def objective_named(name: str) -> Objective:
    if name not in OBJECTIVES:
        close = get_close_matches(name, OBJECTIVES, n=1)
        hint = f"Did you mean {close[0]}? " if close else ""
        raise MechanismError(
            f"There is no objective {name!r}. {hint}Objectives: {', '.join(OBJECTIVES)}."
        )
    return OBJECTIVES[name]
