"""Finding the cycles and steps whose weight is above a floor, without listing the others."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mechanisms.optimal.arrays import Flags, Floats, Ints
from mechanisms.optimal.deadline import Deadline

_SAMPLE = 256  # patients, among whom a batch of starts look for cycles
_STARTS = 64
_NEIGHBOURS = 24  # on each side of a start
_CELLS_AT_ONCE = 1 << 20


@dataclass(frozen=True, eq=False)
class Weights:
    """An arc weighs its patient's `gain`, plus a multiple of its entry in each of some matrices.

    No arc into a patient weighs more than that patient's `top`.
    """

    gain: Floats
    top: Floats
    matrices: Sequence[tuple[float, Floats]]

    def of(self, tails: Ints | int, heads: Ints | int) -> Floats:
        weights = self.gain[heads]
        for multiple, matrix in self.matrices:
            weights = weights + multiple * matrix[tails, heads]
        return np.asarray(weights)


class Scanner:
    """`gives` is as in `CompatibilityGraph`. Its choices come from a fixed seed."""

    def __init__(self, gives: Flags) -> None:
        self._gives, self._size = gives, gives.shape[1]
        self._generator = np.random.Generator(np.random.PCG64(0))

    def sampled_cycles(
        self, length: int, weights: Weights, floor: float, free: Flags, quota: int
    ) -> Ints:
        """Up to `quota` cycles through each free patient that weigh over `floor`. It is quick,
        and may miss some."""
        patients, found = np.flatnonzero(free), [np.empty((0, length), dtype=np.intp)]
        highest = weights.top[patients].max(initial=-np.inf)
        starts = patients[weights.top[patients] + (length - 1) * highest > floor]
        for first in range(0, len(starts), _STARTS):
            paths = starts[first : first + _STARTS, None]
            sample = np.unique(patients[(self._random(_SAMPLE) * len(patients)).astype(np.intp)])
            spare = np.full((len(paths), 1), -floor)
            while paths.shape[1] < length - 2:
                member, weight = self._neighbours(
                    sample, self._masked(weights, paths[:, -1:], sample), 1
                )
                paths, spare = np.hstack([paths, member]), spare + weight
            out, home = (
                self._masked(weights, paths[:, -1:], sample),
                self._masked(weights, sample, paths[:, :1]),
            )
            if length == 2:
                spare, ends = spare + out + home, [np.broadcast_to(sample, out.shape)]
            else:
                nexts, out = self._neighbours(sample, out, _NEIGHBOURS)
                lasts, _ = self._neighbours(sample, home + weights.top[sample], _NEIGHBOURS)
                home = self._masked(weights, lasts, paths[:, :1])
                middle = self._masked(weights, nexts[:, :, None], lasts[:, None])
                spare = (middle + (spare + out)[:, :, None] + home[:, None]).reshape(len(paths), -1)
                ends = [nexts.repeat(lasts.shape[1], axis=1), np.tile(lasts, nexts.shape[1])]
            rank, rows = spare * (0.5 + self._random(spare.shape[1])), np.arange(len(paths))
            for _ in range(quota):
                best = rank.argmax(axis=1)
                cycles = np.column_stack([paths, *(end[rows, best] for end in ends)])
                found.append(cycles[rank[rows, best] > 0])
                rank[rows, best] = -np.inf
        cycles = np.concatenate(found)
        return np.asarray(cycles[np.diff(np.sort(cycles, axis=1)).all(axis=1)])

    def cycles(
        self,
        length: int,
        weights: Weights,
        floor: float,
        free: Flags,
        quota: int,
        deadline: Deadline,
    ) -> tuple[Ints, bool]:
        """The cycles of free patients that weigh over `floor`, and whether those are all.

        Each is met once, from its member with the highest top, who keeps up to `quota`.
        """
        found, complete = [np.empty((0, length), dtype=np.intp)], True
        free, top = free.copy(), weights.top
        for start in np.flatnonzero(free)[np.argsort(-top[free], kind="stable")].tolist():
            if length * top[start] <= floor:
                break
            deadline.check()
            free[start], room = False, quota
            for cycles in self._closings([start], length, weights, floor, free, deadline):
                found.append(cycles[:room].copy())
                room -= len(cycles)
                if room < 0:
                    complete = False
                    break
        return np.concatenate(found), complete

    def steps(
        self, weights: Weights, leaving: Floats, floor: float, free: Flags, quota: int
    ) -> tuple[Ints, bool]:
        """Arcs that weigh over `floor` with their tail's `leaving`, up to `quota` into each
        free patient, and whether those are all."""
        heads = np.flatnonzero(free & (weights.top + leaving.max() > floor))
        tails = np.flatnonzero(leaving + weights.top[heads].max(initial=-np.inf) > floor)
        found, complete = [np.empty((0, 2), dtype=np.intp)], True
        for some in np.array_split(heads, 1 + len(heads) * len(tails) // _CELLS_AT_ONCE):
            spare = weights.of(tails, some[:, None]) + (leaving[tails] - floor)
            paying = self._takes[some][:, tails] & (spare > 0)
            for head, spares, flags in zip(some.tolist(), spare, paying, strict=True):
                at = np.flatnonzero(flags)
                complete &= len(at) <= quota
                at = at[self._ranked(spares[at])[:quota]]
                found.append(np.column_stack([tails[at], np.full(len(at), head)]))
        return np.concatenate(found), complete

    def _closings(
        self,
        path: list[int],
        length: int,
        weights: Weights,
        floor: float,
        free: Flags,
        deadline: Deadline,
    ) -> Iterator[Ints]:
        """The cycles that go on from a path by arcs that weigh over `floor`, the likelier first."""
        missing = length - len(path)
        onward, homeward = self._gives[path[-1]] & free, self._takes[path[0], : self._size] & free
        if missing == 1:
            both = (onward & homeward).nonzero()[0]
            spare = weights.of(path[-1], both) + weights.of(both, path[0]) - floor
            if (paying := spare > 0).any():
                yield _extended(path, both[paying][self._ranked(spare[paying])])
            return
        nexts, lasts = onward.nonzero()[0], homeward.nonzero()[0]
        if not (len(nexts) and len(lasts)):
            return
        out, home = weights.of(path[-1], nexts), weights.of(lasts, path[0]) + np.zeros(len(lasts))
        back = home + weights.top[lasts]  # the most that the last two arcs can weigh
        between = (missing - 2) * weights.top[path[0]]
        hopeful = out + between + back.max() > floor
        nexts, out = nexts[hopeful], out[hopeful]
        if missing > 2:
            deadline.check()
            for member, weight in zip(nexts.tolist(), out.tolist(), strict=True):
                others = free.copy()
                others[member] = False
                yield from self._closings(
                    [*path, member], length, weights, floor - weight, others, deadline
                )
        elif len(nexts):
            at = self._reached(nexts, out, lasts, floor - back).nonzero()[0]
            at = at[self._ranked(back[at] + out.max() - floor)]
            first = 0
            while first < len(at):
                some = at[first : 4 * first + 4]
                last, first = lasts[some, None], first + len(some)
                spare = weights.of(nexts, last) + (home[some, None] - floor) + out
                row, column = np.nonzero(self._takes[last, nexts] & (spare > 0))
                order = self._ranked(spare[row, column])
                yield _extended(path, nexts[column[order]], last[row[order], 0])

    def _reached(self, tails: Ints, weights: Floats, heads: Ints, needed: Floats) -> Flags:
        """Whether a tail that weighs over what each head needs can give to it, 64 at a time."""
        order = np.argsort(-weights)
        counts = (-weights[order]).searchsorted(-needed)
        if not counts.any():
            return counts > 0
        unions = np.bitwise_or.accumulate(self._bits[tails[order[: counts.max()]]])
        bits = unions.view(np.uint8)[counts - 1, heads >> 3] >> (heads & 7) & 1
        return np.asarray((counts > 0) & (bits > 0))

    def _masked(self, weights: Weights, tails: Ints, heads: Ints) -> Floats:
        return np.where(self._gives[tails, heads], weights.of(tails, heads), -np.inf)

    def _neighbours(self, sample: Ints, weights: Floats, size: int) -> tuple[Ints, Floats]:
        """From each row, some of the heavier of the sample, with their weights."""
        finite = weights[np.isfinite(weights)]
        noise = self._random(weights.size).reshape(weights.shape) * (
            1e-9 + (np.ptp(finite) if len(finite) else 0)
        )
        at = np.argsort(-weights - noise, axis=1, kind="stable")[:, :size]
        return sample[at], np.take_along_axis(weights, at, axis=1)

    def _ranked(self, spare: Floats) -> Ints:
        """Roughly the largest first. In exact order, every start would choose the same few."""
        return np.argsort(-spare * (0.5 + self._random(len(spare))), kind="stable")

    def _random(self, size: int) -> Floats:
        return self._generator.random(size)

    @cached_property
    def _takes(self) -> Flags:
        return np.ascontiguousarray(self._gives.T)

    @cached_property
    def _bits(self) -> NDArray[np.uint64]:
        packed = np.packbits(self._gives, axis=1, bitorder="little")
        return np.pad(packed, ((0, 0), (0, -packed.shape[1] % 8))).view(np.uint64)


def _extended(path: list[int], *more: Ints) -> Ints:
    cycles = np.empty((len(more[0]), len(path) + len(more)), dtype=np.intp)
    cycles[:] = path + [0] * len(more)
    for place, members in enumerate(more, start=len(path)):
        cycles[:, place] = members
    return cycles
