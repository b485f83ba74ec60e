"""Several of the registry's methods in one transaction."""

from collections.abc import Callable

from registry.store.database import Database, Result, Transaction


class Joined(Database):
    """A database whose every read and write is part of a transaction that is already open."""

    def __init__(self, database: Database, transaction: Transaction) -> None:
        vars(self).update(vars(database))
        self._transaction = transaction

    def read(self, work: Callable[[Transaction], Result]) -> Result:
        return work(self._transaction)

    def write(self, work: Callable[[Transaction], Result]) -> Result:
        return work(self._transaction)
