"""The independent checker. It shares no code with a mechanism, and reads no subgraph.

Every transplant is judged from the people's own records, or in a listed pool from its links.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import inf

from registry.clinical.closing import may_close
from registry.clinical.verdict import CONFLICT, REVIEW, Judge, Verdict
from registry.matching import side_checks
from registry.model import CheckError, Exchange, Options, Pool, Run, Transplant
from registry.model.details import OptimalDetails
from registry.model.mechanisms import Swapping, details_of, mechanism_named
from registry.model.people import RIGHT
from registry.model.pool import LIVER
from registry.model.run import CHAIN, CYCLE, DIRECT


class CachingJudge(Judge):
    """A run's transplants are judged for their flags, for their check, and as direct ones."""

    def __init__(self, pool: Pool) -> None:
        super().__init__(pool)
        self._verdicts: dict[tuple[str, str], Verdict] = {}

    def verdict(self, donor_id: str, patient_id: str) -> Verdict:
        key = donor_id, patient_id
        if key not in self._verdicts:
            self._verdicts[key] = super().verdict(*key)
        return self._verdicts[key]


def check(run: Run, pool: Pool, judge: Judge | None = None) -> None:
    """Raise CheckError unless the run is a valid matching of the people in play."""
    problems = find_problems(run, pool, judge)
    if problems:
        lines = "".join(f"\n  {problem}" for problem in problems[:20])
        raise CheckError(f"The {run.mechanism} result failed its check and was not kept:{lines}")


def find_problems(run: Run, pool: Pool, judge: Judge | None = None) -> list[str]:
    checker = Checker(pool, run.mechanism, run.options, judge)
    problems = list(checker.plan(run.exchanges))
    served = {
        transplant.patient for exchange in run.exchanges for transplant in exchange.transplants
    }
    if sorted(run.unmatched) != sorted(pool.pairs.keys() - served):
        problems.append("The list of unmatched pairs is not the pairs left without a transplant.")
    details = details_of(run, OptimalDetails)
    for number, other in enumerate(details.get("alternatives", ()) if details else (), start=1):
        exchanges = [Exchange.from_json(exchange) for exchange in other["exchanges"]]
        problems += [f"Alternative {number}: {problem}" for problem in checker.plan(exchanges)]
    return problems


class Checker:
    """Each method yields a sentence for every fault that it finds."""

    def __init__(
        self, pool: Pool, mechanism: str, options: Options, judge: Judge | None = None
    ) -> None:
        self.pool, self.mechanism, self.options = pool, mechanism_named(mechanism), options
        self.judge = judge or CachingJudge(pool)

    def plan(self, exchanges: Sequence[Exchange]) -> Iterator[str]:
        for exchange in exchanges:
            yield from (f"Exchange {exchange.number}: {it}" for it in self.exchange(exchange))
        transplants = [transplant for exchange in exchanges for transplant in exchange.transplants]
        closers = [e.closing_donor for e in exchanges if e.closing_donor is not None]
        donors = Counter([transplant.donor for transplant in transplants] + closers)
        patients = Counter(transplant.patient for transplant in transplants)
        yield from (f"Donor {id} gives {n} times." for id, n in donors.items() if n > 1)
        yield from (f"Patient {id} receives {n} times." for id, n in patients.items() if n > 1)
        for id in self.pool.pairs:
            if id not in patients and self._direct_transplants(id):
                yield f"Compatible pair {id} is left without a transplant."
        for id in self.options.require:
            if id not in patients:
                yield f"Required pair {id} is left without a transplant."
        yield from side_checks.check_plan(exchanges, self.pool, self.options)

    def exchange(self, exchange: Exchange) -> Iterator[str]:
        transplants = exchange.transplants
        strangers = [f"donor {g.donor}" for g in transplants if g.donor not in self.pool.donors]
        strangers += [f"pair {g.patient}" for g in transplants if g.patient not in self.pool.pairs]
        if exchange.closing_donor is not None and exchange.closing_donor not in self.pool.donors:
            strangers.append(f"closing donor {exchange.closing_donor}")
        if strangers or not transplants:
            yield f"{', '.join(strangers) or 'nobody'} took no part in the run."
            return
        yield from self._shape(exchange)
        yield from side_checks.check_exchange(exchange, self.pool, self.options)
        for transplant in transplants:
            yield from self.transplant(transplant)
        if exchange.kind != DIRECT:
            given = [*transplants[1:], transplants[0] if exchange.kind == CYCLE else None]
            for received, onward in zip(transplants, given, strict=True):
                yield from self.willing_to_swap(received, onward)

    def transplant(self, transplant: Transplant) -> Iterator[str]:
        name = f"{transplant.donor} to {transplant.patient}"
        verdict = self.judge.verdict(transplant.donor, transplant.patient)
        if verdict.result == CONFLICT:
            yield f"{name} is not allowed: {verdict.reason}."
            return
        if verdict.result == REVIEW and not (self.options.allow_review and transplant.review):
            yield f"{name} needs review: {verdict.reason}."
        if verdict.lobe != transplant.lobe:
            yield f"{name} needs the {verdict.lobe} lobe, not the {transplant.lobe}."
        if transplant.lobe == RIGHT and not self.pool.donors[transplant.donor].right_lobe_willing:
            yield f"{transplant.donor} has not consented to give a right lobe."

    def _shape(self, exchange: Exchange) -> Iterator[str]:
        transplants = exchange.transplants
        patients: list[str | None] = [transplant.patient for transplant in transplants]
        on_behalf_of = [self.pool.donors[transplant.donor].patient_id for transplant in transplants]
        if exchange.kind == CHAIN:
            if on_behalf_of != [None, *patients[:-1]]:
                yield "the chain does not run unbroken from a non-directed donor."
            yield from self._end_of_chain(transplants[-1].patient, exchange.closing_donor)
        elif on_behalf_of != [patients[-1], *patients[:-1]] or exchange.closing_donor:
            yield "the cycle does not close."
        limits = self.mechanism.limits(self.options)
        shortest, longest = {
            DIRECT: (1, 1),
            CYCLE: (2, limits.cycle),
            CHAIN: (1, limits.chain),
        }.get(exchange.kind, (1, 0))
        if not shortest <= len(transplants) <= longest:
            yield f"a {exchange.kind} of {len(transplants)} is outside the run's limits."

    def _end_of_chain(self, last: str, closing_donor: str | None) -> Iterator[str]:
        if self.pool.pairs[last].orphan:
            if closing_donor is not None:
                yield f"{last} is an orphan, so no donor closes the chain."
            if not self.mechanism.orphans:
                yield f"{last} is an orphan, and {self.mechanism.name} leaves orphans out."
        elif closing_donor is None or self.pool.donors[closing_donor].patient_id != last:
            yield f"the chain does not run unbroken to a closing donor of {last}."
        elif not may_close(self.pool, self.pool.donors[closing_donor]):
            yield f"closing donor {closing_donor} is a minor."

    def _direct_transplants(self, patient: str) -> list[Transplant]:
        """The direct transplants that are open to a pair."""
        transplants = []
        for donor in self.pool.donors_of[patient]:
            verdict = self.judge.verdict(donor.id, patient)
            transplant = Transplant(donor.id, patient, verdict.lobe, verdict.result == REVIEW)
            if verdict.result != CONFLICT and not any(self.transplant(transplant)):
                transplants.append(transplant)
        return transplants

    def willing_to_swap(self, received: Transplant, given: Transplant | None) -> Iterator[str]:
        pair = self.pool.pairs[received.patient]
        direct = self._direct_transplants(pair.id)
        if not direct:
            return
        if self.pool.organ == LIVER:
            top = pair.prefers_direct is not False
            own = min(
                (transplant.lobe == RIGHT, -inf if top else self._rank(transplant))
                for transplant in direct
            )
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

    def _rank(self, transplant: Transplant) -> float:
        link = self.pool.links.get((transplant.donor, transplant.patient))
        return inf if link is None or link.rank is None else link.rank

    def _score(self, transplant: Transplant) -> float:
        from registry.clinical.scores import transplant_score

        return transplant_score(self.pool, transplant.donor, transplant.patient, self.options.as_of)
