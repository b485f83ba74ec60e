"""What a run on a stored pool sees, and what is stored beside its result."""

from dataclasses import replace

import numpy as np

from registry.clinical.edges import build_edges
from registry.matching.problem import Graph
from registry.matching.solve import usable_edges
from registry.matching.subgraphs import adjacency, rational
from registry.model import ConflictError, Link, Pool, Run
from registry.model.details import LiverDetails
from registry.model.edges import LOBE_CODE, Edges
from registry.model.ids import name_some
from registry.model.mechanisms import details_of
from registry.model.people import RIGHT
from registry.model.spelling import command

Partners = dict[str, dict[str, list[str]]]


def as_the_graph_has_it(pool: Pool, stored: Edges) -> tuple[Pool, list[str]]:
    """The pool that a run on these edges really sees, with notes on how it differs.

    An edge deleted by hand counts as blocked, so that the run can be explained and replayed.
    One added or altered by hand is refused, since no rule or link vouches for it.
    """
    expected = build_edges(pool)
    fix = command("settings", pool=pool.name, rebuild=True)
    if strange := stored.missing_from(expected):
        raise ConflictError(
            "These CAN_DONATE edges do not follow from the pool's data: "
            f"{name_some(f'{donor} to {patient}' for donor, patient in strange.ends())}. "
            f"Put the edges right with {fix}, and load a link to overrule the rules."
        )
    gone = list(expected.missing_from(stored).ends())
    if not gone:
        return pool, []
    reason = "its edge was deleted from the graph"
    blocked = {key: Link(*key, compatible=False, reason=reason) for key in gone}
    note = (
        "These transplants were left out, since their edges were deleted from the graph: "
        f"{name_some(f'{donor} to {patient}' for donor, patient in gone)}. The next load, or "
        f"{fix}, brings them back; to block one for good, load a link that says no."
    )
    return replace(pool, links={**pool.links, **blocked}), [note]


def partners_by_lobe(pool: Pool, edges: Edges, graph: Graph) -> Partners:
    """Each pair's rational partners, by the lobe that it would give them."""
    right = adjacency(pool, edges.where(edges.lobe == LOBE_CODE[RIGHT]))
    partners = {}
    for source, targets in graph.items():
        ids = np.array(targets, dtype=object)
        needs_right = right[edges.pair_index[source], [edges.pair_index[id] for id in targets]]
        partners[source] = {
            "gives_left": ids[~needs_right].tolist(),
            "gives_right": ids[needs_right].tolist(),
        }
    return partners


def recorded_partners(run: Run, snapshot: Pool) -> Partners:
    """What `partners_by_lobe` gave when the run was stored."""
    if details_of(run, LiverDetails) is None:
        return {}
    pool = snapshot.in_play(run.options.exclude)
    edges = usable_edges(pool, run.options)
    return partners_by_lobe(pool, edges, rational(pool, edges))
