"""Objectives. Each one gives a value to every exchange, and a plan's value is their sum."""

from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mechanisms.errors import MechanismError
from mechanisms.optimal.arrays import Flags, Floats, Ints
from mechanisms.optimal.market import Exchange, Market


@dataclass(frozen=True, eq=False)
class Batch:
    """Exchanges of one kind and length, a row each. A direct transplant is a cycle of one.

    With `step` set, a row is instead one gift of a chain, with `step` gifts before it.
    """

    market: Market
    gifts: Ints
    closing_donors: Ints | None = None  # of chains
    step: int | None = None

    @property
    def is_chain(self) -> bool:
        return self.closing_donors is not None

    @property
    def length(self) -> int:
        return int(self.gifts.shape[1])

    @cached_property
    def patients(self) -> Ints:
        return self.market.receiver[self.gifts]

    @cached_property
    def donors(self) -> Ints:
        return self.market.giver[self.gifts]

    @property
    def next_donors(self) -> Ints:
        """Who gives on behalf of each gift's patient."""
        last = self.donors[:, 0] if self.closing_donors is None else self.closing_donors
        return np.column_stack([self.donors[:, 1:], last])

    def exchanges(self) -> list[Exchange]:
        donors, patients = self.market.donors, self.market.patients
        rows = zip(self.donors.tolist(), self.patients.tolist(), strict=True)
        return [
            Exchange(
                tuple((donors[d], patients[p]) for d, p in zip(givers, receivers, strict=True)),
                None if self.closing_donors is None else donors[self.closing_donors[row]],
            )
            for row, (givers, receivers) in enumerate(rows)
        ]


@dataclass(frozen=True)
class Objective:
    """`value` gives a number for each row of a batch, or one number for them all.

    Listing every long chain is slow. So `by_steps_from` may name the length from which a chain
    is worth the sum of its steps; `value` is then asked for those steps instead. `by_donor` says
    that a gift's value may depend on who gives next.
    """

    name: str
    value: Callable[[Batch], ArrayLike]
    minimise: bool = False
    by_steps_from: Callable[[Market], int | None] = lambda market: None
    by_donor: bool = True

    @classmethod
    def per_gift(
        cls, name: str, values: Callable[[Market], Floats | Flags], minimise: bool = False
    ) -> "Objective":
        """The sum over a plan's gifts of `values(market)`, which has an entry for each gift."""
        return _additive(name, lambda it: values(it.market)[it.gifts].sum(axis=1), minimise)

    @classmethod
    def per_exchange(
        cls, name: str, value: Callable[[Exchange], float], minimise: bool = False
    ) -> "Objective":
        """The sum over a plan's exchanges. `value` is called for every possible exchange."""
        return cls(name, lambda batch: [value(each) for each in batch.exchanges()], minimise)

    @property
    def sign(self) -> int:
        return -1 if self.minimise else 1

    def merits(self, batch: Batch) -> Floats:
        """The batch's values, signed so that more is better."""
        values = np.broadcast_to(np.asarray(self.value(batch), dtype=float), len(batch.gifts))
        if not np.isfinite(values).all():
            raise MechanismError(
                f"Objective {self.name} gave a value that is not a finite number. "
                "Check the scores or the function behind it."
            )
        return -values if self.minimise else values


def _additive(name: str, value: Callable[[Batch], ArrayLike], minimise: bool = False) -> Objective:
    return Objective(name, value, minimise, lambda market: 1, by_donor=False)


def _expected(name: str, worth: Callable[[Batch], Floats]) -> Objective:
    def value(batch: Batch) -> ArrayLike:
        chance = batch.market.success[batch.gifts]
        if batch.step is not None:
            return (worth(batch) * chance ** (batch.step + 1))[:, 0]
        reached = chance.cumprod(axis=1)
        counted = reached if batch.is_chain else reached[:, -1:]
        return np.asarray((worth(batch) * counted).sum(axis=1))

    def by_steps_from(market: Market) -> int | None:
        return 1 if (market.success == market.success[:1]).all() else None

    return Objective(name, value, by_steps_from=by_steps_from, by_donor=False)


def _short(name: str, value: Callable[[Batch], ArrayLike], minimise: bool = False) -> Objective:
    """An objective to which only cycles of up to three and chains of up to two matter."""

    def limited(batch: Batch) -> ArrayLike:
        return value(batch) if batch.step is None and batch.length + batch.is_chain <= 3 else 0

    return Objective(name, limited, minimise, lambda market: 3, by_donor=False)


def _is_three_way(batch: Batch) -> bool:
    return batch.length + batch.is_chain == 3


def _back_arcs(batch: Batch) -> Ints:
    if not _is_three_way(batch):
        return np.zeros(len(batch.gifts), dtype=np.intp)
    gives, patients = batch.market.gives, batch.patients
    sources = batch.market.source[batch.gifts]
    if batch.is_chain:
        found = [gives[patients[:, 1], patients[:, 0]], gives[sources[:, 0], patients[:, 1]]]
        return np.asarray(1 + np.sum(found, axis=0))
    return np.asarray(gives[patients, sources].sum(axis=1))


def _effective_two_way(batch: Batch) -> ArrayLike:
    return batch.is_chain or batch.length == 2 or _back_arcs(batch) > 0


def _uk_score(batch: Batch) -> ArrayLike:
    age = batch.market.age
    gap = np.abs(age[batch.donors] - age[batch.next_donors])
    # The margin keeps ages such as 52.2 and 32.2 exactly 20 apart.
    points = np.where(np.isnan(gap), 0, 3 * (gap <= 20 + 1e-9) + (70 - gap) ** 2 * 1e-5)
    return np.asarray((batch.market.score[batch.gifts] + points).sum(axis=1))


OBJECTIVES = {
    objective.name: objective
    for objective in (
        _additive("transplants", lambda batch: batch.length),
        Objective.per_gift("score", lambda market: market.score),
        _expected("expected-transplants", lambda batch: np.ones(batch.gifts.shape)),
        _expected("expected-score", lambda batch: batch.market.score[batch.gifts]),
        _additive("sensitised", lambda it: it.market.sensitised[it.patients].sum(axis=1)),
        Objective.per_gift("identical-blood", lambda market: market.same_blood),
        Objective.per_gift("fewest-right-lobes", lambda market: market.right_lobe, minimise=True),
        _additive("shortest", lambda batch: not batch.step),
        _short("effective-two-ways", _effective_two_way),
        _short("fewest-three-ways", _is_three_way, minimise=True),
        _short("back-arcs", _back_arcs),
        Objective("uk-score", _uk_score, by_steps_from=lambda market: 1),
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
