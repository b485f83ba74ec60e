"""Rounds, to and from the graph. Whoever writes one holds the pool's lock."""

from collections.abc import Iterable
from datetime import date

from registry.model import NotFoundError, Pair
from registry.model.ids import name_some
from registry.model.people import Person
from registry.store.database import Row, Transaction


def read_rounds(transaction: Transaction, pool: str, hospital: str | None = None) -> list[Row]:
    """With a hospital, `people` counts its own."""
    return [
        row
        | {
            "confirm_by": str(row["confirm_by"]),
            "confirmations": [it | {"on": str(it["on"])} for it in row["confirmations"]],
        }
        for row in transaction.run("store/read-rounds", pool=pool, hospital=hospital)
    ]


def require_round(transaction: Transaction, pool: str, name: str) -> Row:
    rounds = {row["name"]: row for row in read_rounds(transaction, pool)}
    if name not in rounds:
        has = f"Its rounds are: {name_some(reversed(rounds))}." if rounds else "It has none."
        raise NotFoundError(f"Pool {pool!r} has no round {name!r}. {has}", option="round")
    return rounds[name]


def write_round(transaction: Transaction, pool: str, name: str, **properties: object) -> None:
    transaction.run("store/write-round", pool=pool, name=name, properties=properties)


def write_confirmation(
    transaction: Transaction, pool: str, name: str, hospital: str | None, people: Iterable[Person]
) -> None:
    listed = list(people)
    transaction.run(
        "store/confirm-round",
        pool=pool,
        name=name,
        hospital=hospital,
        pairs=[it.id for it in listed if isinstance(it, Pair)],
        donors=[it.id for it in listed if not isinstance(it, Pair)],
        by=transaction.actor.name,
        on=date.today(),
    )


def read_confirmed(transaction: Transaction, pool: str, name: str) -> tuple[set[str], set[str]]:
    """The ids of the pairs, and of the donors."""
    require_round(transaction, pool, name)
    (row,) = transaction.run("store/read-round-people", pool=pool, name=name)
    return set(row["pairs"]), set(row["donors"])
