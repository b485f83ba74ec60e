"""The subgraphs, the saved queries, and an analyst's own Cypher."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from neo4j import Session, exceptions
from neo4j.graph import Node, Path, Relationship

import cypher
from registry.model import Donor, NotFoundError, Pair, UsageError
from registry.model.ids import natural_order
from registry.model.spelling import command
from registry.store import failures
from registry.store.database import Database, Row, Transaction
from registry.store.pools import read_consistent, require_pool

DEFAULTS: dict[str, Any] = {
    "allow_review": False,
    "exclude_pairs": [],
    "exclude_donors": [],
    "limit": 20,
}


@dataclass(frozen=True)
class Answer:
    """Rows of plain values, and counts of what a query changed."""

    columns: list[str]
    rows: list[Row]
    changes: dict[str, int]


def read_subgraph(
    database: Database, name: str, pool: str, allow_review: bool, excluded: Collection[Pair | Donor]
) -> tuple[int, dict[str, list[str]]]:
    """A subgraph, and the revision of the pool that it was built from."""

    def read(transaction: Transaction) -> tuple[int, list[Row]]:
        return require_pool(transaction, pool), transaction.run(
            f"subgraphs/{name}",
            pool=pool,
            allow_review=allow_review,
            exclude_pairs=[it.id for it in excluded if isinstance(it, Pair)],
            exclude_donors=[it.id for it in excluded if isinstance(it, Donor)],
        )

    revision, rows = read_consistent(database, pool, read)
    return revision, in_natural_order(rows)


def in_natural_order(rows: list[Row]) -> dict[str, list[str]]:
    """Cypher promises no order, and a mechanism's result must not depend on one."""
    targets = {row["source"]: row["targets"] for row in rows}
    place = {id: at for at, id in enumerate(natural_order(targets))}
    return {id: sorted(targets[id], key=place.__getitem__) for id in place}


def saved_queries() -> dict[str, str]:
    """The file behind each name."""
    folders = ("saved", "subgraphs")
    return {name: f"{folder}/{name}" for folder in folders for name in cypher.names(folder)}


def list_saved() -> list[Row]:
    return [
        {
            "name": name,
            "parameters": [it for it in cypher.parameters(path) if it not in DEFAULTS],
            "returns": cypher.summary(path),
        }
        for name, path in saved_queries().items()
    ]


def saved_path(name: str, parameters: Mapping[str, Any]) -> str:
    """The file of a saved query, once its parameters are known to be right."""
    queries = saved_queries()
    if name not in queries:
        hint = "".join(f"Did you mean {it}? " for it in get_close_matches(name, queries, n=1))
        listing = command("query", list=True)
        raise NotFoundError(f"There is no saved query {name!r}. {hint}See {listing}.")
    path, given = queries[name], set(parameters)
    if name == "reduced" and given & {"run", "step"}:
        path, given = "store/reduced-after-step", given - {"pool"}
    takes = cypher.parameters(path)
    if missing := [it for it in takes if it not in given and it not in DEFAULTS]:
        example = command("query", saved=name, param=dict.fromkeys(missing, "..."))
        raise UsageError(f"{name} needs {' and '.join(missing)}, as in: {example}")
    # A run belongs to one pool, so naming that pool too is harmless.
    if unknown := sorted(given - {*takes, "pool"}):
        raise UsageError(f"{name} takes no {', '.join(unknown)}. It takes {', '.join(takes)}.")
    return path


def run_query(database: Database, text: str, parameters: Mapping[str, Any], write: bool) -> Answer:
    """Never repeated, since an analyst's write may not be safe to repeat."""
    with database.session(write) as session:
        if not write:
            return _answer(session, text, parameters)
        session.run("RETURN 1").consume()  # a server that is down already has saved nothing
        try:
            return _answer(session, text, parameters)
        except (exceptions.Neo4jError, exceptions.DriverError) as error:
            raise failures.in_words(error, database.address, _outcome(text, error)) from error


def _answer(session: Session, text: str, parameters: Mapping[str, Any]) -> Answer:
    try:
        result = session.run(text, dict(parameters))
    except (OverflowError, UnicodeError, TypeError, ValueError) as error:
        raise UsageError(f"The query or a parameter cannot be sent: {error}.") from error
    columns = list(result.keys())
    rows = [plain(dict(record)) for record in result]
    counters = vars(result.consume().counters)
    changes = {key: count for key, count in counters.items() if count and key[0] != "_"}
    return Answer(columns, rows, changes)


def _outcome(text: str, error: failures.Failure) -> str:
    """The server commits such a query by itself, whether or not its reply arrives."""
    refused = isinstance(error, exceptions.ClientError | exceptions.TransientError)
    if not refused or failures.is_unreachable(error):
        return "The change may have been saved: look before you repeat it."
    if "TRANSACTIONS" in text.upper():
        return "Part of the change may have been saved: look before you repeat it."
    return failures.UNCHANGED


def plain(value: Any) -> Any:
    """A value that JSON can hold."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if abs(value) < float("inf") else str(value)
    if isinstance(value, Node):
        return {"labels": sorted(value.labels), **plain(dict(value))}
    if isinstance(value, Relationship):
        return {"type": value.type, **plain(dict(value))}
    if isinstance(value, Path):
        steps = zip(value.relationships, value.nodes[1:], strict=True)
        return plain([value.start_node, *(item for step in steps for item in step)])
    if isinstance(value, bytes | bytearray):
        return f"({len(value)} bytes)"
    if hasattr(value, "iso_format"):
        return value.iso_format()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list | tuple) else str(value)
