"""Connecting, and what concerns the database as a whole."""

import os
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from os import PathLike
from pathlib import Path
from typing import Any, Self

from registry.access.rules import is_operator
from registry.model import StoreError
from registry.reports.files import atomic_write
from registry.server.watcher import Watcher
from registry.store.database import FORMAT, Address, Database, Transaction
from registry.store.joined import Joined


def outside_address() -> Address | None:
    """The server that NEO4J_URI names, if it is set."""
    if not os.environ.get("NEO4J_URI"):
        return None
    return Address(
        os.environ["NEO4J_URI"],
        os.environ.get("NEO4J_USERNAME") or "neo4j",
        os.environ.get("NEO4J_PASSWORD") or None,
        os.environ.get("NEO4J_DATABASE") or None,
    )


def home() -> Path:
    from registry.server.managed import default_home

    return default_home()


class Connected:
    def __init__(self, address: Address, watcher: Watcher | None = None) -> None:
        self._database, self._owns_driver = Database(address), True
        self._watcher = watcher or Watcher()
        if self._database.format_found not in (None, FORMAT):
            try:
                self._upgrade()
            except BaseException:
                self.close()
                raise

    @property
    def address(self) -> Address:
        """Where the database is. Only an operator gets its password."""
        address = self._database.address
        return address if is_operator(self._database.actor) else replace(address, password=None)

    @classmethod
    def _sharing(cls, other: "Connected", database: Database | None = None) -> Self:
        """Another registry on the same driver, which stays `other`'s to close."""
        shared = cls.__new__(cls)
        shared._database, shared._owns_driver = database or other._database, False
        shared._watcher = other._watcher
        return shared

    def _within(self, transaction: Transaction) -> Self:
        return self._sharing(self, Joined(self._database, transaction))

    @classmethod
    def connect(
        cls,
        uri: str | None = None,
        username: str = "neo4j",
        password: str | None = None,
        database: str | None = None,
        *,
        watcher: Watcher | None = None,
    ) -> Self:
        """To `uri`; or else to NEO4J_URI; or else to the managed server, started if need be.

        Data of an older format is backed up and upgraded, and `watcher` is told what that found.
        """
        address = Address(uri, username, password, database) if uri else outside_address()
        if address is None:
            from registry.server.managed import USERNAME, ManagedServer

            server = ManagedServer(watcher=watcher)
            address = Address(server.start().uri, USERNAME, server.password(), managed=True)
        return cls(address, watcher)

    def close(self) -> None:
        """Close the connection. The managed server stays running."""
        if self._owns_driver:
            self._database.close()

    def ping(self) -> bool:
        """Whether the database answers now."""
        return self._database.ping()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def backup(self, file: str | PathLike[str]) -> dict[str, int]:
        """Write the whole registry, and the web application's accounts, to one file that only its
        owner can read. Returns counts."""
        from registry.server import accounts_file
        from registry.store.backup import write_backup

        with atomic_write(Path(file), private=True) as opened:
            return write_backup(self._database, opened, accounts_file.dump(home()))

    def restore(self, file: str | PathLike[str]) -> dict[str, int]:
        """Fill an empty registry from a backup, upgrading an older format. Returns counts."""
        from registry.api.upgrading import Upgrade, upgrade
        from registry.server import accounts_file
        from registry.store.backup import check_backup, restore_backup

        def work(transaction: Transaction) -> tuple[dict[str, int], Upgrade]:
            return restore_backup(transaction, Path(file)), upgrade(transaction)

        if (accounts := check_backup(Path(file))) is not None:
            accounts_file.check_empty(home())
        counts, upgraded = self._database.write(work)
        if accounts is not None:
            accounts_file.restore(home(), accounts)
        upgraded.tell(self._watcher)
        return counts

    def _upgrade(self) -> None:
        from registry.api.upgrading import upgrade
        from registry.store.backup import write_backup

        old, moment = self._database.format_found, f"{datetime.now(UTC):%Y%m%dT%H%M%S}"
        file = home() / f"format-{old}-{moment}-{os.getpid()}.graft"
        self._watcher.warn(f"Upgrading the registry from format {old}. Its backup will be {file}")
        with suppress(OSError):  # writing the file says what is wrong
            home().mkdir(mode=0o700, parents=True, exist_ok=True)
        with atomic_write(file, private=True) as opened:
            write_backup(self._database, opened)
        self._database.write(upgrade).tell(self._watcher)

    def py2neo(self) -> Any:
        """A `py2neo.Graph` on the same database. Unlike `query`, it can write."""
        try:
            from py2neo import Graph
        except ImportError as error:
            raise StoreError("py2neo is not installed. Install Graft's py2neo extra.") from error
        address = self.address
        auth = None if address.password is None else (address.username, address.password)
        return Graph(address.uri, auth=auth, name=address.database)
