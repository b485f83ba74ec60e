"""Putting an objective's values on a scale where the solver's tolerances are harmless."""

import math
from dataclasses import dataclass

import numpy as np

from mechanisms.optimal.arrays import Floats

_LARGEST_WHOLE = 100_000
# Other values are scaled to between 1,024 and 2,048, so this is under 1e-8 of the largest.
_TIE = 1e-5


@dataclass(frozen=True, eq=False)
class Scaled:
    """`objective` times `unit` are the values. If `whole`, two plans differ by 1 or by nothing."""

    objective: Floats
    unit: float
    whole: bool

    @classmethod
    def of(cls, values: Floats) -> "Scaled":
        largest = float(np.abs(values).max(initial=0))
        if not largest:
            return cls(values, 1, True)
        for factor in (1, 100, 10_000):
            if largest * factor < 2**40 and _are_whole(values * factor):
                numbers = np.round(values * factor).astype(np.int64)
                divisor = int(np.gcd.reduce(numbers))
                if largest * factor <= _LARGEST_WHOLE * divisor:
                    return cls(numbers / divisor, divisor / factor, True)
        exponent = math.frexp(largest)[1] - 11
        return cls(np.ldexp(values, -exponent), math.ldexp(1, exponent), False)

    @property
    def step(self) -> float:
        """The least improvement that counts as one."""
        return 1 if self.whole else _TIE

    def floor(self, bound: float) -> float:
        return math.floor(bound) if self.whole else bound


def _are_whole(values: Floats) -> bool:
    return bool((np.abs(values - np.round(values)) <= 1e-13 * np.abs(values)).all())
