"""Connecting, and what concerns the database as a whole."""

import os
from os import PathLike
from pathlib import Path
from typing import Any, Self

from registry.model import StoreError
from registry.reports.files import atomic_write
from registry.server.watcher import Watcher
from registry.store.database import Address, Database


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


class Connected:
    def __init__(self, address: Address) -> None:
        self.address = address
        self._database = Database(address)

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
        """To `uri`; or else to NEO4J_URI; or else to the managed server, started if need be."""
        address = Address(uri, username, password, database) if uri else outside_address()
        if address is None:
            from registry.server.managed import USERNAME, ManagedServer

            server = ManagedServer(watcher=watcher)
            address = Address(server.start().uri, USERNAME, server.password(), managed=True)
        return cls(address)

    def close(self) -> None:
        """Close the connection. The managed server stays running."""
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def backup(self, file: str | PathLike[str]) -> dict[str, int]:
        """Write the whole registry to one file that only its owner can read. Returns counts."""
        from registry.store.backup import write_backup

        with atomic_write(Path(file), private=True) as opened:
            return write_backup(self._database, opened)

    def restore(self, file: str | PathLike[str]) -> dict[str, int]:
        """Fill an empty registry from a backup. Returns counts."""
        from registry.store.backup import restore_backup

        return restore_backup(self._database, Path(file))

    def py2neo(self) -> Any:
        """A `py2neo.Graph` on the same database. Unlike `query`, it can write."""
        try:
            from py2neo import Graph
        except ImportError as error:
            raise StoreError("py2neo is not installed. Install Graft's py2neo extra.") from error
        address = self.address
        auth = None if address.password is None else (address.username, address.password)
        return Graph(address.uri, auth=auth, name=address.database)
