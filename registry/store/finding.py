"""Finding a few people, or a few runs, without reading a whole pool."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from registry.model import Exchange, Link, Pool
from registry.model.ids import id_digest, natural_order
from registry.model.people import BLOOD_SUBTYPES
from registry.model.pool import LISTED
from registry.store.database import Row, Transaction
from registry.store.edges import read_links
from registry.store.pools import Stored, read_households, require_pool

_EXCHANGES_PER_QUERY = 25


def describe_pool(transaction: Transaction, pool: str) -> Row:
    rows = transaction.run("store/describe-pool", pool=pool)
    if not rows:
        require_pool(transaction, pool)
    return rows[0] | {"hospitals": natural_order(rows[0]["hospitals"])}


def find_ids(
    transaction: Transaction,
    pool: str,
    kind: str,
    status: str | None,
    hospital: str | None,
    blood: str | None,
) -> tuple[list[str], dict[str, str]]:
    """The ids, in no order, and the `own_id` of those who have one. A group covers its subtypes."""
    groups = blood and [blood, *(it for it, group in BLOOD_SUBTYPES.items() if group == blood)]
    (row,) = transaction.run(
        f"store/find-{kind}", pool=pool, status=status, hospital=hospital, blood=groups
    )
    return row["ids"], dict(row["own_ids"])


def offered_runs(transaction: Transaction, pool: str) -> list[str]:
    return [row["run"] for row in transaction.run("store/list-offered-runs", pool=pool)]


def donors_linked_to(transaction: Transaction, pool: str, patient: str) -> dict[str, bool]:
    """Each donor with an edge or a link to the patient, and whether they were ever offered."""
    rows = transaction.run("store/list-donors-linked-to", pool=pool, patient=patient)
    return {row["donor"]: row["offered"] for row in rows}


def patients_in_review(transaction: Transaction, pool: str, hospital: str) -> list[str]:
    rows = transaction.run("store/list-patients-in-review", pool=pool, hospital=hospital)
    return [row["patient"] for row in rows]


def crossmatched_links(transaction: Transaction, pool: str, patients: Iterable[str]) -> list[Link]:
    rows = transaction.run("store/read-crossmatches", pool=pool, patients=list(patients))
    return [Link(**row) for row in rows]


def read_exchanges(transaction: Transaction, pool: str, exchanges: Iterable[Exchange]) -> Pool:
    """Their households, with the links within each exchange. It is for reading only.

    Among everyone in a large plan, a listed pool has far more links, which nothing here needs.
    """
    listed = list(exchanges)
    people = read_named(transaction, pool, *_people_in(listed)).pool
    if people.compatibility != LISTED:
        return read_links(transaction, people, among=True)
    links: dict[tuple[str, str], Link] = {}
    for start in range(0, len(listed), _EXCHANGES_PER_QUERY):
        pairs, donors = _people_in(listed[start : start + _EXCHANGES_PER_QUERY])
        pairs &= people.pairs.keys()
        donors |= {it.id for id in pairs for it in people.donors_of[id]}
        links |= read_links(transaction, people.among(pairs, donors), among=True).links
    return replace(people, links=links)


def _people_in(exchanges: Sequence[Exchange]) -> tuple[set[str], set[str]]:
    pairs = {id for exchange in exchanges for id in exchange.patients}
    return pairs, {id for exchange in exchanges for id in exchange.states}


def read_named_or_formerly(
    transaction: Transaction, pool: str, pairs: Sequence[str], donors: Sequence[str]
) -> Stored:
    """With edges, and with whoever has given up one of these ids."""
    places = {None, transaction.actor.hospital}
    digests = [id_digest(pool, id, at) for id in (*pairs, *donors) for at in places]
    (row,) = transaction.run("store/find-former", pool=pool, digests=digests)
    return read_named(
        transaction, pool, [*pairs, *row["pairs"]], [*donors, *row["donors"]], with_edges=True
    )


def read_named(
    transaction: Transaction,
    pool: str,
    pairs: Iterable[str],
    donors: Iterable[str],
    with_edges: bool = False,
) -> Stored:
    """The households of whoever has one of these ids, in the pool or at the actor's hospital."""
    hospital = transaction.actor.hospital
    pair_ids, donor_ids = last_pairs, last_donors = set(pairs), set(donors)
    while True:
        if hospital is not None:
            last_pairs = {f"{hospital}/{id}" for id in last_pairs}
            last_donors = {f"{hospital}/{id}" for id in last_donors}
            pair_ids, donor_ids = pair_ids | last_pairs, donor_ids | last_donors
        found = read_households(transaction, pool, pair_ids, donor_ids, with_edges)
        # An id that is taken even with the hospital's name before it gets that name again.
        taken = last_pairs & found.pool.pairs.keys() or last_donors & found.pool.donors.keys()
        if hospital is None or not taken:
            return found
