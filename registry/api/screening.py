"""What stands between reading new data and storing it."""

from dataclasses import replace
from typing import Any, Literal

from registry.clinical.edges import build_edges
from registry.clinical.validate import validate
from registry.model import Pair, Pool
from registry.model.keys import UNAVAILABLE, hashed, key_field, key_of
from registry.store import history
from registry.store.database import Row, Transaction
from registry.store.identity import read_secret
from registry.workflow import holding, likenesses
from registry.workflow.compatible_pairs import end_compatibility
from registry.workflow.loading import Reading
from registry.workflow.risks import risky_changes
from registry.workflow.transfers import with_moves_remembered

# Which risky changes wait to be confirmed: those back to an old value, all of them, or none.
Hold = Literal["old", "all", "none"]


def screen(
    transaction: Transaction, stored: Pool | None, new: Reading, hold: Hold
) -> tuple[Reading, list[Row]]:
    """Hash the keys, warn of like ids, and hold changes back. Also gives those that it held."""
    pool = _with_hashed_keys(transaction, stored, new.pool)
    alike = likenesses.of_newcomers(stored, pool, transaction.actor.hospital)
    new = replace(new, pool=pool, warnings=(*new.warnings, *alike))
    if stored is None:
        return new, []
    new, held = _held_back(transaction, stored, new, hold)
    return replace(new, pool=with_moves_remembered(stored, new.pool)), held


def _held_back(
    transaction: Transaction, stored: Pool, new: Reading, hold: Hold
) -> tuple[Reading, list[Row]]:
    pool = new.pool
    if hold == "none" or not (risky := risky_changes(stored, pool)):
        return new, []
    if hold == "old":
        people = {(change.kind, change.id) for change in risky}
        risky = holding.going_back(risky, history.events_of_people(transaction, pool.name, people))
    if not risky:
        return new, []
    pool, held = holding.hold(stored, pool, risky)
    pool, ended = end_compatibility(pool, stored)
    validate(pool, stored=stored)
    said = [it for it in new.warnings if not any(holding.speaks_of(it, each) for each in held)]
    new = replace(new, pool=pool, edges=build_edges(pool), warnings=(*said, *ended))
    return new, holding.held_rows(pool, held)


def _with_hashed_keys(transaction: Transaction, stored: Pool | None, pool: Pool) -> Pool:
    """An empty cell does not take the key of someone who must not be offered again."""
    keys = {}
    for person in pool.everyone():
        key = key_of(person)
        if key is None and stored is not None and person.status in UNAVAILABLE:
            known = (stored.pairs if isinstance(person, Pair) else stored.donors).get(person.id)
            key = key_of(known) if known else None
        if key is not None:
            keys[person] = key
    if not keys:
        return pool
    secret = read_secret(transaction)
    values: dict[Any, Any] = {it: {key_field(it): hashed(secret, key)} for it, key in keys.items()}
    return pool.with_people(replace(person, **value) for person, value in values.items())
