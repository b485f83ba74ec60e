"""From a proposal to a transplant: offers, outcomes, statuses, history and the ledger."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from registry.api.base import Connected
from registry.api.runs import run_id
from registry.clinical.edges import build_edges
from registry.model import ConflictError, Exchange, Pool, Run
from registry.model.changes import Change, changes_between
from registry.model.ids import natural_order
from registry.store import pools, runs, snapshots
from registry.store.database import Row, Transaction
from registry.workflow import ledger, offers, outcomes, statuses


@dataclass(frozen=True)
class Settled:
    """The exchanges as they now stand, and whom that changed. After a failure, `fallbacks` has
    the exchanges that still work among the same people."""

    run: str
    exchanges: tuple[Exchange, ...]
    changes: tuple[Change, ...]
    fallbacks: tuple[Exchange, ...] = ()


class Offering(Connected):
    def offer(self, run: Run | str, exchanges: Iterable[int] = ()) -> Settled:
        """Reserve everyone in these exchanges (default: all), and book a credit run's movements."""
        id, numbers = run_id(run), list(exchanges)

        def work(transaction: Transaction) -> Settled:
            stored, locked = _lock_run(transaction, id)
            books = "movements" in locked.details
            if books and runs.is_booked(transaction, locked):
                raise ConflictError(f"{id} has been offered and booked already. Match again.")
            chosen = offers.choose_exchanges(locked, numbers)
            pool = stored.pool
            if books:
                pool = ledger.book(pool, snapshots.read_snapshot(transaction, id), locked, chosen)
                runs.book_movements(transaction, locked)
            pool, settled = offers.offer(pool, locked, chosen)
            runs.write_settlements(transaction, locked, settled)
            changes = _save(transaction, stored, pool, f"offer {id}")
            now = runs.read_run(transaction, id)
            offered = tuple(offers.exchange_numbered(now, it.number) for it in chosen)
            return Settled(id, offered, changes)

        return self._database.write(work)

    def outcome(self, run: Run | str, exchange: int, **what: Any) -> Settled:
        """Record what became of an offered exchange. `what` holds the fields of Outcome:
        `done=True`, `cancelled=True` or `failed=DONOR, reason=TEXT`; `done_before`; `bridge`."""
        id, outcome = run_id(run), outcomes.Outcome(**what)

        def work(transaction: Transaction) -> Settled:
            stored, locked = _lock_run(transaction, id)
            offered = offers.exchange_numbered(locked, exchange)
            pool, settled = outcomes.record_outcome(stored.pool, locked, offered, outcome)
            runs.write_settlements(transaction, locked, [settled])
            because = f": {outcome.reason}" if outcome.reason else ""
            cause = f"exchange {exchange} of {id} {settled.status}{because}"
            changes = _save(transaction, stored, pool, cause)
            failed = outcome.failed is not None
            others = outcomes.fallbacks(pool, locked, offered, outcome.bridge) if failed else []
            now = offers.exchange_numbered(runs.read_run(transaction, id), exchange)
            return Settled(id, (now,), changes, tuple(others))

        return self._database.write(work)

    def set_status(
        self, pool: str, id: str, status: str, reason: str | None = None
    ) -> tuple[Change, ...]:
        """Make a pair, or `donor:ID`, active, paused or withdrawn."""

        def work(transaction: Transaction) -> tuple[Change, ...]:
            pools.lock_pool(transaction, pool)
            stored = pools.read_pool(transaction, pool)
            cause = f"set-status: {reason}" if reason else "set-status"
            return _save(transaction, stored, statuses.set_status(stored.pool, id, status), cause)

        return self._database.write(work)

    def history(self, pool: str, id: str) -> list[Row]:
        """Every change to a pair, or to `donor:ID`, oldest first."""

        def read(transaction: Transaction) -> list[Row]:
            person = pools.read_people(transaction, pool).person(id)
            return pools.read_history(transaction, pool, person)

        return pools.read_consistent(self._database, pool, read)

    def ledger(self, pool: str) -> list[Row]:
        """Each hospital's credits, with the opening balance and the movements behind them."""

        def read(transaction: Transaction) -> list[Row]:
            hospitals = pools.read_people(transaction, pool).hospitals
            movements = runs.read_movements(transaction, pool)
            return [
                {
                    "hospital": name,
                    "credits": hospitals[name].balance,
                    "opening": hospitals[name].credits or 0,
                    "expected_pairs": hospitals[name].expected_pairs,
                    "movements": [it for it in movements if it["hospital"] == name],
                }
                for name in natural_order(hospitals)
            ]

        return pools.read_consistent(self._database, pool, read)


def _lock_run(transaction: Transaction, id: str) -> tuple[pools.Stored, Run]:
    """The run is read again under its pool's lock, since another offer may have come first."""
    name = runs.read_run(transaction, id).pool
    pools.lock_pool(transaction, name)
    return pools.read_pool(transaction, name), runs.read_run(transaction, id)


def _save(
    transaction: Transaction, stored: pools.Stored, pool: Pool, cause: str
) -> tuple[Change, ...]:
    changes = changes_between(stored.pool, pool)
    moves_edges = any(change.after.keys() - {"status"} for change in changes)
    edges = build_edges(pool) if moves_edges else stored.edges
    pools.write_pool(transaction, stored, pool, edges, changes, cause)
    return tuple(changes)
