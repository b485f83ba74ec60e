"""One policy's course through a world: arrivals, a run, its offers, then departures."""

from collections import Counter
from dataclasses import replace

import numpy as np

from registry.model import Donor, Exchange, Link, Pair, Pool, Run
from registry.model.edges import LOBES
from registry.model.run import CHAIN, CYCLE, DIRECT
from registry.simulation.programme.policy import Policy
from registry.simulation.programme.world import NO_EDGE, World
from registry.simulation.solving import closing_balances, solve_fully

# A link with a reason stands whatever the rules say, as it did in the pool that is copied.
_REASON = "possible for the people copied"


class Course:
    """After `play`, each pair of the world is in `transplanted`, `departed` or `waiting`."""

    def __init__(self, world: World, policy: Policy) -> None:
        self.world, self.policy = world, policy
        self.waiting: dict[int, Pair] = {}
        self.donors: dict[int, Donor] = {}
        self.transplanted: dict[int, int] = {}  # the periods that each waited
        self.departed: set[int] = set()
        self.offers: Counter[int] = Counter()
        self.waiting_list_donations = 0
        self._last_period = world.donor_stay[:, 1].copy()
        self._open = world.lobes != NO_EDGE
        self._passed: set[tuple[int, int]] = set()
        self._hospitals = world.blank.hospitals

    def play(self) -> "Course":
        world = self.world
        for period in range(world.conditions.periods):
            for pair in np.flatnonzero(world.pair_stay[:, 0] == period).tolist():
                self.waiting[pair] = world.pairs[pair]
            for donor in np.flatnonzero(world.donor_stay[:, 0] == period).tolist():
                self.donors[donor] = world.donors[donor]
            if (period + 1) % self.policy.every == 0 and self.waiting:
                self._hold_run(period)
            self._depart(period)
        return self

    def _hold_run(self, period: int) -> None:
        options = self.policy.options_on(self.world.day(period), self.world.seeds[period])
        run = solve_fully(self._pool(), self.policy.mechanism, options)
        for exchange in run.exchanges:
            self._offer(exchange, period)
        for number, pair in self.waiting.items():
            self.waiting[number] = replace(pair, previous_runs=(pair.previous_runs or 0) + 1)
        if options.period is not None:
            self._book_credits(run, options.period)

    def _pool(self) -> Pool:
        """Today's pool, listed, less the transplants that have failed."""
        world = self.world
        donors, pairs = (np.fromiter(side, np.intp) for side in (self.donors, self.waiting))
        rows, columns = self._open[np.ix_(donors, pairs)].nonzero()
        givers, takers = donors[rows], pairs[columns]
        links = {}
        for giver, taker, lobe in zip(
            givers.tolist(), takers.tolist(), world.lobes[givers, takers].tolist(), strict=True
        ):
            key = world.donors[giver].id, world.pairs[taker].id
            score, rank, success = None, None, world.conditions.success
            if stated := world.stated.get((giver, taker)):
                score, rank = stated.score, stated.rank
                success = success if stated.success is None else stated.success
            if (giver, taker) in self._passed or world.donors[giver].patient_id == key[1]:
                success = 1
            links[key] = Link(*key, True, score, rank, success, _REASON, LOBES[lobe])
        return replace(
            world.blank,
            pairs={pair.id: pair for pair in self.waiting.values()},
            donors={donor.id: donor for donor in self.donors.values()},
            links=links,
            hospitals=self._hospitals,
        )

    def _offer(self, exchange: Exchange, period: int) -> None:
        """Test every transplant. A cycle needs them all; a chain goes up to its first failure."""
        arcs = [(int(it.donor), int(it.patient)) for it in exchange.transplants]
        self.offers.update(pair for _, pair in arcs)
        failed = [arc for arc in arcs if exchange.kind != DIRECT and not self.world.passes[arc]]
        self._passed.update(arc for arc in arcs if arc not in failed)
        for arc in failed:
            self._open[arc] = False
        done = len(arcs) if not failed else 0 if exchange.kind == CYCLE else arcs.index(failed[0])
        for donor, pair in arcs[:done]:
            self.donors.pop(donor, None)
            self.transplanted[pair] = period - int(self.world.pair_stay[pair, 0])
            del self.waiting[pair]
            for own in np.flatnonzero(self.world.home == pair).tolist():
                self.donors.pop(own, None)
        if exchange.kind == CHAIN and done:
            last = arcs[done][0] if failed else int(exchange.closing_donor or "")
            self._close_chain(last, period)

    def _close_chain(self, number: int, period: int) -> None:
        if not self.policy.bridges:
            self.waiting_list_donations += 1
            return
        donor = self.world.donors[number]
        self.donors[number] = replace(
            donor,
            patient_id=None,
            compatible_pair=None,
            bridged_from=donor.patient_id,
            counted_in=str(period),  # the ledger has counted this donor's pair already
        )
        self._last_period[number] = period + self.world.bridge_patience[number]

    def _book_credits(self, run: Run, label: str) -> None:
        closing = closing_balances(run)
        self._hospitals = {
            name: replace(hospital, credits=closing.get(name, hospital.credits))
            for name, hospital in self._hospitals.items()
        }
        self.waiting = {n: replace(pair, counted_in=label) for n, pair in self.waiting.items()}
        self.donors = {n: replace(donor, counted_in=label) for n, donor in self.donors.items()}

    def _depart(self, period: int) -> None:
        for pair in [pair for pair in self.waiting if self.world.pair_stay[pair, 1] <= period]:
            del self.waiting[pair]
            self.departed.add(pair)
        self.donors = {n: d for n, d in self.donors.items() if self._last_period[n] > period}
