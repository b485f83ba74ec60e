"""Booking a credit run."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from registry.model import ConflictError, Exchange, Pool, Run
from registry.model.spelling import option


def book(pool: Pool, then: Pool, run: Run, chosen: Sequence[Exchange]) -> Pool:
    """The pool with the run's movements entered. `then` is the pool that the run saw."""
    if len(chosen) != len(run.exchanges):
        raise ConflictError(
            f"{run.id} is a credit run, and its movements hold only for the whole of it. "
            f"Offer it without {option('exchanges')}.",
            option="exchanges",
        )
    if stale := list(_out_of_date(pool, then, run)):
        raise ConflictError(
            "\n  ".join([f"The ledger has moved since {run.id}, so nothing was offered:", *stale])
            + "\nMatch again."
        )
    moved: dict[str, float] = defaultdict(int)
    for movement in run.details["movements"]:
        moved[movement["hospital"]] += movement["amount"]
    period, counted = run.options.period or "", run.details["counted"]
    people = [pool.pairs.get(id) for id in counted["pairs"]]
    everyone = filter(None, [*people, *(pool.donors.get(id) for id in counted["donors"])])
    return replace(
        pool.with_people(replace(person, counted_in=period) for person in everyone),
        hospitals={
            name: replace(it, booked=it.booked + moved[name]) for name, it in pool.hospitals.items()
        },
        periods=tuple(dict.fromkeys([*pool.periods, period])),
    )


def _out_of_date(pool: Pool, then: Pool, run: Run) -> Iterator[str]:
    for name, was in then.hospitals.items():
        now = pool.hospitals.get(name)
        if now is None:
            yield f"{name} was deleted from the graph by hand."
            continue
        if now.balance != was.balance:
            yield f"{name} opened with {was.balance:g} credits, and now has {now.balance:g}."
        if now.expected_pairs != was.expected_pairs:
            yield f"{name}'s expected_pairs has changed."
    for period in pool.periods:
        if period not in then.periods:
            yield f"The disclosure of period {period} has been booked."
