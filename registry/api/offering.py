"""From a proposal to a transplant: offers, replies, outcomes and statuses."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from registry.api.base import Connected
from registry.api.exchanging import day_from, holders_of, lock_run, read_part, run_id, save
from registry.model import ConflictError, Exchange, Run, UsageError
from registry.model.changes import Change
from registry.model.details import CreditDetails
from registry.model.mechanisms import details_of
from registry.model.people import OFFERED
from registry.model.run import INTERRUPTION, OFFER, OUTCOME, REPLY, UNDO, ExchangeChange, Reply
from registry.model.spelling import option
from registry.model.text import reason_from, with_reason
from registry.store import history, pools, runs, snapshots
from registry.store.database import Transaction, lock_registry
from registry.store.exchanges import as_change, subject_id
from registry.workflow import ledger, offers, outcomes, repairs, statuses, undoing
from registry.workflow.dangers import made_despite, with_dangers
from registry.workflow.exchanges import on_offer


@dataclass(frozen=True)
class Settled:
    """The exchanges as they now stand, and whom that changed.

    After a failure, `fallbacks` has the exchanges that still work among the same people.
    `dangers` also has those of a transplant that was recorded as made in spite of them.
    """

    run: str
    exchanges: tuple[Exchange, ...]
    changes: tuple[Change, ...]
    fallbacks: tuple[Exchange, ...] = ()
    dangers: tuple[str, ...] = ()
    dry_run: bool = False

    def to_json(self) -> dict[str, Any]:
        return {
            "run": self.run,
            "exchanges": [exchange.to_json() for exchange in self.exchanges],
            "changes": [change.to_json() for change in self.changes],
            "fallbacks": [exchange.to_json() for exchange in self.fallbacks],
            "dangers": list(self.dangers),
            "dry_run": self.dry_run,
        }


class Offering(Connected):
    def offer(
        self, run: Run | str, exchanges: Iterable[int] = (), reply_by: date | str | None = None
    ) -> Settled:
        """Reserve everyone in these exchanges (default: all), and book a credit run's movements.

        A hospital that has not replied by `reply_by` is an alert.
        """
        id, numbers, deadline = run_id(run), set(exchanges), day_from(reply_by, "reply_by")

        def work(transaction: Transaction) -> Settled:
            lock_registry(transaction)  # one person may be in several pools
            locked = lock_run(transaction, id, numbers or None)
            books = details_of(locked, CreditDetails) is not None
            if books and runs.is_booked(transaction, locked):
                raise ConflictError(f"{id} has been offered and booked already. Match again.")
            chosen = offers.choose_exchanges(locked, named_only=bool(numbers))
            if books:
                stored = pools.read_pool(transaction, locked.pool)
                then, whole = (
                    snapshots.read_snapshot(transaction, id),
                    runs.read_run(transaction, id),
                )
                pool = ledger.book(stored.pool, then, whole, chosen)
                runs.book_movements(transaction, locked)
            else:
                stored = read_part(transaction, locked.pool, chosen)
                pool = stored.pool
            holders = holders_of(transaction, pool)
            pool, offered = offers.offer(pool, locked, chosen, holders, deadline)
            steps = [ExchangeChange(id, OFFER, *it) for it in zip(chosen, offered, strict=True)]
            changes = save(transaction, stored, pool, f"offer {id}", steps)
            return _settled(
                id, [with_dangers(pool, locked, it, holders) for it in offered], changes
            )

        return self._database.write(work)

    def reply(
        self,
        run: Run | str,
        exchange: int,
        hospital: str,
        accept: bool = False,
        decline: str | None = None,
        cause: str | None = None,
        reason: str | None = None,
    ) -> Settled:
        """Record a hospital's answer to an offer: it accepts, or declines a donor with a cause.

        A decline blocks that transplant, so the exchange is a danger until it has an outcome.
        """
        offers.check_reply(accept, decline, cause)
        id, answer = run_id(run), Reply(hospital, date.today(), decline, cause, reason_from(reason))

        def work(transaction: Transaction) -> Settled:
            locked = lock_run(transaction, id, [exchange])
            stored = read_part(transaction, locked.pool, locked.exchanges)
            pool, after = offers.reply(stored.pool, locked, locked.exchanges[0], answer)
            what = f"exchange {exchange} of {id} {'accepted' if accept else 'declined'}"
            step = ExchangeChange(id, REPLY, locked.exchanges[0], after)
            changes = save(transaction, stored, pool, with_reason(what, answer.reason), [step])
            holders = holders_of(transaction, pool)
            return _settled(id, [with_dangers(pool, locked, after, holders)], changes)

        return self._database.write(work)

    def outcome(
        self,
        run: Run | str,
        exchange: int,
        *,
        done: bool = False,
        gave: str | Iterable[str] | None = None,
        failed: str | Iterable[str] | None = None,
        cancelled: bool = False,
        on: date | str | None = None,
        temporary: bool = False,
        cause: str | None = None,
        reason: str | None = None,
        done_before: bool = False,
        bridge: str | None = None,
        dry_run: bool = False,
    ) -> Settled:
        """Record what became of an offered exchange, or of some of its transplants.

        `gave` and `failed` each name a donor or several. `done` and `cancelled` speak for every
        transplant that has no outcome yet. A failure blocks its transplant for good, unless it is
        `temporary`. `bridge` makes a donor whose patient has received non-directed.
        """
        id, day = run_id(run), day_from(on, "on") or date.today()
        what = outcomes.Outcome(
            done=done,
            gave=as_ids(gave),
            failed=as_ids(failed),
            cancelled=cancelled,
            on=day,
            temporary=temporary,
            cause=cause,
            reason=reason_from(reason),
            done_before=done_before,
            bridge=bridge,
        )

        def work(transaction: Transaction) -> Settled:
            locked = lock_run(transaction, id, [exchange])
            (before,) = locked.exchanges
            stored = read_part(transaction, locked.pool, [before])
            pool, after = outcomes.record_outcome(stored.pool, locked, before, what)
            status = "under way" if after.status == OFFERED else after.status
            entry = with_reason(f"exchange {exchange} of {id} {status}", what.reason)
            step = ExchangeChange(id, OUTCOME, before, after)
            holders = holders_of(transaction, pool)
            changes = save(transaction, stored, pool, entry, [step], dry_run)
            settled = _settled(id, [with_dangers(pool, locked, after, holders)], changes)
            ignored = made_despite(stored.pool, locked, before, after, holders)
            others = repairs.fallbacks(pool, locked, after) if what.failed else []
            dangers = (*ignored, *settled.dangers)
            return replace(settled, fallbacks=tuple(others), dangers=dangers, dry_run=dry_run)

        return self._database.write(work)

    def undo(self, run: Run | str, exchange: int, reason: str) -> Settled:
        """Take back an exchange's last outcome, unless something later depends on it."""
        id, why = run_id(run), reason_from(reason)
        if why is None:
            raise UsageError(f"Say why, with {option('reason')}.", option="reason")

        def work(transaction: Transaction) -> Settled:
            lock_registry(transaction)  # as for an offer, since it may reserve people again
            locked = lock_run(transaction, id, [exchange])
            (before,), name = locked.exchanges, locked.pool
            subject = subject_id(id, exchange)
            own = [it for it in history.events_of_run(transaction, id) if it.id == subject]
            last = undoing.last_outcome(locked, before, own)
            people = {("pair", it) for it in before.patients}
            people |= {("donor", it) for it in before.states}
            changed = history.events_of_pool(transaction, name, last.revision)
            people |= {("donor", it.id or "") for it in changed if it.kind == "donor"}
            donors = [it for kind, it in people if kind == "donor"]
            stored = read_part(transaction, name, [before], donors)
            events = history.events_of_people(transaction, name, people)
            holders = holders_of(transaction, stored.pool)
            pool, after = undoing.undo(stored.pool, locked, before, last, events, holders)
            entry = with_reason(f"exchange {exchange} of {id} undone", why)
            step = ExchangeChange(id, UNDO, before, after)
            changes = save(transaction, stored, pool, entry, [step])
            return _settled(id, [with_dangers(pool, locked, after, holders)], changes)

        return self._database.write(work)

    def set_status(
        self, pool: str, id: str, status: str, reason: str | None = None
    ) -> tuple[Change, ...]:
        """Make a pair, or `donor:ID`, active, paused, withdrawn, died or transplanted-elsewhere.

        The last two are final, and cancel what has not happened of an offer that needs them.
        """
        cause = with_reason("set-status", reason_from(reason))

        def work(transaction: Transaction) -> tuple[Change, ...]:
            pools.lock_pool(transaction, pool)
            stored = pools.read_person(transaction, pool, id)
            changed, person = statuses.set_status(stored.pool, id, status), stored.pool.person(id)
            live = runs.live_runs(transaction, pool) if person.status == OFFERED else []
            for run, before in on_offer(live):
                if outcomes.needs(before, person):
                    stored = read_part(transaction, pool, [before], with_edges=False)
                    changed = statuses.set_status(stored.pool, id, status)
                    cancel = outcomes.Outcome(cancelled=True)
                    changed, after = outcomes.record_outcome(changed, run, before, cancel)
                    step = ExchangeChange(run_id(run), INTERRUPTION, before, after)
                    saved = save(transaction, stored, changed, cause, [step])
                    own = sorted(saved, key=lambda it: it.change != status)
                    return (*own, as_change(step))
            return save(transaction, stored, changed, cause)

        return self._database.write(work)


def as_ids(given: str | Iterable[str] | None) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(dict.fromkeys(given or ()))


def _settled(run: str, exchanges: list[Exchange], changes: tuple[Change, ...]) -> Settled:
    dangers = tuple(danger for exchange in exchanges for danger in exchange.dangers)
    return Settled(run, tuple(exchanges), changes, dangers=dangers)
