"""The registry's secret, and who shares a key."""

from collections.abc import Iterable
from dataclasses import replace

from registry.model.keys import Holder, Holders, key_of, sealed
from registry.model.people import Person
from registry.store.database import Transaction


def read_secret(transaction: Transaction) -> bytes:
    """Made with the Registry node. Before that there is nothing stored to compare with."""
    rows = transaction.run("store/read-secret")
    return str(rows[0]["secret"] if rows else "").encode()


def key_holders(transaction: Transaction, people: Iterable[Person]) -> Holders:
    """Whoever has the key of one of these people, in any pool, themselves included."""
    keys = {form: key for key in filter(None, map(key_of, people)) for form in (key, sealed(key))}
    holders: dict[str, list[Holder]] = {}
    actor = transaction.actor
    for row in transaction.run("store/list-key-holders", keys=list(keys)) if keys else ():
        holder = Holder(row["pool"], row["kind"], row["id"], row["status"])
        if actor.hospital is not None or holder.pool not in (actor.pools or [holder.pool]):
            holder = replace(holder, visible=False)
        holders.setdefault(keys[row["key"]], []).append(holder)
    return holders
