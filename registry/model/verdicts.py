"""The verdicts that a run was made under, kept so that it outlives a change of the rules."""

import hashlib
from base64 import b64decode, b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from registry.model.edges import LOBES, Edges
from registry.model.hla_facts import FILES
from registry.model.ids import natural_order

# Raise this with any change to registry.clinical that can change a verdict.
RULES = 2
FORMAT_1_RULES = "1"


@cache
def rules_version() -> str:
    """The number of the clinical rules, and a sum of the built-in HLA facts."""
    facts = "".join(file.read_text(encoding="utf-8") for file in FILES)
    return f"{RULES}.{hashlib.sha256(facts.encode()).hexdigest()[:8]}"


@dataclass(frozen=True, eq=False)
class RecordedVerdicts:
    """`edges` are the transplants that were clear or for review; every other was a conflict.

    A run of format 1 kept none, so its edges are absent, or are an estimate and not `exact`.
    """

    rules: str
    edges: Edges | None = None
    exact: bool = False

    def result(self, donor: str, patient: str) -> tuple[str, str | None] | None:
        """The result and the lobe, if they were recorded."""
        edges = self.edges
        if edges is None or donor not in edges.donor_index or patient not in edges.pair_index:
            return None
        at = edges.find(donor, patient)
        if at is None:
            return "conflict", None
        return "review" if edges.review[at] else "clear", LOBES[edges.lobe[at]]


def pack(edges: Edges) -> dict[str, Any]:
    """As JSON: a bit for each donor and patient, or for a sparse graph the gaps between edges."""
    keys = edges.donor * len(edges.pairs) + edges.pair
    cells = len(edges.donors) * len(edges.pairs)
    packed: dict[str, Any] = {"donors": edges.donors, "pairs": edges.pairs}
    if cells <= 64 * len(keys):
        grid = np.zeros(cells, dtype=bool)
        grid[keys] = True
        packed["grid"] = _text(np.packbits(grid))
    else:
        packed["gaps"] = np.diff(keys, prepend=0).tolist()
    for name, bits in (
        ("review", edges.review),
        ("lobe1", edges.lobe & 1),
        ("lobe2", edges.lobe & 2),
    ):
        if bits.any():
            packed[name] = _text(np.packbits(bits != 0))
    return packed


def unpack(packed: Mapping[str, Any]) -> Edges:
    if "grid" in packed:
        keys = np.flatnonzero(_bits(packed["grid"], None))
    else:
        keys = np.cumsum(np.array(packed["gaps"], dtype=np.intp))
    review, one, two = (_bits(packed.get(it), len(keys)) for it in ("review", "lobe1", "lobe2"))
    donor, pair = np.divmod(keys, max(1, len(packed["pairs"])))
    return edges_from(packed["donors"], packed["pairs"], donor, pair, one + 2 * two, review)


def edges_from(
    donors: Sequence[str],
    pairs: Sequence[str],
    donor: NDArray[Any],
    pair: NDArray[Any],
    lobe: NDArray[Any],
    review: NDArray[Any],
) -> Edges:
    """Edges with no scores, from ids and entries in any order. The first of two entries counts."""
    ids = tuple(natural_order(donors)), tuple(natural_order(pairs))
    places = []
    for given, ordered in zip((donors, pairs), ids, strict=True):
        place = {id: index for index, id in enumerate(ordered)}
        places.append(np.array([place[id] for id in given], dtype=np.intp))
    donor, pair = places[0][donor], places[1][pair]
    _, at = np.unique(donor * len(pairs) + pair, return_index=True)
    none = np.full(len(at), np.nan)
    lobes, reviews = lobe[at].astype(np.int8), review[at].astype(bool)
    return Edges(*ids, donor[at], pair[at], lobes, none, none, reviews)


def _text(array: NDArray[np.uint8]) -> str:
    return b64encode(array.tobytes()).decode()


def _bits(text: str | None, count: int | None) -> NDArray[np.uint8]:
    if not text:
        return np.zeros(count or 0, dtype=np.uint8)
    return np.unpackbits(np.frombuffer(b64decode(text), dtype=np.uint8), count=count)
