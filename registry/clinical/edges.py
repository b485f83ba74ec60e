"""Every medically possible transplant of a pool at once. `verdict.py` states the rules for one."""

from collections.abc import Sequence
from functools import cached_property
from operator import itemgetter
from typing import Any

import numpy as np

from registry.clinical import obstacle
from registry.clinical.arrays import CLEAR, CONFLICT, REVIEW, Index, Levels, Mask, Rules
from registry.clinical.verdict import Judge
from registry.model import DataError, Donor, Fault, Link, Pair, Pool
from registry.model.edges import LOBE_CODE, Edges
from registry.model.ids import natural_order
from registry.model.people import LEFT_LATERAL
from registry.model.pool import DERIVED, KIDNEY, LIVER

MOST_EDGES = 30_000_000
_LEVEL = {obstacle.CLEAR: CLEAR, obstacle.REVIEW: REVIEW, obstacle.CONFLICT: CONFLICT}
_SAMPLE = 200
# Transplants in order of their keys, with a level and a lobe each.
Found = tuple[Index, Levels, Levels]


def build_edges(pool: Pool) -> Edges:
    """The CAN_DONATE edges among all of the pool's people, those for review included."""
    grid = _Grid(pool)
    if pool.recorded is not None and pool.recorded.edges is not None:
        kept = pool.recorded.edges.among(pool.donors, pool.pairs)
        keys, levels, lobes = grid.key(kept.donor, kept.pair), kept.review * REVIEW, kept.lobe
    elif pool.compatibility == DERIVED:
        keys, levels, lobes = _derived(grid)
    else:
        keys, levels, lobes = _possible(grid.stated())
    score, success = np.full(len(keys), np.nan), np.full(len(keys), np.nan)
    if len(keys) and pool.links:
        at = keys.searchsorted(grid.link_keys).clip(max=len(keys) - 1)
        is_edge = keys[at] == grid.link_keys
        score[at[is_edge]] = grid.numbers("score")[is_edge]
        success[at[is_edge]] = grid.numbers("success")[is_edge]
    donor, pair = np.divmod(keys, grid.width)
    return Edges(
        grid.donor_ids, grid.pair_ids, donor, pair, lobes, score, success, levels == REVIEW
    )


def in_doubt(pool: Pool) -> list[Link]:
    """The links that say yes, and may have something in their way. No other link has."""
    if pool.compatibility == DERIVED or not pool.links:
        return [link for link in pool.links.values() if link.compatible]
    grid = _Grid(pool)
    return [grid.links[at] for at in np.flatnonzero(grid.in_doubt()).tolist()]


def blood_matrix(donors: Sequence[Donor], pairs: Sequence[Pair]) -> Mask:
    fits, group = Rules(Pool(""), donors, pairs).blood
    return fits[group]


class _Grid:
    """A pool's donors by its patients. A transplant's key is its place in that grid."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.donor_ids = tuple(natural_order(pool.donors))
        self.pair_ids = tuple(natural_order(pool.pairs))
        self.width = max(1, len(self.pair_ids))
        donors = [pool.donors[id] for id in self.donor_ids]
        self.rules = Rules(pool, donors, [pool.pairs[id] for id in self.pair_ids])
        self._row = {id: index for index, id in enumerate(self.donor_ids)}
        self._column = {id: index for index, id in enumerate(self.pair_ids)}
        self.links = list(pool.links.values())
        self._rows = np.fromiter(map(self._row.__getitem__, self._field("donor_id")), np.intp)
        self._columns = np.fromiter(
            map(self._column.__getitem__, self._field("patient_id")), np.intp
        )
        self.link_keys = self.key(self._rows, self._columns)

    def key(self, donor: Index, pair: Index) -> Index:
        return donor * self.width + pair

    def _field(self, name: str) -> list[Any]:
        return list(map(itemgetter(Link._fields.index(name)), self.links))

    def numbers(self, name: str) -> Any:
        """A field of every link, with NaN for None."""
        values = self._field(name)
        if values.count(values[0] if values else None) == len(values):  # as most fields are
            return np.array(values[:1], dtype=float).repeat(len(values))
        return np.array(values, dtype=float)

    @cached_property
    def _says(self) -> Any:
        return self.numbers("compatible")

    @cached_property
    def _lobes(self) -> Levels:
        if self.pool.organ != LIVER:
            return np.zeros(len(self.links), dtype=np.int8)
        return np.array([LOBE_CODE[lobe] for lobe in self._field("lobe")], dtype=np.int8)

    def in_doubt(self) -> Mask:
        yes: Mask = self._says == 1
        if self.pool.compatibility == DERIVED or not yes.any():
            return yes
        rules, donor, pair = self.rules, self._rows, self._columns
        doubt = rules.against_known_blood(donor, pair) | (rules.limits(donor, pair) != CLEAR)
        if self.pool.organ == LIVER:
            lobe = self._lobes
            fits = rules.serves(donor, pair, lobe) & ~rules.too_large(donor, pair, lobe)
            judged = rules.measured(donor, lobe) | np.isin(lobe, (0, LOBE_CODE[LEFT_LATERAL]))
            doubt |= judged & ~fits
        for block in rules.blocks() if self.pool.has_antibodies else ():
            inside = np.flatnonzero((block[0] <= donor) & (donor <= block[-1]))
            levels = rules.antibodies(block)[donor[inside] - block[0], pair[inside]]
            doubt[inside] |= levels == CONFLICT
        return np.asarray(yes & doubt)

    def stated(self) -> Found:
        """What the operator has decided: links that say yes or no, and kidney donors' own patients.

        One with something in its way is rare, and is judged by itself.
        """
        pool, judge = self.pool, Judge(self.pool)
        levels = np.where(self._says == 1, self.numbers("stale"), CONFLICT).astype(np.int8)
        for at in np.flatnonzero(self.in_doubt()).tolist():
            levels[at] = _LEVEL[judge.verdict(*self.links[at][:2]).result]
        own = {}
        for donor in self.rules.donors if pool.organ == KIDNEY else ():
            patient = donor.patient_id or ""
            link = pool.links.get((donor.id, patient))
            if patient in self._column and (link is None or link.compatible is None):
                result = judge.verdict(donor.id, patient)[0] if donor.compatible_pair else None
                key = self._row[donor.id] * self.width + self._column[patient]
                own[key] = _LEVEL[result or obstacle.CONFLICT]
        decided = ~np.isnan(self._says)
        keys = np.concatenate([self.link_keys[decided], np.array(list(own), dtype=np.intp)])
        levels = np.concatenate([levels[decided], np.array(list(own.values()), dtype=np.int8)])
        lobes = np.concatenate([self._lobes[decided], np.zeros(len(own), dtype=np.int8)])
        order = keys.argsort(kind="stable")
        return keys[order], levels[order], lobes[order]


def _derived(grid: _Grid) -> Found:
    rules, (stated, stated_levels, stated_lobes) = grid.rules, grid.stated()
    cells = len(grid.donor_ids) * len(grid.pair_ids)
    if not cells:
        return stated, stated_levels, stated_lobes
    if cells > 2 * MOST_EDGES:
        sample = np.linspace(0, len(grid.donor_ids) - 1, _SAMPLE).astype(np.intp)
        about = (_by_rules(grid, sample)[0] != CONFLICT).mean() * cells
        if about > 2 * MOST_EDGES:
            raise _too_many(grid, f"about {float(f'{about:.2g}'):,.0f}")
    parts, count = [], 0
    for block in rules.blocks():
        levels, lobes = (it.reshape(-1) for it in _by_rules(grid, block))
        first = block[0] * grid.width
        inside = slice(*stated.searchsorted([first, first + len(levels)]))
        levels[stated[inside] - first] = stated_levels[inside]
        lobes[stated[inside] - first] = stated_lobes[inside]
        at = np.flatnonzero(levels != CONFLICT)
        count += len(at)
        if count <= MOST_EDGES:
            parts.append((at + first, levels[at], lobes[at]))
    if count > MOST_EDGES:
        raise _too_many(grid, f"{count:,}")
    keys, levels, lobes = map(np.concatenate, zip(*parts, strict=True))
    return keys, levels, lobes


def _by_rules(grid: _Grid, donors: Index) -> tuple[Levels, Levels]:
    """The levels and lobes of some donors against every patient."""
    rules, donor, pair = grid.rules, donors[:, None], np.arange(len(grid.pair_ids))
    fits, group = rules.blood
    levels = np.maximum(rules.antibodies(donors), rules.limits(donor, pair))
    levels = np.maximum(levels, ~fits[group[donors]] * CONFLICT)
    if grid.pool.organ != LIVER:
        return levels, np.zeros(levels.shape, dtype=np.int8)
    lobes = rules.lobes(donor, pair)
    size = (lobes == 0) * CONFLICT + rules.too_large(donor, pair, lobes) * REVIEW
    return np.maximum(levels, size), lobes


def _possible(found: Found) -> Found:
    keys, levels, lobes = found
    keep = levels != CONFLICT
    return keys[keep], levels[keep], lobes[keep]


def _too_many(grid: _Grid, count: str) -> DataError:
    problem = (
        f"{len(grid.pair_ids):,} pairs would have {count} possible transplants, "
        f"and the limit is {MOST_EDGES:,}."
    )
    return DataError([Fault(problem, "Split them into smaller pools.")])
