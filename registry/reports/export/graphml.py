"""A pool as GraphML, with the nodes and relationships that it has in Neo4j."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from datetime import date
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

from registry.clinical.edges import build_edges
from registry.model import Donor, GraftError, Pair, Pool
from registry.model.edges import LOBES
from registry.model.ids import natural_order
from registry.reports.files import Writer
from registry.reports.tables import Cell, cell_text

_EDGE_KEYS = {
    "type": "string",
    "lobe": "string",
    "score": "double",
    "success": "double",
    "review": "boolean",
}
_NOT_SHOWN = ("beads", "patient_key", "donor_key", "former_ids")
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def as_graphml(pool: Pool, path: Path) -> dict[Path, Writer]:
    # Streamed, since networkx would hold a million edges in memory twice over.
    return {path: lambda file: file.writelines(f"{line}\n".encode() for line in _lines(pool))}


def _lines(pool: Pool) -> Iterator[str]:
    nodes = {
        quoteattr(f"{kind}:{id}"): {"kind": kind, "label": id, **_shown(people[id])}
        for kind, people in (("pair", pool.pairs), ("donor", pool.donors))
        for id in natural_order(people)
    }
    node_keys = {
        key: _type_of(value)
        for values in nodes.values()
        for key, value in values.items()
        if value is not None
    }
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    for owner, keys in ("node", node_keys), ("edge", _EDGE_KEYS):
        for key, kind in keys.items():
            yield f'<key id="{key}" for="{owner}" attr.name="{key}" attr.type="{kind}"/>'
    yield '<graph edgedefault="directed">'
    for node, values in nodes.items():
        yield f"<node id={node}>{_data(values)}</node>"
    yield from _edges(pool)
    yield "</graph>\n</graphml>"


def _shown(person: Pair | Donor) -> dict[str, Cell]:
    return {key: value for key, value in asdict(person).items() if key not in _NOT_SHOWN}


def _edges(pool: Pool) -> Iterator[str]:
    edges = build_edges(pool)
    pairs = [quoteattr(f"pair:{id}") for id in edges.pairs]
    columns = edges.pair, edges.lobe, edges.score, edges.success, edges.review
    for id, span in edges.by_donor():
        donor, patient = quoteattr(f"donor:{id}"), pool.donors[id].patient_id
        if patient is not None:
            own = pairs[edges.pair_index[patient]]
            yield f"<edge source={own} target={donor}>{_data({'type': 'HAS_DONOR'})}</edge>"
        transplants = zip(*(column[span].tolist() for column in columns), strict=True)
        for pair, *transplant in transplants:
            lobe, score, success, review = transplant
            values = "CAN_DONATE", LOBES[lobe], _number(score), _number(success), review
            data = _data(dict(zip(_EDGE_KEYS, values, strict=True)))
            yield f"<edge source={donor} target={pairs[pair]}>{data}</edge>"


def _number(value: float) -> float | None:
    return None if math.isnan(value) else value


def _type_of(value: Cell) -> str:
    if isinstance(value, str | date):
        return "string"
    return "boolean" if isinstance(value, bool) else "double"


def _data(values: Mapping[str, Cell]) -> str:
    filled = ((key, value) for key, value in values.items() if value is not None)
    return "".join(f'<data key="{key}">{_text(value)}</data>' for key, value in filled)


def _text(value: Cell) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    text = cell_text(value)
    if _NOT_XML.search(text):
        raise GraftError(f"GraphML cannot hold the control character in {text!r}. Export a .csv.")
    return escape(text).replace("\r", "&#13;")
