"""The whole database as one file, and back.

The file is gzipped JSON lines: a header, the web application's accounts if there are any, every
node, the relationships that leave each node, and a last line with the SHA-256 sum of the others.
"""

import base64
import gzip
import hashlib
import json
import zlib
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import groupby, islice
from pathlib import Path
from typing import Any, BinaryIO

from neo4j import spatial, time

from registry.model import ConflictError, DataError, Fault, Place, StoreError
from registry.store.database import (
    FORMAT,
    OLDEST_FORMAT,
    Database,
    Transaction,
    lock_registry,
    stored_format,
)

_KIND = "graft-backup"
_ACCOUNTS = b'{"accounts":'
_BATCH = 50_000
_LONGEST_LINE = 1 << 30
_TIMES: dict[str, Any] = {
    "$date": time.Date,
    "$datetime": time.DateTime,
    "$time": time.Time,
    "$duration": time.Duration,
}
_POINTS: dict[str, Any] = {"$cartesian": spatial.CartesianPoint, "$wgs84": spatial.WGS84Point}
_PLAIN = (str, int, float, bool)
Counts = dict[str, int]


def write_backup(database: Database, file: BinaryIO, accounts: bytes | None = None) -> Counts:
    counts = {"nodes": 0, "relationships": 0}
    digest = hashlib.sha256()
    with (
        database.session(write=True) as session,
        session.begin_transaction() as inner,
        gzip.GzipFile("", "wb", compresslevel=4, fileobj=file) as packed,
    ):
        # Holding every writer's lock makes the copy consistent; nothing is committed.
        transaction = Transaction(inner, database.actor)
        lock_registry(transaction)
        transaction.run("store/lock-every-pool")
        for entry in _dump(transaction, counts, accounts):
            line = json.dumps(entry, separators=(",", ":")).encode() + b"\n"
            digest.update(line)
            packed.write(line)
        inner.rollback()
        packed.write(json.dumps({"sha256": digest.hexdigest()}).encode() + b"\n")
    return counts


def _dump(transaction: Transaction, counts: Counts, accounts: bytes | None) -> Iterator[Any]:
    created = datetime.now(UTC).isoformat()
    yield {"kind": _KIND, "format": stored_format(transaction), "created": created}
    if accounts is not None:
        yield {"accounts": base64.b64encode(accounts).decode()}
    numbers: dict[str, int] = {}
    for key, labels, properties in transaction.stream("store/dump-nodes"):
        numbers[key] = len(numbers)
        yield {"node": [numbers[key], labels, _encoded(properties)]}
    counts["nodes"] = len(numbers)
    for key, outgoing in transaction.stream("store/dump-relationships"):
        counts["relationships"] += len(outgoing)
        try:
            rows = [(kind, numbers[end], _encoded(values)) for kind, end, values in outgoing]
            yield {"from": numbers[key], "to": rows}
        except KeyError as error:
            raise StoreError(
                "The graph was edited by hand during the backup. Try again."
            ) from error


def check_backup(path: Path) -> bytes | None:
    """Read the whole file, and refuse a damaged one. Returns its accounts, if it has any."""
    found = [line for line in _entries(path) if line.startswith(_ACCOUNTS)]
    return base64.b64decode(json.loads(found[0])["accounts"]) if found else None


def restore_backup(transaction: Transaction, path: Path) -> Counts:
    """Of a file that has been checked. The graph is left in the backup's own format."""
    lock_registry(transaction)
    if transaction.run("store/count-data")[0]["nodes"]:
        raise ConflictError(
            "The registry is not empty, and a restore never overwrites. "
            "Set GRAFT_HOME to a new folder, or NEO4J_URI to an empty database."
        )
    keys: dict[int, str] = {}
    relationships = 0
    graph = (json.loads(line) for line in _entries(path) if not line.startswith(_ACCOUNTS))
    for are_nodes, entries in groupby(graph, lambda it: "node" in it):
        if are_nodes:
            nodes = ((*it["node"][:2], _decoded(it["node"][2])) for it in entries)
            while batch := list(islice(nodes, _BATCH)):
                made = transaction.stream("store/restore-nodes", rows=batch)
                keys.update((number, key) for number, key in made)
            continue
        outgoing = ((it["from"], *row) for it in entries for row in it["to"])
        while rows := list(islice(outgoing, _BATCH)):
            relationships += len(rows)
            by_type = defaultdict(list)
            for source, kind, target, properties in rows:
                by_type[kind].append((source, target, _decoded(properties)))
            for kind, typed in by_type.items():
                _create_relationships(transaction, kind, typed, keys)
    return {"nodes": len(keys), "relationships": relationships}


def _create_relationships(
    transaction: Transaction, kind: str, rows: list[tuple[int, int, Any]], keys: dict[int, str]
) -> None:
    ends = {number: at for at, number in enumerate({end for row in rows for end in row[:2]})}
    transaction.run(
        "store/restore-relationships",
        type=kind,
        keys=[keys[number] for number in ends],
        rows=[(ends[source], ends[target], values) for source, target, values in rows],
    )


def _entries(path: Path) -> Iterator[bytes]:
    """The lines between the header and the sum. A damaged file raises, at the latest at its end."""

    def refusal(problem: str, fix: str = "Nothing was restored. Use another backup.") -> DataError:
        return DataError([Fault(problem, fix, Place(str(path)))])

    try:
        with gzip.open(path, "rb") as file:
            line = file.readline(1000)
            header = json.loads(line)
            if not isinstance(header, dict) or header.get("kind") != _KIND:
                raise refusal("This is not a Graft backup.")
            if header.get("format") not in range(OLDEST_FORMAT, FORMAT + 1):
                raise refusal(
                    f"The backup has format {header.get('format')}; this Graft reads {FORMAT}.",
                    "Upgrade graft-registry.",
                )
            digest = hashlib.sha256(line)
            line = file.readline(_LONGEST_LINE)
            while following := file.readline(_LONGEST_LINE):
                digest.update(line)
                yield line
                line = following
            if json.loads(line) != {"sha256": digest.hexdigest()}:
                raise refusal("The backup is damaged: its contents do not have their recorded sum.")
    except (gzip.BadGzipFile, EOFError, zlib.error, ValueError) as error:
        raise refusal("This is a damaged backup, or none at all.") from error
    except OSError as error:
        raise refusal(f"Cannot read the file: {error.strerror}.", "Check the path.") from error


def _encoded(properties: dict[str, Any]) -> dict[str, Any]:
    return {k: v if type(v) in _PLAIN else _tagged(v) for k, v in properties.items()}


def _decoded(properties: dict[str, Any]) -> dict[str, Any]:
    return {k: v if type(v) in _PLAIN else _untagged(v) for k, v in properties.items()}


def _tagged(value: Any) -> Any:
    """A property is never a map, so a map can stand for a type that JSON lacks."""
    if type(value) in _PLAIN:
        return value
    if isinstance(value, bytes | bytearray):
        return {"$bytes": base64.b64encode(value).decode()}
    for tag, kind in _TIMES.items():
        if isinstance(value, kind):
            return {tag: value.iso_format()}
    for tag, kind in _POINTS.items():
        if isinstance(value, kind):
            return {tag: list(value)}
    if isinstance(value, list):
        return [_tagged(item) for item in value]
    raise StoreError(f"A backup cannot hold a property of type {type(value).__name__}. Remove it.")


def _untagged(value: Any) -> Any:
    if isinstance(value, list):
        return [_untagged(item) for item in value]
    if not isinstance(value, dict):
        return value
    ((tag, content),) = value.items()
    if tag == "$bytes":
        return base64.b64decode(content)
    return _POINTS[tag](content) if tag in _POINTS else _TIMES[tag].from_iso_format(content)
