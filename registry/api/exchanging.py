"""The steps that the methods on offers share. Each works inside a transaction."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime

from registry.access.exchanges import own_dangers, takes_part
from registry.access.view import View
from registry.clinical.edges import build_edges
from registry.model import Exchange, Pool, Run, UsageError
from registry.model.changes import Change, changes_between
from registry.model.keys import Holders
from registry.model.people import OFFERED
from registry.model.run import ExchangeChange
from registry.store import finding, pools, runs
from registry.store.database import Transaction
from registry.store.identity import key_holders
from registry.workflow.dangers import with_dangers
from registry.workflow.exchanges import on_offer


def run_id(run: Run | str) -> str:
    if isinstance(run, str):
        return run
    if run.id is None:
        raise UsageError("This run was solved from files and never stored. Use match.")
    return run.id


def day_from(given: date | str | None, keyword: str) -> date | None:
    if isinstance(given, datetime):
        return given.date()
    try:
        return date.fromisoformat(given.strip()) if isinstance(given, str) else given
    except ValueError:
        raise UsageError(
            f"{given!r} is not a date. Write it as in 2027-03-31.", option=keyword
        ) from None


def lock_run(transaction: Transaction, id: str, numbers: Collection[int] | None) -> Run:
    """The run is read under its pool's lock, since another command may have come first."""
    pools.lock_pool(transaction, runs.pool_of(transaction, id))
    return runs.read_run(transaction, id, numbers)


def read_part(
    transaction: Transaction,
    pool: str,
    exchanges: Collection[Exchange],
    more_donors: Iterable[str] = (),
    with_edges: bool = True,
) -> pools.Stored:
    """The households of these exchanges, and nobody else."""
    pairs = [id for exchange in exchanges for id in exchange.patients]
    donors = [*(id for exchange in exchanges for id in exchange.states), *more_donors]
    return pools.read_households(transaction, pool, pairs, donors, with_edges)


def holders_of(transaction: Transaction, pool: Pool) -> Holders:
    return key_holders(transaction, pool.everyone())


def as_of_today(transaction: Transaction, run: Run) -> Run:
    """The run, with the dangers of each exchange that is on offer."""
    offered = [exchange for exchange in run.exchanges if exchange.status == OFFERED]
    if not offered:
        return run
    pool = finding.read_exchanges(transaction, run.pool, offered)
    holders = holders_of(transaction, pool)
    return replace(
        run, exchanges=tuple(with_dangers(pool, run, it, holders) for it in run.exchanges)
    )


def dangers_seen(transaction: Transaction, view: View) -> Iterator[tuple[Run, Exchange, str]]:
    """The dangers of each offer that someone in the view is on, as its actor may know them."""
    name = view.whole.name
    offers = [it for it in on_offer(runs.live_runs(transaction, name)) if takes_part(view, it[1])]
    if not offers:
        return
    part = finding.read_exchanges(transaction, name, (exchange for _, exchange in offers))
    seen, holders = View(part, view.actor), holders_of(transaction, part)
    for run, exchange in offers:
        for text in own_dangers(seen, run, with_dangers(part, run, exchange, holders)):
            yield run, exchange, text


def save(
    transaction: Transaction,
    stored: pools.Stored,
    pool: Pool,
    cause: str,
    steps: Sequence[ExchangeChange] = (),
    dry_run: bool = False,
) -> tuple[Change, ...]:
    """For a change to no clinical data. `stored` needs edges only if a link or a patient moves."""
    changes = changes_between(stored.pool, pool)
    if not dry_run:
        moved = (key for change in changes for key in change.after)
        moves_edges = any(key == "patient_id" or key.startswith("link ") for key in moved)
        edges = build_edges(pool) if moves_edges else stored.edges
        steps = [
            step for step in steps if step.before.progress() != step.after.progress() or changes
        ]
        pools.write_pool(transaction, stored, pool, edges, changes, cause, steps)
    return tuple(changes)
