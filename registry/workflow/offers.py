"""Reserving the people of a run's exchanges."""

from collections.abc import Iterable, Iterator, Sequence

from registry.matching.checker import Checker
from registry.model import ConflictError, Donor, Exchange, NotFoundError, Pair, Pool, Run
from registry.model.people import ACTIVE, OFFERED
from registry.model.run import CANCELLED, PROPOSED, Settlement
from registry.workflow.statuses import named, with_statuses


def exchange_numbered(run: Run, number: int) -> Exchange:
    for exchange in run.exchanges:
        if exchange.number == number:
            return exchange
    has = f"exchanges 1 to {len(run.exchanges)}" if run.exchanges else "none"
    raise NotFoundError(f"Run {run.id} has no exchange {number}: it has {has}.")


def choose_exchanges(run: Run, numbers: Iterable[int]) -> list[Exchange]:
    """Those named, or else all that have not been offered yet. A cancelled one must be named."""
    chosen = [exchange_numbered(run, number) for number in sorted(set(numbers))]
    for exchange in chosen:
        if exchange.status not in (PROPOSED, CANCELLED):
            raise ConflictError(
                f"Exchange {exchange.number} of {run.id} is already {exchange.status}. "
                "Nothing was offered."
            )
    chosen = chosen or [exchange for exchange in run.exchanges if exchange.status == PROPOSED]
    if run.exchanges and not chosen:
        raise ConflictError(
            f"Every exchange of {run.id} has been offered already; see graft show {run.id}."
        )
    return chosen


def people_in(pool: Pool, exchange: Exchange) -> list[Pair | Donor]:
    """The patients, and the donors who would give."""
    donors = [gift.donor for gift in exchange.transplants]
    donors += [] if exchange.closing_donor is None else [exchange.closing_donor]
    pairs = [pool.pairs[gift.patient] for gift in exchange.transplants]
    return [*pairs, *(pool.donors[id] for id in donors)]


def households(pool: Pool, exchange: Exchange, status: str) -> list[Pair | Donor]:
    """The people in an exchange, and its patients' other donors, who have this status."""
    others = [donor for gift in exchange.transplants for donor in pool.donors_of[gift.patient]]
    everyone = dict.fromkeys([*people_in(pool, exchange), *others])
    return [person for person in everyone if person.status == status]


def offer(pool: Pool, run: Run, chosen: Sequence[Exchange]) -> tuple[Pool, list[Settlement]]:
    """Every gift is judged again, against the pool as it is now."""
    checker = Checker(pool.in_play(), run.mechanism, run.options)
    problems = []
    for exchange in chosen:
        away = [
            f"{named(p)} is {p.status}." for p in people_in(pool, exchange) if p.status != ACTIVE
        ]
        problems += [
            f"Exchange {exchange.number}: {it}" for it in away or checker.exchange(exchange)
        ]
    if problems:
        raise ConflictError(
            "\n  ".join(
                [f"Nothing was offered, because the pool has changed since {run.id}:", *problems]
            )
            + "\nMatch again, or offer the other exchanges with --exchange."
        )
    reserved = {person: OFFERED for it in chosen for person in households(pool, it, ACTIVE)}
    settled = [Settlement(it.number, OFFERED, (OFFERED,) * len(it.transplants)) for it in chosen]
    return with_statuses(pool, reserved), settled


def unsafe_offers(pool: Pool, runs: Iterable[Run]) -> Iterator[str]:
    """The gifts on offer that the pool's present data no longer allows."""
    for run in runs:
        checker = Checker(pool, run.mechanism, run.options)
        for exchange in run.exchanges:
            gifts = exchange.transplants if exchange.status == OFFERED else ()
            for problem in (problem for gift in gifts for problem in checker.transplant(gift)):
                yield (
                    f"Exchange {exchange.number} of {run.id} is on offer and is now unsafe. "
                    f"{problem} Tell the hospitals, then: "
                    f"graft outcome {run.id} --exchange {exchange.number} --cancelled"
                )
