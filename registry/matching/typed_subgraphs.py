"""The subgraphs by pair type, in memory. Each has a twin in `cypher/subgraphs`."""

from collections.abc import Callable
from functools import partial

import numpy as np

from mechanisms.hospitals.pair_types import ARCS, pair_type, typed_subgraph
from registry.model import Pool
from registry.model.edges import Edges
from registry.model.people import blood_group


def pair_types(pool: Pool) -> dict[str, str]:
    """The type of each pair whose patient and donors all have a blood group."""
    types = {}
    for id, pair in pool.pairs.items():
        bloods = [pair.patient_blood, *(donor.donor_blood for donor in pool.donors_of[id])]
        patient, *donors = (blood_group(blood or "") for blood in bloods)
        if donors and all(bloods):
            types[id] = pair_type(patient, donors)
    return types


def _by_type(name: str, pool: Pool, edges: Edges) -> dict[str, list[str]]:
    types = pair_types(pool)
    sources = {arc.source for arc in ARCS[name]}
    receivers: dict[str, set[int]] = {id: set() for id in edges.pairs}
    for donor, span in edges.by_donor():
        own = pool.donors[donor].patient_id
        if own is not None and types.get(own) in sources:
            receivers[own].update(edges.pair[span].tolist())
    ids = np.array(edges.pairs, dtype=object)
    gives = {id: ids[sorted(indexes)].tolist() for id, indexes in receivers.items()}
    hospitals = {id: pair.hospital for id, pair in pool.pairs.items()}
    return typed_subgraph(name, gives, hospitals, types)


TYPED_SUBGRAPHS: dict[str, Callable[[Pool, Edges], dict[str, list[str]]]] = {
    name: partial(_by_type, name) for name in ARCS
}
