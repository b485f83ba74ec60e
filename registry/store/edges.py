"""CAN_DONATE edges and stated links, to and from the graph.

A link is kept as a LINKED relationship, unless its edge says all that there is to say. That is so
for most links of a listed pool, which would otherwise be written twice.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from registry.model import Link, Pool
from registry.model.changes import link_values
from registry.model.edges import LOBE_CODE, LOBES, Edges
from registry.model.ids import natural_order
from registry.model.pool import LISTED, LIVER
from registry.store.database import Row, Transaction

_EDGES_PER_QUERY = 50_000
Links = Mapping[tuple[str, str], Link]


@dataclass(frozen=True)
class Stored:
    pool: Pool
    edges: Edges
    revision: int


def read_edges(
    transaction: Transaction,
    people: Pool,
    among: bool = False,
    around: tuple[Iterable[str], Iterable[str]] | None = None,
) -> tuple[Pool, Edges]:
    """The pool with its links, and its edges as they stand in the graph.

    With `among`, `people` are a few of the pool's, and only what lies between them is read. With
    `around`, only what reaches those pairs or leaves those donors.
    """
    donor_ids, pair_ids = tuple(natural_order(people.donors)), tuple(natural_order(people.pairs))
    donor_index = {id: index for index, id in enumerate(donor_ids)}
    pair_index = {id: index for index, id in enumerate(pair_ids)}
    links: dict[tuple[str, str], Link] = {}
    blocks = [np.empty((0, 6))]
    if among:
        ids = {"donors": donor_ids, "pairs": pair_ids}
        rows = transaction.stream("store/read-edges-among", pool=people.name, **ids)
    elif around is not None:
        ids = {"pairs": tuple(around[0]), "donors": tuple(around[1])}
        rows = transaction.stream("store/read-edges-around", pool=people.name, **ids)
    else:
        rows = transaction.stream("store/read-edges", pool=people.name)
    for donor, edges, stated in rows:
        if people.compatibility == LISTED:
            own = people.donors[donor].patient_id
            for patient, lobe, score, success, _ in edges:
                if patient != own:
                    id = pair_ids[pair_index[patient]]  # one string for all of a patient's links
                    links[donor, id] = Link(donor, id, True, score, None, success, None, lobe)
        links |= _links_from(donor, stated)
        table = [
            (donor_index[donor], pair_index[patient], LOBE_CODE.get(lobe, 0), *numbers)
            for patient, lobe, *numbers in edges
        ]
        blocks.append(np.array(table, dtype=float).reshape(-1, 6))
    every = np.concatenate(blocks)
    giver, receiver, lobes, scores, chances, review = every[np.lexsort(every[:, 1::-1].T)].T
    return replace(people, links=links), Edges(
        donor_ids,
        pair_ids,
        giver.astype(np.intp),
        receiver.astype(np.intp),
        lobes.astype(np.int8),
        scores.copy(),
        chances.copy(),
        review != 0,
    )


def read_links(transaction: Transaction, people: Pool, among: bool = False) -> Pool:
    """The pool of `read_edges`. A derived pool's edges, which may be millions, are not read."""
    if people.compatibility == LISTED:
        return read_edges(transaction, people, among)[0]
    donors, pairs = (list(people.donors), list(people.pairs)) if among else (None, None)
    rows = transaction.stream("store/read-links", pool=people.name, donors=donors, pairs=pairs)
    return replace(people, links={k: it for row in rows for k, it in _links_from(*row).items()})


def _links_from(donor: str, stated: Iterable[Row]) -> Links:
    return {
        (donor, it["patient_id"]): Link(donor, **{k: it[k] for k in Link._fields if k in it})
        for it in stated
    }


def write_edges(transaction: Transaction, pool: str, gone: Edges | None, new: Edges) -> None:
    if gone is not None and len(gone):
        transaction.run("store/delete-edges", pool=pool, rows=_by_donor(gone.ends()))
    rows = (_edge_row(new, id, span) for id, span in new.by_donor() if span.stop > span.start)
    for batch in _batches(rows, "pairs"):
        transaction.run("store/create-edges", pool=pool, pairs=new.pairs, rows=batch)


def write_links(transaction: Transaction, before: Stored | None, after: Pool, edges: Edges) -> None:
    gone, new = changed_links(before, after, edges)
    if gone:
        transaction.run("store/delete-links", pool=after.name, rows=_by_donor(gone))
    position = {id: index for index, id in enumerate(after.pairs)}
    rows = (
        {
            "donor": row["donor"],
            "links": [(position[id], link_values(new[row["donor"], id])) for id in row["pairs"]],
        }
        for row in _by_donor(new)
    )
    for batch in _batches(rows, "links"):
        transaction.run("store/create-links", pool=after.name, pairs=list(position), rows=batch)


def changed_links(before: Stored | None, after: Pool, edges: Edges) -> tuple[Links, Links]:
    """The LINKED relationships to delete, and those to create."""
    old, new = _stated(before.pool, before.edges) if before else {}, _stated(after, edges)
    return (
        {key: link for key, link in old.items() if new.get(key) != link},
        {key: link for key, link in new.items() if old.get(key) != link},
    )


def _stated(pool: Pool, edges: Edges) -> Links:
    """The links that could not be told from their edges, or that the rules leave without one."""
    if pool.compatibility != LISTED:
        return pool.links
    stated = {
        key: link
        for key, link in pool.links.items()
        if not link.compatible
        or link.stale
        or link.rank is not None
        or link.reason is not None
        or link.covers is not None
        or (link.lobe is not None and pool.organ != LIVER)
        # An edge to a donor's own patient may come from compatible_pair alone.
        or pool.donors[link.donor_id].patient_id == link.patient_id
    }
    if len(stated) == len(pool.links) or _has_every_edge(pool, stated, edges):
        return stated
    present = set(edges.ends())
    return {key: link for key, link in pool.links.items() if key in stated or key not in present}


def _has_every_edge(pool: Pool, stated: Links, edges: Edges) -> bool:
    """Every edge to another's patient has a link, so it is enough to count them."""
    own = [edges.pair_index.get(pool.donors[id].patient_id or "", -1) for id in edges.donors]
    to_others = np.count_nonzero(edges.pair != np.array(own, np.intp)[edges.donor])
    besides = sum(
        not link.compatible or pool.donors[donor].patient_id == patient
        for (donor, patient), link in stated.items()
    )
    return bool(to_others == len(pool.links) - besides)


def _by_donor(ends: Iterable[tuple[str, str]]) -> list[Row]:
    grouped = defaultdict(list)
    for donor, patient in ends:
        grouped[donor].append(patient)
    return [{"donor": donor, "pairs": pairs} for donor, pairs in grouped.items()]


def _edge_row(edges: Edges, donor: str, span: slice) -> Row:
    def numbers(values: Any) -> Any:
        blank = np.isnan(values)
        return None if blank.all() else np.where(blank, np.array(None), values).tolist()

    lobes = edges.lobe[span]
    return {
        "donor": donor,
        "pairs": edges.pair[span].tolist(),
        "lobe": [LOBES[code] for code in lobes.tolist()] if lobes.any() else None,
        "score": numbers(edges.score[span]),
        "success": numbers(edges.success[span]),
        "review": edges.review[span].tolist(),
    }


def _batches(rows: Iterable[Row], counted: str) -> Iterator[list[Row]]:
    batch: list[Row] = []
    size = 0
    for row in rows:
        batch.append(row)
        size += len(row[counted])
        if size >= _EDGES_PER_QUERY:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
