"""From a market to a 0-1 program, and from its chosen columns back to exchanges.

A column is a whole cycle or chain, with the donors that suit the objectives best. Where the
objectives allow, long chains are not listed: a column is then one gift at one position in a
chain, and a row per position lets a patient's donor give only after the patient has received.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mechanisms.errors import MechanismError
from mechanisms.optimal import routes
from mechanisms.optimal.arrays import Flags, Floats, Ints, best_of_each, group_starts, spread
from mechanisms.optimal.market import Exchange, Market
from mechanisms.optimal.objectives import Batch, Objective
from mechanisms.optimal.program import Program
from mechanisms.optimal.watch import Watch

# Peak memory per entry of the matrix, working copies included; measured, with a margin.
_BYTES_PER_ENTRY = 160
_GIFTS_AT_ONCE = 1 << 18
# A stop waits for this much listing, a second or two, since a whole model gives a bound.
_WORK_BEFORE_STOPPING = 25_000_000


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive columns. `merits` has a row for each objective."""

    batch: Batch
    merits: Floats

    def __len__(self) -> int:
        return len(self.batch.gifts)

    def take(self, rows: Ints) -> "Block":
        closers = self.batch.closing_donors
        closers = None if closers is None else closers[rows]
        batch = replace(self.batch, gifts=self.batch.gifts[rows], closing_donors=closers)
        return Block(batch, self.merits[:, rows])


def build_model(
    market: Market, objectives: Sequence[Objective], max_cycle: int, max_chain: int, watch: Watch
) -> "Model":
    """The model or, if it is stopped, an incomplete one with only the smallest exchanges."""
    with watch.until_stopped():
        return Model(market, objectives, max_cycle, max_chain, watch)
    unstoppable = Watch(memory=watch.memory)
    model = Model(market, objectives, min(max_cycle, 2), min(max_chain, 1), unstoppable)
    model.complete = False
    return model


class Model:
    """Columns come in blocks. The first is the direct transplants, which alone are a valid plan."""

    def __init__(
        self,
        market: Market,
        objectives: Sequence[Objective],
        max_cycle: int,
        max_chain: int,
        watch: Watch,
    ) -> None:
        if max_cycle < 0 or max_chain < 0:
            raise MechanismError("The longest cycle and the longest chain cannot be negative.")
        self.market, self.objectives, self._watch = market, objectives, watch
        self.complete = True
        self._work = 0
        self._entries: dict[str, float] = defaultdict(float)
        self._limits = {"--max-cycle": max_cycle, "--max-chain": max_chain}
        self._by_donor = any(objective.by_donor for objective in objectives)
        self._arcs = market.source * len(market.patients) + market.receiver
        self._arc_order = np.argsort(self._arcs, kind="stable")
        ordered = self._arcs[self._arc_order]
        self._arc_keys, starts = np.unique(ordered, return_index=True)
        self._arc_starts = np.append(starts, len(ordered))
        self._donor_order = np.argsort(market.own_patient, kind="stable")
        owners = market.own_patient[self._donor_order]
        self._donor_starts = group_starts(owners, len(market.patients))

        self._max_chain = min(max_chain, len(market.patients))
        self._steps_from = self._shortest_chain_by_steps()
        listed = min(self._max_chain, self._steps_from - 1)
        cycles = routes.cycles(market, max_cycle, self._spend) if max_cycle > 1 else ()
        listed_cycles = self._gather(cycles, chain=False)
        listed_chains = self._gather(routes.chains(market, listed, self._spend), chain=True)
        steps = list(self._steps())
        directs = self._best_donors(market.compatible[:, None], chain=False)
        blocks = [self._best_donors(part, chain=False) for part in listed_cycles]
        blocks += [self._best_donors(part, chain=True) for part in listed_chains]
        self.blocks = [directs, *blocks, *steps]
        self.offsets = np.cumsum([0, *map(len, self.blocks)])
        self.merits = np.concatenate([block.merits for block in self.blocks], axis=1)
        self.direct_plan = np.arange(len(directs))

    def program(self) -> Program:
        market = self.market
        states = len(market.donors if self._by_donor else market.patients)
        layers = max((block.batch.step or 0 for block in self.blocks), default=0)
        rows, entries, widths = [], [], []
        for block in self.blocks:
            batch = block.batch
            parts = [*batch.patients.T]
            signs = [1.0] * len(parts)
            if batch.is_chain and not batch.step:
                parts.append(market.source[batch.gifts[:, 0]])
                signs.append(1.0)
            if batch.step is not None:
                before, after = self._states(batch)
                if batch.step:
                    parts.append(market.members + (batch.step - 1) * states + before)
                    signs.append(1.0)
                if batch.step < layers:
                    parts.append(market.members + batch.step * states + after)
                    signs.append(-1.0)
            rows.append(np.column_stack(parts).ravel())
            entries.append(np.tile(signs, len(block)))
            widths.append(np.full(len(block), len(parts)))

        upper = np.concatenate([np.ones(market.members), np.zeros(layers * states)])
        lower = np.full(len(upper), -np.inf)
        lower[market.compatible] = 1
        # Shorter chains are listed whole, so a chain of steps may not stop before that length.
        lower[market.members : market.members + (self._steps_from - 1) * states] = 0
        columns = int(self.offsets[-1])
        column = np.repeat(np.arange(columns), np.concatenate(widths))
        row, entry = np.concatenate(rows), np.concatenate(entries)
        return Program(market.members, columns, lower, upper, row, column, entry)

    def exchanges(self, chosen: Ints) -> tuple[Exchange, ...]:
        """The exchanges of a valid choice of columns."""
        whole: list[Exchange] = []
        growing: dict[int, Exchange] = {}  # chains of steps, by their last patient so far
        for block in self._blocks_of(chosen):
            batch = block.batch
            if batch.step is None:
                whole += batch.exchanges()
                continue
            sources = self.market.source[batch.gifts[:, 0]].tolist()
            steps = zip(sources, batch.patients[:, 0].tolist(), batch.exchanges(), strict=True)
            for source, patient, step in steps:
                before = growing.pop(source).gifts if batch.step else ()
                growing[patient] = Exchange(before + step.gifts, step.closing_donor)
        return tuple(sorted([*whole, *growing.values()], key=lambda exchange: exchange.gifts))

    def members_of(self, chosen: Ints) -> Flags:
        """Which members a choice of columns uses."""
        used = np.zeros(self.market.members, dtype=bool)
        for block in self._blocks_of(chosen):
            used[block.batch.patients] = used[self.market.source[block.batch.gifts]] = True
        return used

    def same_route(self, chosen: Ints) -> Ints:
        """The chosen columns, and the steps that differ from one of them only in their donors."""
        same = [chosen]
        for offset, block in zip(self.offsets, self.blocks, strict=False):
            if block.batch.step is not None:
                arcs = self._arcs[block.batch.gifts[:, 0]]
                rows = chosen[(offset <= chosen) & (chosen < offset + len(block))] - offset
                same.append(offset + np.flatnonzero(np.isin(arcs, arcs[rows])))
        return np.unique(np.concatenate(same))

    def _blocks_of(self, chosen: Ints) -> Iterator[Block]:
        home = self.offsets.searchsorted(chosen, side="right") - 1
        for index in sorted(set(home.tolist())):
            yield self.blocks[index].take(chosen[home == index] - self.offsets[index])

    def _shortest_chain_by_steps(self) -> int:
        market = self.market
        lengths = [objective.by_steps_from(market) for objective in self.objectives]
        # A step does not know the gift before it, on which consent to a right lobe may hang.
        hangs = np.isin(market.source[market.right_lobe], market.receiver[market.modest]).any()
        if hangs or None in lengths:
            return self._max_chain + 1
        return max([1, *filter(None, lengths)])

    def _gather(self, found: Iterable[Ints], chain: bool) -> list[Ints]:
        """Routes of one length at a time, in parts whose choices of donors are quick to value."""
        option = "--max-chain" if chain else "--max-cycle"
        by_length = defaultdict(list)
        for part in found:
            self._reserve(part.size, option)
            by_length[part.shape[1]].append(part)
        parts = []
        most_choices = float(np.diff(self._arc_starts).max(initial=1))
        for length in sorted(by_length):
            every = np.concatenate(by_length.pop(length))
            gifts = np.full(len(every), float(length))
            if most_choices > 1:
                gifts *= np.diff(self._arc_starts)[self._arcs_of(every, chain)].prod(1, dtype=float)
                self._reserve(gifts.max(initial=0), option)
            parts += np.split(every, np.flatnonzero(np.diff(gifts.cumsum() // _GIFTS_AT_ONCE)) + 1)
        return parts

    def _arcs_of(self, members: Ints, chain: bool) -> Ints:
        stops = members if chain else np.column_stack([members, members[:, 0]])
        return self._arc_keys.searchsorted(stops[:, :-1] * len(self.market.patients) + stops[:, 1:])

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _WORK_BEFORE_STOPPING:
            self._watch.check()

    def _reserve(self, entries: float, option: str) -> None:
        self._entries[option] += entries
        if sum(self._entries.values()) * _BYTES_PER_ENTRY > self._watch.memory:
            worst = max(self._entries, key=self._entries.__getitem__)
            what = "cycles" if worst == "--max-cycle" else "chains"
            raise MechanismError(
                f"With {worst} {self._limits[worst]} this pool has too many possible {what} for "
                f"the {self._watch.memory / 2**30:.1f} GB of memory that is free. Lower {worst}."
            )

    def _steps(self) -> Iterator[Block]:
        """For each position in a chain, the gifts that some chain could make there."""
        market = self.market
        if self._steps_from > self._max_chain:
            return
        layers: list[Ints] = []
        givers = np.arange(len(market.patients), market.members)
        while len(layers) < self._max_chain and market.gives[givers].any():
            # Three entries for each step, and a row for each donor.
            self._reserve(3 * int(market.gives[givers].sum()) + len(market.donors), "--max-chain")
            layers.append(givers)
            givers = np.flatnonzero(market.gives[givers].any(axis=0))
        if len(layers) < self._steps_from:
            return
        for step, givers in enumerate(layers):
            self._spend(len(market.giver))
            at = np.flatnonzero(np.isin(market.source, givers) & (market.source != market.receiver))
            owner, closers = self._closers(market.receiver[at])
            batch = Batch(market, at[owner, None], closers, step)
            before, after = self._states(batch)
            keys = before * len(market.donors) + after
            order = np.argsort(keys, kind="stable")
            yield self._best(Batch(market, batch.gifts[order], closers[order], step), keys[order])

    def _states(self, steps: Batch) -> tuple[Ints, Ints]:
        """Who holds a chain before and after each step."""
        if self._by_donor:
            return steps.donors[:, 0], steps.next_donors[:, 0]
        return self.market.source[steps.gifts[:, 0]], steps.patients[:, 0]

    def _closers(self, patients: Ints) -> tuple[Ints, Ints]:
        """The donors who could give next for each patient; just the first if it cannot matter."""
        if not self._by_donor:
            return np.arange(len(patients)), self._donor_order[self._donor_starts[patients]]
        owner, at = spread(self._donor_starts, patients)
        return owner, self._donor_order[at]

    def _best_donors(self, members: Ints, chain: bool) -> Block:
        """Each route with its best choice of donors, which affects no other exchange."""
        market = self.market
        route, gifts = np.arange(len(members)), np.empty((len(members), 0), dtype=np.intp)
        for arc in self._arcs_of(members, chain).T:
            owner, at = spread(self._arc_starts, arc[route])
            route, gifts = route[owner], np.column_stack([gifts[owner], self._arc_order[at]])
        self._spend(2 * gifts.size)
        if market.modest.any() and (chain or members.shape[1] > 1):
            refused = market.modest[gifts] & market.right_lobe[np.roll(gifts, -1, axis=1)]
            agreed = ~refused[:, : -1 if chain else None].any(axis=1)
            route, gifts = route[agreed], gifts[agreed]
        if not chain:
            return self._best(Batch(market, gifts), route)
        owner, closers = self._closers(market.receiver[gifts[:, -1]])
        return self._best(Batch(market, gifts[owner], closers), route[owner])

    def _best(self, batch: Batch, groups: Ints) -> Block:
        merits = np.empty((len(self.objectives), len(groups)))
        for row, objective in zip(merits, self.objectives, strict=True):
            row[:] = objective.merits(batch)
        clear = -self.market.review[batch.gifts].sum(axis=1, dtype=float)
        scores = self.market.score[batch.gifts].sum(axis=1)
        return Block(batch, merits).take(best_of_each(groups, [*merits, clear, scores]))
