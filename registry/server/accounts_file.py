"""The web application's SQLite file, for backups and erasure. None of this needs Django."""

import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from registry.model import ConflictError, StoreError

ERASED = "(erased)"
# Sign-ins in progress. Restored, they would bring back a session that had been ended.
_TRANSIENT = ("django_session", "usersessions_usersession", "web_cache")


def path_in(home: Path) -> Path:
    return home / "accounts.sqlite3"


def create(home: Path) -> Path:
    """The file, which only its owner can read. SQLite gives its journals the same mode."""
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        # Closing any descriptor of an open database would drop this process's locks on it.
        if not path_in(home).exists():
            os.close(os.open(path_in(home), os.O_CREAT | os.O_WRONLY, 0o600))
        path_in(home).chmod(0o600)
    except OSError as error:
        raise StoreError(
            f"Cannot use {path_in(home)}: {error.strerror}. "
            "Set GRAFT_HOME to a folder that you can write to."
        ) from error
    return path_in(home)


def dump(home: Path) -> bytes | None:
    """A consistent copy, without sessions, even while a server is running. None if no file."""
    if not path_in(home).exists():
        return None
    with _opened(home) as live, closing(sqlite3.connect(":memory:", isolation_level=None)) as copy:
        live.backup(copy)
        if not (tables := _tables(copy)):
            return None
        for table in tables.intersection(_TRANSIENT):
            copy.execute(f"DELETE FROM {table}")
        copy.execute("VACUUM")
        data = bytearray(copy.serialize())
    data[18:20] = b"\1\1"  # the header's mark of a write-ahead log, which a copy has not
    return bytes(data)


def check_empty(home: Path) -> None:
    """Refuse a home whose accounts a restore would overwrite."""
    if not path_in(home).exists():
        return
    with _opened(home) as live:
        if "web_account" in _tables(live) and live.execute("SELECT 1 FROM web_account").fetchone():
            raise ConflictError(
                f"{home} has accounts already, and nothing was changed. "
                "Restore into a new GRAFT_HOME."
            )


def restore(home: Path, data: bytes) -> None:
    """Put what `dump` gave into a home that has no accounts."""
    check_empty(home)
    create(home)
    with _opened(home) as live, closing(sqlite3.connect(":memory:")) as copy:
        copy.deserialize(data)
        copy.backup(live)


def forget(home: Path, pool: str, ids: Iterable[str]) -> None:
    """Remove these ids from the access log, and every message of the pool's jobs, which may
    describe them. Give each id that the person has had, with their hospital's own."""
    if not path_in(home).exists():
        return
    with _opened(home) as live:
        if "web_access" not in _tables(live):
            return
        live.executescript("PRAGMA secure_delete = ON; BEGIN IMMEDIATE")
        live.executemany(  # a request that was refused has the id, but no pool
            "UPDATE web_access SET person = ? "
            "WHERE pool IN (?, '') AND person IN (?, 'donor:' || ?)",
            [(ERASED, pool, id, id) for id in ids],
        )
        live.execute("UPDATE web_job SET progress = '', message = '' WHERE pool = ?", [pool])
        live.execute("COMMIT")
        live.executescript("VACUUM; PRAGMA wal_checkpoint(TRUNCATE)")


@contextmanager
def _opened(home: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(path_in(home), timeout=30, isolation_level=None)) as opened:
            yield opened
    except sqlite3.Error as error:
        raise StoreError(f"Cannot work on the accounts in {path_in(home)}: {error}.") from error


def _tables(connection: sqlite3.Connection) -> set[str]:
    return {name for (name,) in connection.execute("SELECT name FROM sqlite_master")}
