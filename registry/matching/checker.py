"""The independent checker. It shares no code with a mechanism, and reads no subgraph.

Every gift is judged from the people's own records, or in a listed pool from its links.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import inf

from registry.clinical.verdict import CONFLICT, REVIEW, Judge
from registry.model import CheckError, Exchange, Options, Pool, Run, Transplant
from registry.model.details import OptimalDetails
from registry.model.mechanisms import Swapping, details_of, mechanism_named
from registry.model.people import RIGHT
from registry.model.pool import LIVER
from registry.model.run import CHAIN, CYCLE, DIRECT


def check(run: Run, pool: Pool) -> None:
    """Raise CheckError unless the run is a valid matching of the people in play."""
    problems = find_problems(run, pool)
    if problems:
        lines = "".join(f"\n  {problem}" for problem in problems[:20])
        raise CheckError(f"The {run.mechanism} result failed its check and was not kept:{lines}")


def find_problems(run: Run, pool: Pool) -> list[str]:
    checker = Checker(pool, run.mechanism, run.options)
    problems = list(checker.plan(run.exchanges))
    served = {gift.patient for exchange in run.exchanges for gift in exchange.transplants}
    if sorted(run.unmatched) != sorted(pool.pairs.keys() - served):
        problems.append("The list of unmatched pairs is not the pairs left without a transplant.")
    details = details_of(run, OptimalDetails)
    for number, other in enumerate(details.get("alternatives", ()) if details else (), start=1):
        exchanges = [Exchange.from_json(exchange) for exchange in other["exchanges"]]
        problems += [f"Alternative {number}: {problem}" for problem in checker.plan(exchanges)]
    return problems


class Checker:
    """Each method yields a sentence for every fault that it finds."""

    def __init__(self, pool: Pool, mechanism: str, options: Options) -> None:
        self.pool, self.mechanism, self.options = pool, mechanism_named(mechanism), options
        self.judge = Judge(pool)

    def plan(self, exchanges: Sequence[Exchange]) -> Iterator[str]:
        for exchange in exchanges:
            yield from (f"Exchange {exchange.number}: {it}" for it in self.exchange(exchange))
        gifts = [gift for exchange in exchanges for gift in exchange.transplants]
        closers = [e.closing_donor for e in exchanges if e.closing_donor is not None]
        donors = Counter([gift.donor for gift in gifts] + closers)
        patients = Counter(gift.patient for gift in gifts)
        yield from (f"Donor {id} gives {n} times." for id, n in donors.items() if n > 1)
        yield from (f"Patient {id} receives {n} times." for id, n in patients.items() if n > 1)
        for id in self.pool.pairs:
            if id not in patients and self._direct_gifts(id):
                yield f"Compatible pair {id} is left without a transplant."
        for id in self.options.require:
            if id not in patients:
                yield f"Required pair {id} is left without a transplant."

    def exchange(self, exchange: Exchange) -> Iterator[str]:
        gifts = exchange.transplants
        strangers = [f"donor {g.donor}" for g in gifts if g.donor not in self.pool.donors]
        strangers += [f"pair {g.patient}" for g in gifts if g.patient not in self.pool.pairs]
        if exchange.kind == CHAIN and exchange.closing_donor not in self.pool.donors:
            strangers.append(f"closing donor {exchange.closing_donor}")
        if strangers or not gifts:
            yield f"{', '.join(strangers) or 'nobody'} took no part in the run."
            return
        yield from self._shape(exchange)
        for gift in gifts:
            yield from self.transplant(gift)
        if exchange.kind != DIRECT:
            given = [*gifts[1:], gifts[0] if exchange.kind == CYCLE else None]
            for received, gift_given in zip(gifts, given, strict=True):
                yield from self._willing_to_swap(received, gift_given)

    def transplant(self, gift: Transplant) -> Iterator[str]:
        name = f"{gift.donor} to {gift.patient}"
        verdict = self.judge.verdict(gift.donor, gift.patient)
        if verdict.result == CONFLICT:
            yield f"{name} is not allowed: {verdict.reason}."
            return
        if verdict.result == REVIEW and not (self.options.allow_review and gift.review):
            yield f"{name} needs review: {verdict.reason}."
        if verdict.lobe != gift.lobe:
            yield f"{name} needs the {verdict.lobe} lobe, not the {gift.lobe}."
        if gift.lobe == RIGHT and not self.pool.donors[gift.donor].right_lobe_willing:
            yield f"{gift.donor} has not consented to give a right lobe."

    def _shape(self, exchange: Exchange) -> Iterator[str]:
        gifts = exchange.transplants
        patients: list[str | None] = [gift.patient for gift in gifts]
        on_behalf_of = [self.pool.donors[gift.donor].patient_id for gift in gifts]
        if exchange.kind == CHAIN:
            closer = self.pool.donors[exchange.closing_donor or ""]
            if [*on_behalf_of, closer.patient_id] != [None, *patients]:
                yield "the chain does not run unbroken from a non-directed donor."
        elif on_behalf_of != [patients[-1], *patients[:-1]] or exchange.closing_donor:
            yield "the cycle does not close."
        limits = self.mechanism.limits(self.options)
        shortest, longest = {
            DIRECT: (1, 1),
            CYCLE: (2, limits.cycle),
            CHAIN: (1, limits.chain),
        }.get(exchange.kind, (1, 0))
        if not shortest <= len(gifts) <= longest:
            yield f"a {exchange.kind} of {len(gifts)} is outside the run's limits."

    def _direct_gifts(self, patient: str) -> list[Transplant]:
        """The direct transplants that are open to a pair."""
        gifts = []
        for donor in self.pool.donors_of[patient]:
            verdict = self.judge.verdict(donor.id, patient)
            gift = Transplant(donor.id, patient, verdict.lobe, verdict.result == REVIEW)
            if verdict.result != CONFLICT and not any(self.transplant(gift)):
                gifts.append(gift)
        return gifts

    def _willing_to_swap(self, received: Transplant, given: Transplant | None) -> Iterator[str]:
        pair = self.pool.pairs[received.patient]
        direct = self._direct_gifts(pair.id)
        if not direct:
            return
        if self.pool.organ == LIVER:
            top = pair.prefers_direct is not False
            own = min((gift.lobe == RIGHT, -inf if top else self._rank(gift)) for gift in direct)
            # The lobe that closes a chain is not yet known, and is a left one unless agreed anew.
            content = (given is not None and given.lobe == RIGHT, self._rank(received)) <= own
        elif self.mechanism.compatible_pairs is Swapping.ON_CONSENT:
            content = bool(pair.will_swap) and self._score(received) >= max(
                map(self._score, direct)
            )
        else:
            asked = self.mechanism.compatible_pairs is Swapping.UNLESS_DECLINED
            content = asked and pair.will_swap is not False
        if not content:
            yield f"compatible pair {pair.id} has not agreed to this in place of its own donor."

    def _rank(self, gift: Transplant) -> float:
        link = self.pool.links.get((gift.donor, gift.patient))
        return inf if link is None or link.rank is None else link.rank

    def _score(self, gift: Transplant) -> float:
        from registry.clinical.scores import transplant_score

        return transplant_score(self.pool, gift.donor, gift.patient, self.options.as_of)
