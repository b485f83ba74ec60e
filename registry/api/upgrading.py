"""From format 1 to format 2, whose clinical rules make other edges."""

from dataclasses import dataclass

from registry.api.exchanging import holders_of
from registry.clinical.edges import build_edges
from registry.clinical.overrides import stamp_format_1
from registry.clinical.validate import warnings
from registry.model.changes import Change, changes_between
from registry.model.edges import Edges
from registry.model.records import values_of
from registry.server.watcher import Watcher
from registry.store import history, pools, runs
from registry.store.database import FORMAT, Transaction, lock_registry, stored_format
from registry.store.upgrading import upgrade_history
from registry.workflow.dangers import unsafe_offers

_CAUSE = "upgrade"


@dataclass(frozen=True)
class Upgrade:
    """What it did to each pool, the warnings of today's rules, and the offers that they forbid."""

    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    unsafe: tuple[str, ...] = ()

    def tell(self, watcher: Watcher) -> None:
        for note in self.notes:
            watcher.say(note)
        for warning in self.warnings:
            watcher.warn(warning)
        for danger in self.unsafe:
            watcher.alarm(danger)


def upgrade(transaction: Transaction) -> Upgrade:
    """Every pool, in the caller's one transaction. Nothing, if someone else has come first."""
    lock_registry(transaction)
    if (old := stored_format(transaction)) == FORMAT:
        return Upgrade()
    transaction.run("store/lock-every-pool")
    done = [
        _upgrade_pool(transaction, it["name"], old) for it in transaction.run("store/list-pools")
    ]
    transaction.run("store/write-format", format=FORMAT)
    return Upgrade(
        tuple(note for it in done for note in it.notes),
        tuple(warning for it in done for warning in it.warnings),
        tuple(danger for it in done for danger in it.unsafe),
    )


def _upgrade_pool(transaction: Transaction, name: str, old: int | None) -> Upgrade:
    upgrade_history(transaction, name)
    stored = pools.read_pool(transaction, name)
    pool = stamp_format_1(stored.pool)
    edges = build_edges(pool)
    transaction.run("store/amend-pool", pool=name, properties=values_of(pool.settings))
    pools.write_pool(transaction, stored, pool, edges, changes_between(stored.pool, pool), _CAUSE)
    before, after = _counts(stored.edges), _counts(edges)
    entry = Change("pool", name, "upgraded", {"format": old, **before}, {"format": FORMAT, **after})
    history.append_events(transaction, name, [entry], _CAUSE)
    live = runs.live_runs(transaction, name)
    note = (
        f"Pool {name} had {before['edges']:,} possible transplants, {before['review']:,} of them "
        f"for review. Under today's rules it has {after['edges']:,}, and {after['review']:,}."
    )
    return Upgrade(
        (note,),
        tuple(f"Pool {name}: {it}" for it in warnings(pool, edges)),
        tuple(unsafe_offers(pool, live, holders_of(transaction, pool))),
    )


def _counts(edges: Edges) -> dict[str, int]:
    return {"edges": len(edges), "review": int(edges.review.sum())}
