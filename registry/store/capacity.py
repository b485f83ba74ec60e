"""Whether a transaction can fit in the server's memory, which holds all of it until it commits."""

import math
import re
from collections.abc import Sized

import numpy as np

from registry.model import Pool, StoreError, UnreachableError
from registry.model.edges import Edges
from registry.store.database import Database
from registry.store.edges import Links, changed_links
from registry.store.failures import more_heap
from registry.store.pools import Stored

# What Neo4j 5.26 counts against its limit, at the peak that SHOW TRANSACTIONS reports.
_BYTES_FOR_NODE = 4000
_BYTES_FOR_RELATIONSHIP = 1550  # with one property
_BYTES_FOR_PROPERTY = 300
_BYTES_FOR_DELETION = 2000
_ALWAYS_FITS = 32 << 20
_SHARE_OF_HEAP = 0.7  # Neo4j's default for dbms.memory.transaction.total.max
_FOLLOWS_HEAP = "dbms.memory.transaction.total.max"
_SIZE = re.compile(r"([\d.,]+) ?([KMGT]?)i?B")


def require_room(
    database: Database, stored: Stored | None, pool: Pool, edges: Edges, changes: Sized
) -> None:
    """Refuse a `write_pool` that would run for a while and then run out of memory."""
    gone = stored.edges.missing_from(edges) if stored else ()
    new = edges.missing_from(stored.edges) if stored else edges
    unlinked, linked = changed_links(stored, pool, edges)
    numbers = np.isfinite(new.score).sum() + np.isfinite(new.success).sum()
    # A change is a person and an event, with a relationship from each.
    require_room_for(
        database,
        nodes=2 * len(changes),
        relationships=len(new) + _relationships(linked) + 2 * len(changes),
        deletions=len(gone) + _relationships(unlinked),
        properties=int(numbers) + len(linked),
    )


def require_room_for(
    database: Database, nodes: int, relationships: int, deletions: int = 0, properties: int = 0
) -> None:
    """`properties` counts those of relationships, beyond the first of each."""
    needed = (
        nodes * _BYTES_FOR_NODE
        + relationships * _BYTES_FOR_RELATIONSHIP
        + deletions * _BYTES_FOR_DELETION
        + properties * _BYTES_FOR_PROPERTY
    )
    if needed <= _ALWAYS_FITS:
        return
    for limit, setting, is_explicit in _limits(database):
        if needed > limit:
            heap = math.ceil(1.25 * needed / _SHARE_OF_HEAP / 2**30)
            fix = (
                f"Raise its {setting}."
                if is_explicit or setting != _FOLLOWS_HEAP
                else more_heap(database.address, f"{heap}g")
            )
            raise StoreError(
                f"Writing {relationships + deletions:,} relationships at once needs about "
                f"{needed >> 20:,} MB of the database's memory, and it allows {limit >> 20:,} MB. "
                f"Nothing was changed. {fix}"
            )


def _relationships(links: Links) -> int:
    """LINKED, and with it BLOCKED or PREFERS."""
    return sum(1 + (it.compatible is False) + (it.rank is not None) for it in links.values())


def _limits(database: Database) -> list[tuple[int, str, bool]]:
    """The lowest first. None is known where the user may not see the server's settings."""
    try:
        rows = database.read(lambda transaction: transaction.run("store/read-memory-limits"))
    except UnreachableError:
        raise
    except StoreError:
        return []
    limits = ((_bytes(row["value"]), row["name"], row["isExplicitlySet"]) for row in rows)
    return sorted(it for it in limits if it[0])  # 0 is no limit


def _bytes(size: str | None) -> int:
    """Neo4j shows a size as in 1.40GiB, with the decimal mark of its locale."""
    found = _SIZE.fullmatch(size or "")
    if not found:
        return 0
    return int(float(found[1].replace(",", ".")) * 1024 ** " KMGT".index(found[2] or " "))
