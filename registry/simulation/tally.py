"""Running means and covariances of a setting's trials, in memory that does not grow with them."""

from collections.abc import Hashable, Mapping
from math import sqrt
from typing import Any, NamedTuple

import numpy as np


class Estimate(NamedTuple):
    """`se` is None after a single trial, and both are None for a ratio over zero."""

    value: float | None
    se: float | None

    def columns(self, name: str) -> dict[str, float | None]:
        return {name: self.value, f"{name}_se": self.se}


class Tally:
    """Welford's method. Covariances are kept so that differences and ratios of measures taken
    on the same draws get their own, smaller, standard errors."""

    def __init__(self) -> None:
        self.trials = 0
        self._index: dict[Hashable, int] = {}
        self._sums = np.zeros(0)
        self._comoments = np.zeros((0, 0))

    def add(self, measures: Mapping[Any, float]) -> None:
        if not self.trials:
            self._index = {key: at for at, key in enumerate(measures)}
            self._sums = np.zeros(len(measures))
            self._comoments = np.zeros((len(measures), len(measures)))
        if measures.keys() != self._index.keys():
            raise ValueError("Every trial of a setting must take the same measures.")
        values = np.array([measures[key] for key in self._index], dtype=float)
        if self.trials:
            gap = values - self._sums / self.trials
            self._comoments += np.outer(gap, gap) * (self.trials / (self.trials + 1))
        self._sums += values
        self.trials += 1

    def mean(self, key: Hashable) -> Estimate:
        return Estimate(self._mean(key), self._se((key, 1)))

    def difference(self, key: Hashable, other: Hashable) -> Estimate:
        return Estimate(self._mean(key) - self._mean(other), self._se((key, 1), (other, -1)))

    def ratio(self, key: Hashable, over: Hashable) -> Estimate:
        """The ratio of two means, with its standard error by the delta method."""
        below = self._mean(over)
        if not below:
            return Estimate(None, None)
        ratio = self._mean(key) / below
        return Estimate(ratio, self._se((key, 1 / below), (over, -ratio / below)))

    def _mean(self, key: Hashable) -> float:
        return float(self._sums[self._index[key]]) / self.trials

    def _se(self, *terms: tuple[Hashable, float]) -> float | None:
        """The standard error of a weighted sum of means."""
        if self.trials < 2:
            return None
        spread = sum(
            weight * other_weight * float(self._comoments[self._index[key], self._index[other]])
            for key, weight in terms
            for other, other_weight in terms
        )
        return sqrt(max(spread, 0) / (self.trials - 1) / self.trials)
