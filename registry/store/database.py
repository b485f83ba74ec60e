"""The connection: transactions, the format version, and the driver's errors in plain words."""

import logging
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field
from typing import Any, TypeVar

import neo4j
from neo4j import exceptions

import cypher
from registry.model import Actor, StoreError, UsageError

FORMAT = 1
Result = TypeVar("Result")
Row = dict[str, Any]

# Without a handler, the driver's own log of a lost connection would repeat our message.
logging.getLogger("neo4j").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Address:
    uri: str
    username: str
    password: str | None = field(repr=False)
    database: str | None = None
    managed: bool = False

    @property
    def shown(self) -> str:
        """The URI, without any password that was typed into it."""
        return re.sub(r"(?<=//).*@", "", self.uri)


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
        auth = None if address.password is None else (address.username, address.password)
        try:
            self._driver = neo4j.GraphDatabase.driver(
                address.uri,
                auth=auth,
                notifications_min_severity="OFF",
                telemetry_disabled=True,
                connection_timeout=15,
                # A cluster needs time to elect a leader; a lost managed server will not return.
                max_transaction_retry_time=3 if address.managed else 30,
            )
        except (exceptions.DriverError, ValueError) as error:
            raise StoreError(
                f"NEO4J_URI cannot be {address.shown!r}. Give one such as neo4j://host:7687, with "
                "the user in NEO4J_USERNAME and the password in NEO4J_PASSWORD."
            ) from error
        # In a cluster, bookmarks make each read wait for this connection's earlier writes.
        self._bookmarks = neo4j.GraphDatabase.bookmark_manager()
        try:
            self._has_schema = self._check_format()
        except BaseException:
            self.close()
            raise

    @property
    def actor(self) -> Actor:
        return self._actor or Actor.of_this_process()

    def acting_as(self, actor: Actor) -> "Database":
        """The same driver and bookmarks, with another name on what is written."""
        other = copy(self)
        other._actor = actor
        return other

    def close(self) -> None:
        self._driver.close()

    def read(self, work: Callable[[Transaction], Result]) -> Result:
        with self.session(write=False) as session:
            return session.execute_read(lambda inner: work(Transaction(inner, self.actor)))

    def write(self, work: Callable[[Transaction], Result]) -> Result:
        """All or nothing. The driver may run `work` again, so it must change nothing else."""
        with self.session(write=True) as session:
            if not self._has_schema:
                for statement in cypher.load("store/schema").split(";")[:-1]:
                    session.execute_write(_run_whole, statement)
                self._has_schema = True
            return session.execute_write(lambda inner: work(Transaction(inner, self.actor)))

    @contextmanager
    def session(self, write: bool) -> Iterator[neo4j.Session]:
        """The server itself refuses every change in a session that is not for writing."""
        try:
            with self._driver.session(
                database=self.address.database,
                default_access_mode=neo4j.WRITE_ACCESS if write else neo4j.READ_ACCESS,
                bookmark_manager=self._bookmarks,
            ) as session:
                yield session
        except (exceptions.Neo4jError, exceptions.DriverError) as error:
            raise StoreError(self._in_words(error)) from error
        except UnicodeEncodeError as error:
            raise UsageError(f"{error.object!a} is not valid text. Type it again.") from error

    def _check_format(self) -> bool:
        """Whether Graft has written here before. A format that it cannot read is left untouched."""
        with self.session(write=False) as session:
            try:
                formats = session.run(cypher.load("store/read-format")).value()
            except (ValueError, OSError) as error:  # a host name or port that the driver rejects
                raise exceptions.ServiceUnavailable(str(error)) from error
        if formats and formats != [FORMAT]:
            raise StoreError(
                f"The registry at {self.address.shown} has format {formats[0]}, and this Graft "
                f"reads format {FORMAT}. Nothing was changed. Upgrade graft-registry."
            )
        return bool(formats)

    def _in_words(self, error: Exception) -> str:
        where, managed = self.address.shown, self.address.managed
        code = getattr(error, "code", None) or ""
        if isinstance(error, exceptions.AuthError) or code.endswith("AuthenticationRateLimit"):
            fix = (
                "the password file in GRAFT_HOME"
                if managed
                else "NEO4J_USERNAME and NEO4J_PASSWORD"
            )
            return f"The database at {where} refused the user name or password. Check {fix}."
        if isinstance(error, exceptions.IncompleteCommit):
            return (
                f"The connection to {where} was lost as the change was being saved. It was saved "
                "whole or not at all: look at the pool or its runs before you repeat it."
            )
        if isinstance(error, exceptions.ServiceUnavailable | exceptions.SessionExpired):
            fix = (
                "Run the command again, which starts it."
                if managed
                else "Check that it is running and that NEO4J_URI is right, or unset NEO4J_URI."
            )
            return f"Cannot reach the database at {where}. Nothing was changed. {fix}"
        if code.endswith("DatabaseNotFound"):
            return f"{where} has no database {self.address.database!r}. Check NEO4J_DATABASE."
        message = getattr(error, "message", None) or str(error)
        if code.endswith(("AccessMode", "ForbiddenOnReadOnlyDatabase")):
            return f"The query would change the database, and was refused. Add --write. ({message})"
        if "Memory" in code:
            fix = (
                "Set GRAFT_HEAP (as in 8g) and run graft db stop." if managed else "Raise its heap."
            )
            return f"The database ran out of memory, and nothing was changed. {fix}"
        return f"The database refused: {message}"


def _run_whole(transaction: neo4j.ManagedTransaction, statement: str) -> None:
    transaction.run(statement).consume()


def lock_registry(transaction: Transaction) -> int:
    """Returns the number of runs so far. Whoever needs a pool's lock too takes this one first."""
    return int(transaction.run("store/lock-registry", format=FORMAT)[0]["runs"])
