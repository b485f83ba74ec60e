"""The pool as a run saw it. Runs on the same pool share one snapshot, known by its SHA-256 sum."""

import hashlib
import json
import zlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from registry.model import CheckError, Donor, Hospital, Link, Pair, Pool, Settings
from registry.model.edges import Edges
from registry.model.records import json_of, record_from
from registry.model.verdicts import (
    FORMAT_1_RULES,
    RecordedVerdicts,
    edges_from,
    pack,
    rules_version,
    unpack,
)
from registry.store.database import FORMAT, Transaction


def encode(pool: Pool, edges: Edges | None = None) -> bytes:
    """Equal pools give equal bytes. `edges`, those for review included, keep the verdicts."""
    return _encode(pool, edges, {"rules": rules_version()})


def _encode(pool: Pool, edges: Edges | None, origin: dict[str, Any]) -> bytes:
    links = [pool.links[key] for key in sorted(pool.links)]
    document = {
        "format": FORMAT,
        "name": pool.name,
        "organ": pool.organ,
        "compatibility": pool.compatibility,
        "has_antibodies": pool.has_antibodies,
        "periods": pool.periods,
        "settings": json_of(pool.settings),
        "pairs": [json_of(pool.pairs[id]) for id in sorted(pool.pairs)],
        "donors": [json_of(pool.donors[id]) for id in sorted(pool.donors)],
        "hospitals": [json_of(pool.hospitals[name]) for name in sorted(pool.hospitals)],
        "links": {field: [link[at] for link in links] for at, field in enumerate(Link._fields)},
        **origin,
        "verdicts": None if edges is None else pack(edges),
    }
    return json.dumps(document, separators=(",", ":")).encode()


def decode(encoded: bytes) -> Pool:
    """The pool, with its verdicts in `recorded` unless today's rules would work them out again."""
    document = json.loads(encoded)
    pool, rules = _pool_of(document), document.get("rules", FORMAT_1_RULES)
    if rules == rules_version() and not document.get("rewritten"):
        return pool
    edges = _edges_of(document)
    return replace(pool, recorded=RecordedVerdicts(rules, edges, exact=edges is not None))


def _edges_of(document: dict[str, Any]) -> Edges | None:
    return unpack(document["verdicts"]) if document.get("verdicts") else None


def _pool_of(document: dict[str, Any]) -> Pool:
    columns = [document["links"][field] for field in Link._fields if field in document["links"]]
    return Pool.of(
        document["name"],
        (record_from(Pair, values) for values in document["pairs"]),
        (record_from(Donor, values) for values in document["donors"]),
        map(Link, *columns),
        (record_from(Hospital, values) for values in document["hospitals"]),
        organ=document["organ"],
        compatibility=document["compatibility"],
        settings=record_from(Settings, document["settings"]),
        has_antibodies=document["has_antibodies"],
        periods=tuple(document["periods"]),
    )


def rewrite(
    encoded: bytes,
    change: Callable[[Pool], Pool],
    donors: Mapping[str, str],
    pairs: Mapping[str, str],
) -> bytes:
    """The snapshot of the changed pool. `donors` and `pairs` give the new id of each renamed.

    The verdicts stay as they were, but for those of anyone who is now erased.
    """
    document = json.loads(encoded)
    pool, edges = change(_pool_of(document)), _edges_of(document)
    if edges is not None:
        donor_ids = [donors.get(id, id) for id in edges.donors]
        pair_ids = [pairs.get(id, id) for id in edges.pairs]
        edges = edges_from(
            donor_ids, pair_ids, edges.donor, edges.pair, edges.lobe, edges.review
        ).among(pool.donors, pool.pairs)
        donor_gone = np.array([pool.donors[id].erased for id in edges.donors], dtype=bool)
        pair_gone = np.array([pool.pairs[id].erased for id in edges.pairs], dtype=bool)
        edges = edges.where(~donor_gone[edges.donor] & ~pair_gone[edges.pair])
    origin = {"rules": document.get("rules", FORMAT_1_RULES), "rewritten": True}
    return _encode(pool, edges, origin)


def keep_snapshot(transaction: Transaction, encoded: bytes) -> str:
    """Store it unless it is there already, and return its sum."""
    digest = hashlib.sha256(encoded).hexdigest()
    if not transaction.run("store/has-snapshot", digest=digest)[0]["stored"]:
        transaction.run("store/create-snapshot", digest=digest, data=zlib.compress(encoded))
    return digest


def read_snapshot(transaction: Transaction, run: str) -> Pool:
    return decode(read_encoded(transaction, run))


def read_encoded(transaction: Transaction, run: str) -> bytes:
    for row in transaction.run("store/read-snapshot", run=run):
        try:
            encoded = zlib.decompress(row["data"])
        except (zlib.error, TypeError):
            break
        if hashlib.sha256(encoded).hexdigest() == row["digest"]:
            return encoded
    raise CheckError(f"The snapshot of run {run} is missing or was edited. Restore a backup.")
