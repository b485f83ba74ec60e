"""Array types, and the few array idioms that the engine repeats."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.intp]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


def spread(starts: Ints, groups: Ints) -> tuple[Ints, Ints]:
    """Every member of each of `groups`, where group g is `range(starts[g], starts[g + 1])`.

    Returns each member's position in `groups`, and the member.
    """
    sizes = starts[groups + 1] - starts[groups]
    owner = np.repeat(np.arange(len(groups)), sizes)
    shift = starts[groups] - (np.cumsum(sizes) - sizes)
    return owner, np.arange(len(owner)) + shift[owner]


def group_starts(ordered: Ints, groups: int) -> Ints:
    return ordered.searchsorted(np.arange(groups + 1))


def run_starts(keys: Ints) -> Flags:
    """Where each run of equal keys begins."""
    first = np.ones(len(keys), dtype=bool)
    first[1:] = keys[1:] != keys[:-1]
    return first


def best_of_each(groups: Ints, criteria: Iterable[Floats]) -> Ints:
    """The position of the best of each run in `groups`: by each criterion, then the first."""
    first = run_starts(groups)
    if first.all():
        return np.arange(len(groups))
    starts, run = np.flatnonzero(first), np.cumsum(first) - 1
    leading = np.ones(len(groups), dtype=bool)
    for criterion in criteria:
        top = np.maximum.reduceat(np.where(leading, criterion, -np.inf), starts)[run]
        # Sums that differ only by rounding are a tie, which a later criterion should break.
        leading &= criterion >= top - 1e-12 * np.abs(top)
    at = np.flatnonzero(leading)
    return at[run_starts(run[at])]


def totals(index: Ints, weights: Floats, size: int) -> Floats:
    """The sum of the weights at each index. No BLAS, whose sums vary with its threads."""
    return np.bincount(index, weights, size).astype(np.float64, copy=False)


def scatter(columns: Ints) -> Floats:
    """A fixed number from 0 to 1 for each column, to break ties without favouring any region."""
    mixed = (columns.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
    return np.asarray(mixed >> np.uint64(11), dtype=np.float64) / 2.0**53
