"""The subgraphs in memory. Each has a twin in `cypher/subgraphs`, and a test holds them equal."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from registry.matching.typed_subgraphs import TYPED_SUBGRAPHS
from registry.model import Pool
from registry.model.edges import LOBE_CODE, Edges
from registry.model.people import RIGHT

Adjacency = NDArray[np.bool_]
Lists = dict[str, list[str]]
_LEFT_TIER, _RIGHT_TIER, _NO_TIER = 0, 1, 2


def own_pairs(pool: Pool, edges: Edges) -> NDArray[np.intp]:
    """The index of each donor's own pair, or -1 for a non-directed donor."""
    patients = (pool.donors[id].patient_id for id in edges.donors)
    return np.array([-1 if id is None else edges.pair_index[id] for id in patients], dtype=np.intp)


def adjacency(pool: Pool, edges: Edges) -> Adjacency:
    """Whether some donor of the row's pair can give to the column's."""
    source = own_pairs(pool, edges)[edges.donor]
    matrix = np.zeros((len(edges.pairs),) * 2, dtype=bool)
    matrix[source[source >= 0], edges.pair[source >= 0]] = True
    return matrix


def as_lists(matrix: Adjacency, edges: Edges) -> Lists:
    ids = np.array(edges.pairs, dtype=object)
    return {source: ids[row].tolist() for source, row in zip(edges.pairs, matrix, strict=True)}


def compatibility(pool: Pool, edges: Edges) -> Lists:
    return as_lists(adjacency(pool, edges), edges)


def mutual(pool: Pool, edges: Edges) -> Lists:
    matrix = adjacency(pool, edges)
    return as_lists(matrix & matrix.T, edges)


def precedence(pool: Pool, edges: Edges) -> Lists:
    """The source would give the target a right lobe, and get a left one back."""
    right = edges.lobe == LOBE_CODE[RIGHT]
    matrix = adjacency(pool, edges.where(right)) & adjacency(pool, edges.where(~right)).T
    np.fill_diagonal(matrix, False)
    return as_lists(matrix, edges)


def rational(pool: Pool, edges: Edges) -> Lists:
    """The matches that each side likes at least as well as its direct transplant, or none."""
    return as_lists(_rational(pool, edges, worst_tier=_RIGHT_TIER), edges)


def reduced(pool: Pool, edges: Edges) -> Lists:
    """The individually rational matches in which only left lobes are given."""
    return as_lists(_rational(pool, edges, worst_tier=_LEFT_TIER), edges)


def _rational(pool: Pool, edges: Edges, worst_tier: int) -> Adjacency:
    size = len(edges.pairs)
    willing = np.array([bool(pool.donors[id].right_lobe_willing) for id in edges.donors], bool)
    tier = np.full((len(edges.donors), size), _NO_TIER, dtype=np.int8)
    tier[edges.donor, edges.pair] = np.where(
        edges.lobe != LOBE_CODE[RIGHT],
        _LEFT_TIER,
        np.where(willing[edges.donor], _RIGHT_TIER, _NO_TIER),
    )
    rank = np.full(tier.shape, np.inf)
    for link in pool.links.values():
        if link.rank is not None:
            rank[edges.donor_index[link.donor_id], edges.pair_index[link.patient_id]] = link.rank

    own = own_pairs(pool, edges)
    paired = np.flatnonzero(own >= 0)
    home = own[paired]
    direct_tier = np.full(size, _NO_TIER, dtype=np.int8)
    np.minimum.at(direct_tier, home, tier[paired, home])
    direct_rank = np.full(size, np.inf)
    best = tier[paired, home] == direct_tier[home]
    np.minimum.at(direct_rank, home[best], rank[paired, home][best])
    direct_rank[[pool.pairs[id].prefers_direct is not False for id in edges.pairs]] = -np.inf

    # Donor by donor: the row's pair gives to the column's, and takes the column's graft.
    gives = tier[paired][:, home]
    takes = rank[paired][:, home].T
    content = (gives <= worst_tier) & (
        (gives < direct_tier[home, None])
        | ((gives == direct_tier[home, None]) & (takes <= direct_rank[home, None]))
    )
    first, second = np.nonzero(content & content.T)
    matrix = np.zeros((size, size), dtype=bool)
    matrix[home[first], home[second]] = True
    np.fill_diagonal(matrix, direct_tier <= worst_tier)
    return matrix


SUBGRAPHS: dict[str, Callable[[Pool, Edges], Lists]] = {
    "compatibility": compatibility,
    "mutual": mutual,
    "rational": rational,
    "reduced": reduced,
    "precedence": precedence,
    **TYPED_SUBGRAPHS,
}
