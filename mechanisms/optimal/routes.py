"""Listing cycles and chains as rows of members, a bounded block at a time."""

from collections.abc import Callable, Iterator

import numpy as np

from mechanisms.optimal.arrays import Flags, Ints

_CELLS_AT_ONCE = 1 << 20

# Told of each piece of work, in array entries. It may raise to stop the listing.
Spend = Callable[[int], None]


def reachable(gives: Flags) -> int:
    """How many patients a chain could reach. `gives` is as in `CompatibilityGraph`."""
    size = gives.shape[1]
    reached = new = gives[size:].any(axis=0)
    while new.any():
        new = gives[:size][new].any(axis=0) & ~reached
        reached = reached | new
    return int(np.count_nonzero(reached))


def cycles(gives: Flags, longest: int, spend: Spend) -> Iterator[Ints]:
    """Every cycle of two or more, once: from its first patient."""
    size = gives.shape[1]
    gives = gives[:size]
    takes = np.ascontiguousarray(gives.T)
    for start in range(size):
        # home[k] holds the later patients from whom k + 1 arcs or fewer can lead back.
        later = np.arange(size) > start
        near = takes[start] & later
        if not (near.any() and gives[start, start:].any()):
            continue
        home, new = [np.flatnonzero(near)], near
        for _ in range(min(longest, size - start) - 2):
            new = takes[new].any(axis=0) & later & ~near
            near = near | new
            home.append(np.flatnonzero(near))
        for paths in _paths(gives, np.array([[start]]), home[::-1], spend):
            yield paths[takes[start][paths[:, -1]]]


def chains(gives: Flags, longest: int, spend: Spend) -> Iterator[Ints]:
    """Every chain: its non-directed donor, then its patients."""
    patients = np.arange(gives.shape[1])
    starts = np.arange(len(patients), len(gives))[:, None]
    return _paths(gives, starts, [patients] * longest, spend)


def _paths(gives: Flags, starts: Ints, stages: list[Ints], spend: Spend) -> Iterator[Ints]:
    """Every path without repeats that takes its next member from each stage in turn."""
    stack = [starts] if stages else []
    while stack:
        paths = stack.pop()
        stage = stages[paths.shape[1] - 1]
        room = 1 + _CELLS_AT_ONCE // (gives.shape[1] + 1)
        if len(paths) > room:
            stack.append(paths[room:])
            paths = paths[:room]
        row, column = np.nonzero(gives[paths[:, -1]][:, stage])
        longer = np.column_stack([paths[row], stage[column]])
        spend(longer.size + 500)
        # Nobody gives to the start again, or to themselves.
        longer = longer[(longer[:, 1:-2] != longer[:, -1:]).all(axis=1)]
        if len(longer):
            yield longer
            if paths.shape[1] < len(stages):
                stack.append(longer)
