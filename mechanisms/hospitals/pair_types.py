"""Pair types, and the subgraphs that they pick out.

A type is written patient-donor: `A-O` is an A patient with an O donor.
"""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

# As donors, in order of how many patients they can give to.
GROUPS = ("O", "A", "B", "AB")

A_B, B_A = "A-B", "B-A"
RECIPROCAL = (A_B, B_A)
SELF_DEMANDED = ("O-O", "A-A", "B-B", "AB-AB")
# Each underdemanded type, with the overdemanded type that mirrors it.
MIRROR = {"O-A": "A-O", "O-B": "B-O", "O-AB": "AB-O", "A-AB": "AB-A", "B-AB": "AB-B"}
UNDERDEMANDED = tuple(MIRROR)
OVERDEMANDED = tuple(MIRROR.values())
TYPES = frozenset(RECIPROCAL + SELF_DEMANDED + UNDERDEMANDED + OVERDEMANDED)
# When the first of these two gives to the second, together they act as one reciprocal pair.
VIRTUAL = {A_B: ("A-O", "O-B"), B_A: ("B-O", "O-A")}


class Arc(NamedTuple):
    """The arcs from one type to another; if `local`, only those within one hospital."""

    source: str
    target: str
    local: bool = False


_RECIPROCAL_ARCS = (Arc(A_B, B_A), Arc(B_A, A_B))
SELF_SUBGRAPH = "self-demanded"
RECIPROCAL_SUBGRAPH = "reciprocal"
EXTENDED_SUBGRAPH = "extended-reciprocal"
ARCS = {
    SELF_SUBGRAPH: tuple(Arc(type, type) for type in SELF_DEMANDED),
    RECIPROCAL_SUBGRAPH: _RECIPROCAL_ARCS,
    EXTENDED_SUBGRAPH: (
        *_RECIPROCAL_ARCS,
        *(Arc("B-O", "O-A", local=True), Arc("O-A", A_B), Arc(A_B, "B-O")),
        *(Arc("A-O", "O-B", local=True), Arc("O-B", B_A), Arc(B_A, "A-O")),
    ),
}


def pair_type(patient: str, donors: Iterable[str]) -> str:
    """The type of a patient's pair. Of several donors, the group that gives most widely counts."""
    return f"{patient}-{min(donors, key=GROUPS.index)}"


def typed_subgraph(
    name: str,
    gives: Mapping[str, Collection[str]],
    hospital_of: Mapping[str, str | None],
    type_of: Mapping[str, str],
) -> dict[str, list[str]]:
    """Each pair of `gives` with those of its targets that subgraph `name` keeps, in their order.

    A pair with no type has no edges, and no pair is its own target.
    """
    local_by_source: dict[str | None, dict[str | None, bool]] = {}
    for arc in ARCS[name]:
        local_by_source.setdefault(arc.source, {})[arc.target] = arc.local

    def kept(source: str) -> list[str]:
        local = local_by_source.get(type_of.get(source))
        if local is None:
            return []
        home = hospital_of.get(source)
        return [
            target
            for target in gives[source]
            if (type := type_of.get(target)) in local
            and target != source
            and (not local[type] or (home is not None and hospital_of.get(target) == home))
        ]

    return {source: kept(source) for source in gives}
