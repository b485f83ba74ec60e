"""Putting records right: held changes, transfers, ids and erasure."""

from dataclasses import dataclass
from typing import Any

from registry.access.ids import refuse_namesakes
from registry.api.base import home
from registry.api.exchanging import save
from registry.api.pools import Pools, Update
from registry.clinical.edges import build_edges
from registry.model import Pool, UsageError
from registry.model.changes import Change, changes_between
from registry.model.ids import natural_order
from registry.model.keys import other_ids
from registry.model.people import kind_of
from registry.model.spelling import option
from registry.model.text import reason_from, with_reason
from registry.server import accounts_file
from registry.store import history, pools, rewriting, runs
from registry.store.database import Transaction, lock_registry
from registry.store.identity import key_holders
from registry.workflow import erasure, renaming, transfers
from registry.workflow.confirming import confirmed
from registry.workflow.loading import Reading


@dataclass(frozen=True)
class Erased:
    """`ids` are all that the person has had. `elsewhere` names their other records, by their key:
    each needs an erasure of its own."""

    pool: str
    kind: str
    placeholder: str
    ids: tuple[str, ...]
    runs: tuple[str, ...]
    events: int
    elsewhere: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        return {key: list(it) if isinstance(it, tuple) else it for key, it in vars(self).items()}


class Correcting(Pools):
    def confirm(self, pool: str, id: str, discard: bool = False) -> Update:
        """Apply, or discard, the changes held for a pair or `donor:ID`.

        If none is held, this confirms that they are not the same person as those with a like id.
        """

        def change(stored: Pool | None) -> Reading:
            assert stored is not None
            return confirmed(stored, id, discard)

        return self._update(pool, change, "discard" if discard else "confirm")

    def transfer(self, pool: str, id: str, to: str) -> tuple[Change, ...]:
        """Move a pair with its donors, or a non-directed donor, to another hospital."""

        def work(transaction: Transaction) -> tuple[Change, ...]:
            pools.lock_pool(transaction, pool)
            stored = pools.read_without_edges(transaction, pool)
            moved = transfers.transfer(stored.pool, id, to)
            refuse_namesakes(moved)
            return save(transaction, stored, moved, "transfer")

        return self._database.write(work)

    def rename(self, pool: str, old: str, new: str) -> tuple[Change, ...]:
        """Correct the id of a pair, or of `donor:ID`, in the pool, its history and its runs."""

        def work(transaction: Transaction) -> tuple[Change, ...]:
            _lock_for_rewriting(transaction, pool)
            people = pools.read_people(transaction, pool)
            plan = renaming.plan_rename(people, old, new)
            renamed = renaming.after_renaming(people, plan)
            refuse_namesakes(renamed)
            events = history.events_of_pool(transaction, pool)
            amends, _ = rewriting.rewrite_records(transaction, pool, events, plan)
            stored = pools.read_without_edges(transaction, pool)
            changes = renaming.entries(plan, changes_between(stored.pool, renamed))
            pools.write_pool(
                transaction, stored, renamed, stored.edges, changes, "rename", (), amends
            )
            return tuple(changes)

        return self._database.write(work)

    def erase(self, pool: str, id: str, reason: str) -> Erased:
        """Remove the id and data of a patient, or of `donor:ID`, and leave a placeholder.

        This cannot be undone, and does not reach backups, exports or reports made earlier.
        """
        why = reason_from(reason)
        if why is None:
            raise UsageError(f"Say why, with {option('reason')}.", option="reason")

        def work(transaction: Transaction) -> Erased:
            _lock_for_rewriting(transaction, pool)
            whole = pools.read_pool(transaction, pool).pool
            events = history.events_of_pool(transaction, pool)
            stored_runs = (
                runs.read_run(transaction, it["run"]) for it in runs.list_runs(transaction, pool)
            )
            plan = erasure.plan_erasure(whole, id, events, stored_runs)
            person, erased = plan.subject, erasure.after_erasure(whole, plan)
            elsewhere = other_ids(pool, person, key_holders(transaction, [person]))
            rewriting.blank(transaction, pool, person)
            amends, touched = rewriting.rewrite_records(transaction, pool, events, plan)
            stored = pools.read_pool(transaction, pool)
            changes = erasure.entries(plan, changes_between(stored.pool, erased))
            cause, edges = with_reason("erase", plan.unnamed(why)), build_edges(erased)
            pools.write_pool(transaction, stored, erased, edges, changes, cause, (), amends)
            return Erased(
                pool,
                kind_of(person),
                plan.placeholder,
                plan.names,
                tuple(natural_order(touched)),
                len(amends),
                tuple(map(str, elsewhere)),
            )

        erased = self._database.write(work)
        accounts_file.forget(home(), pool, erased.ids)
        return erased


def _lock_for_rewriting(transaction: Transaction, pool: str) -> None:
    """Snapshots are written under the registry's lock."""
    pools.require_pool(transaction, pool)
    lock_registry(transaction)
    pools.lock_pool(transaction, pool)
