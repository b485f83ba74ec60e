"""What became of an offered exchange."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from registry.clinical.verdict import CONFLICT, REVIEW
from registry.matching.checker import Checker
from registry.model import (
    ConflictError,
    Donor,
    Exchange,
    Link,
    Pair,
    Pool,
    Run,
    Transplant,
    UsageError,
)
from registry.model.ids import name_some
from registry.model.people import ACTIVE, DONATED, OFFERED, RETIRED, TRANSPLANTED
from registry.model.run import CANCELLED, CHAIN, CYCLE, DIRECT, DONE, FAILED, Settlement
from registry.workflow.offers import households
from registry.workflow.statuses import with_statuses

MOST_FALLBACKS = 20
_MOST_PATHS = 50_000


@dataclass(frozen=True)
class Outcome:
    """Exactly one of `done`, `failed` (the donor whose gift failed) and `cancelled`."""

    done: bool = False
    failed: str | None = None
    cancelled: bool = False
    reason: str | None = None
    done_before: bool = False
    bridge: str | None = None

    def __post_init__(self) -> None:
        if self.done + (self.failed is not None) + self.cancelled != 1:
            raise UsageError("Give exactly one of --done, --failed DONOR and --cancelled.")
        if self.failed is not None and not (self.reason or "").strip():
            raise UsageError("--failed blocks a gift for good, so it needs --reason TEXT.")
        if self.done_before and self.failed is None:
            raise UsageError("--done-before goes with --failed DONOR.")
        if self.bridge is not None and not (self.done or self.done_before):
            raise UsageError("--bridge goes with --done, or with --failed and --done-before.")


def record_outcome(
    pool: Pool, run: Run, exchange: Exchange, outcome: Outcome
) -> tuple[Pool, Settlement]:
    name = f"Exchange {exchange.number} of {run.id}"
    if exchange.status != OFFERED:
        fix = "Its outcome is final." if exchange.status in (DONE, FAILED) else "Offer it first."
        raise ConflictError(f"{name} is {exchange.status}, not on offer. {fix}")
    if (outcome.done_before or outcome.bridge is not None) and exchange.kind != CHAIN:
        raise ConflictError(f"{name} is not a chain, so --done-before and --bridge do not apply.")
    gifts = exchange.transplants
    broken = None if outcome.failed is None else _position_of(outcome, exchange, name)
    made = gifts if outcome.done else gifts[:broken] if outcome.done_before else ()

    statuses: dict[Pair | Donor, str] = dict.fromkeys(households(pool, exchange, OFFERED), ACTIVE)
    for gift in made:
        statuses[pool.pairs[gift.patient]] = TRANSPLANTED
        waiting = (d for d in pool.donors_of[gift.patient] if d.status in (OFFERED, ACTIVE))
        statuses.update(dict.fromkeys(waiting, RETIRED))
    statuses.update({pool.donors[gift.donor]: DONATED for gift in made})
    if outcome.done and exchange.closing_donor is not None and outcome.bridge is None:
        statuses[pool.donors[exchange.closing_donor]] = DONATED
    after = with_statuses(pool, statuses)

    if outcome.bridge is not None:
        bridge = _as_bridge(pool, outcome.bridge, made)
        after = replace(after, donors={**after.donors, bridge.id: bridge})
    gift_statuses = [DONE] * len(made) + [CANCELLED] * (len(gifts) - len(made))
    if broken is not None and broken < len(gifts):
        gift_statuses[broken] = FAILED
        after = _with_failure(after, gifts[broken], outcome.reason)
    status = DONE if outcome.done else CANCELLED if outcome.cancelled else FAILED
    failed = None if broken is None else _givers(exchange)[broken]
    return after, Settlement(exchange.number, status, tuple(gift_statuses), failed, outcome.reason)


def _givers(exchange: Exchange) -> list[str]:
    closing = [] if exchange.closing_donor is None else [exchange.closing_donor]
    return [gift.donor for gift in exchange.transplants] + closing


def _donor_among(typed: str, donors: list[str]) -> str | None:
    return next((id for id in (typed.removeprefix("donor:"), typed) if id in donors), None)


def _position_of(outcome: Outcome, exchange: Exchange, name: str) -> int:
    givers = _givers(exchange)
    donor = _donor_among(outcome.failed or "", givers)
    if donor is None:
        raise ConflictError(
            f"{name} has no gift from donor {outcome.failed!r}. Its donors: {name_some(givers)}."
        )
    if donor == exchange.closing_donor and not outcome.done_before:
        raise ConflictError(
            f"{donor} closes the chain, and gives to no patient of the pool. Add --done-before "
            "if the chain's transplants were made, or use --cancelled if they were not."
        )
    return givers.index(donor)


def _as_bridge(pool: Pool, typed: str, made: tuple[Transplant, ...]) -> Donor:
    if not made:
        raise ConflictError("The chain broke at its first gift, so nobody can be a bridge.")
    last = pool.pairs[made[-1].patient]
    choices = [donor.id for donor in pool.donors_of[last.id] if donor.status in (OFFERED, ACTIVE)]
    id = _donor_among(typed, choices)
    if id is None:
        raise ConflictError(
            f"{typed!r} cannot be the bridge. It must be a donor of {last.id}, the last patient "
            f"transplanted: {name_some(choices)}."
        )
    return replace(
        pool.donors[id], status=ACTIVE, patient_id=None, bridged_from=last.id, compatible_pair=None
    )


def _with_failure(pool: Pool, gift: Transplant, reason: str | None) -> Pool:
    key = gift.donor, gift.patient
    link = pool.links.get(key, Link(*key))
    link = link._replace(compatible=False, failed=True, stale=False, reason=reason)
    return replace(pool, links={**pool.links, key: link})


def fallbacks(pool: Pool, run: Run, exchange: Exchange, bridge: str | None) -> list[Exchange]:
    """The exchanges that still work among the people whom a failure has freed, shortest first."""
    pool = pool.in_play()
    patients = [gift.patient for gift in exchange.transplants if gift.patient in pool.pairs]
    starters = {exchange.transplants[0].donor, bridge, (bridge or "").removeprefix("donor:")}
    first_donors = [donor for donor in pool.donors_of[None] if donor.id in starters]
    first_donors += [donor for id in patients for donor in pool.donors_of[id]]
    checker = Checker(pool, run.mechanism, run.options)
    candidates = islice(_paths(checker, first_donors, patients), _MOST_PATHS)
    working = (it for it in candidates if it and not any(checker.exchange(it)))
    return [replace(it, number=n) for n, it in enumerate(islice(working, MOST_FALLBACKS), start=1)]


def _paths(checker: Checker, donors: list[Donor], patients: list[str]) -> Iterator[Exchange | None]:
    """Breadth first over runs of allowed gifts: the exchange that each makes, or None."""
    pool = checker.pool
    allowed: dict[str, list[Transplant]] = {}
    for donor in donors:
        verdicts = ((id, checker.judge.verdict(donor.id, id)) for id in patients)
        gifts = (
            Transplant(donor.id, id, it.lobe, it.result == REVIEW)
            for id, it in verdicts
            if it.result != CONFLICT
        )
        allowed[donor.id] = [gift for gift in gifts if not any(checker.transplant(gift))]
    paths: list[tuple[Transplant, ...]] = [
        (gift,) for donor in donors for gift in allowed[donor.id]
    ]
    for path in paths:
        home, last = pool.donors[path[0].donor].patient_id, path[-1].patient
        if home == last:
            yield Exchange(CYCLE if len(path) > 1 else DIRECT, path)
            continue
        yield Exchange(CHAIN, path, pool.donors_of[last][0].id) if home is None else None
        # A cycle is followed only from its earliest pair, so that it is found once.
        if home is None or patients.index(last) > patients.index(home):
            seen = {gift.patient for gift in path}
            onward = (gift for donor in pool.donors_of[last] for gift in allowed[donor.id])
            paths += [(*path, gift) for gift in onward if gift.patient not in seen]
