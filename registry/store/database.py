"""The connection: transactions, their retries, and the format version."""

import logging
import random
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any, TypeVar

import neo4j
from neo4j import exceptions

import cypher
from registry.model import Actor, StoreError, UsageError
from registry.store import failures
from registry.store.address import Address as Address

FORMAT = 2
OLDEST_FORMAT = 1
Result = TypeVar("Result")
Row = dict[str, Any]

# Without a handler, the driver's own log of a lost connection would repeat our message.
logging.getLogger("neo4j").addHandler(logging.NullHandler())


class Transaction:
    """Runs the queries of `cypher/` by name."""

    def __init__(self, inner: neo4j.ManagedTransaction | neo4j.Transaction, actor: Actor) -> None:
        self._inner = inner
        self.actor = actor

    def stream(self, name: str, /, **parameters: Any) -> Iterator[neo4j.Record]:
        return iter(self._inner.run(cypher.load(name), parameters))

    def run(self, name: str, /, **parameters: Any) -> list[Row]:
        return [dict(record) for record in self.stream(name, **parameters)]


class Database:
    def __init__(self, address: Address) -> None:
        self.address = address
        self._actor: Actor | None = None
        self._original = self
        auth = None if address.password is None else (address.username, address.password)
        try:
            self._driver = neo4j.GraphDatabase.driver(
                address.uri,
                auth=auth,
                notifications_min_severity="OFF",
                telemetry_disabled=True,
                connection_timeout=5,
                connection_acquisition_timeout=20,
                # A kept connection may date from before a restart of the server.
                liveness_check_timeout=0,
            )
        except (exceptions.DriverError, ValueError) as error:
            raise StoreError(
                f"NEO4J_URI cannot be {address.shown!r}. Give one such as neo4j://host:7687, with "
                "the user in NEO4J_USERNAME and the password in NEO4J_PASSWORD."
            ) from error
        self._bookmarks = neo4j.GraphDatabase.bookmark_manager()
        try:
            self.format_found = self._check_format()
        except BaseException:
            self.close()
            raise
        self._has_schema = self.format_found == FORMAT

    @property
    def actor(self) -> Actor:
        return self._actor or Actor.of_this_process()

    def acting_as(self, actor: Actor) -> "Database":
        """The same driver and bookmarks, with another name on what is written."""
        other = copy(self)
        other._actor = actor
        return other

    def ping(self) -> bool:
        try:
            with self.session(write=False) as session:
                session.run("RETURN 1").consume()
        except StoreError:
            return False
        return True

    def close(self) -> None:
        self._driver.close()

    def read(self, work: Callable[[Transaction], Result]) -> Result:
        return self._transact(lambda inner: work(Transaction(inner, self.actor)), write=False)

    def write(self, work: Callable[[Transaction], Result]) -> Result:
        """All or nothing. `work` may be run again, so it must change nothing else."""
        if not self._original._has_schema:
            self._create_schema()
            self._original._has_schema = True
        return self._transact(lambda inner: work(Transaction(inner, self.actor)), write=True)

    @contextmanager
    def session(self, write: bool) -> Iterator[neo4j.Session]:
        """The server itself refuses every change in a session that is not for writing."""
        with self._plain_errors(write), self._session(write) as session:
            yield session

    def _create_schema(self) -> None:
        *statements, wait, _ = cypher.load("store/schema").split(";")
        self._transact(lambda inner: [inner.run(it).consume() for it in statements], write=True)
        self._transact(lambda inner: inner.run(wait).consume(), write=True)

    def _transact(self, work: Callable[[neo4j.Transaction], Result], write: bool) -> Result:
        """The driver's own retries would wait as long for a dead server as for a deadlock."""
        first_failure, pause = None, 0.1
        with self._plain_errors(write):
            while True:
                try:
                    with self._session(write) as session, session.begin_transaction() as inner:
                        return work(inner)
                except (exceptions.Neo4jError, exceptions.DriverError) as error:
                    first_failure = first_failure or time.monotonic()
                    if time.monotonic() - first_failure >= failures.patience(error, self.address):
                        raise
                time.sleep(pause * random.uniform(0.5, 1.5))
                pause = min(2 * pause, 2)

    def _session(self, write: bool) -> neo4j.Session:
        if self.address.routed and not write:
            # The leader's bookmark makes a lagging member catch up with everyone's writes first.
            with self._session(write=True) as leader:
                leader.run("RETURN 1").consume()
        return self._driver.session(
            database=self.address.database,
            default_access_mode=neo4j.WRITE_ACCESS if write else neo4j.READ_ACCESS,
            bookmark_manager=self._bookmarks,
        )

    @contextmanager
    def _plain_errors(self, write: bool) -> Iterator[None]:
        try:
            yield
        except (exceptions.Neo4jError, exceptions.DriverError) as error:
            # The server's own faults may strike after it has logged the commit.
            undone = write and not isinstance(error, exceptions.DatabaseError)
            outcome = failures.UNCHANGED if undone else ""
            raise failures.in_words(error, self.address, outcome) from error
        except UnicodeEncodeError as error:
            raise UsageError(f"{error.object!a} is not valid text. Type it again.") from error

    def _check_format(self) -> int | None:
        """None if Graft has not written here. A format that it cannot read is left untouched."""
        with self.session(write=False) as session:
            try:
                formats = session.run(cypher.load("store/read-format")).value()
            except (ValueError, OSError) as error:  # a host name or port that the driver rejects
                raise exceptions.ServiceUnavailable(str(error)) from error
        if formats and formats not in ([it] for it in range(OLDEST_FORMAT, FORMAT + 1)):
            raise StoreError(
                f"The registry at {self.address.shown} has format {formats[0]}, and this Graft "
                f"reads format {FORMAT}. Nothing was changed. Upgrade graft-registry."
            )
        return int(formats[0]) if formats else None


def stored_format(transaction: Transaction) -> int | None:
    rows = transaction.run("store/read-format")
    return int(rows[0]["format"]) if rows else None


def lock_registry(transaction: Transaction) -> int:
    """Returns the number of runs so far. Whoever needs a pool's lock too takes this one first."""
    return int(transaction.run("store/lock-registry", format=FORMAT)[0]["runs"])
