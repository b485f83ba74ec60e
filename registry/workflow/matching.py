"""A stored pool's way to a run, and back again to verify it."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from registry.clinical.edges import build_edges
from registry.matching.checker import find_problems
from registry.matching.problem import Graph, Progress
from registry.matching.solve import solve, usable_edges
from registry.matching.subgraphs import adjacency, rational
from registry.model import ConflictError, GraftError, Link, Pool, Run
from registry.model.edges import LOBE_CODE, Edges
from registry.model.ids import name_some
from registry.model.people import RIGHT
from registry.model.run import PROPOSED

Partners = dict[str, dict[str, list[str]]]


def as_the_graph_has_it(pool: Pool, stored: Edges) -> tuple[Pool, list[str]]:
    """The pool that a run on these edges really sees, with notes on how it differs.

    An edge deleted by hand counts as blocked, so that the run can be explained and replayed.
    One added or altered by hand is refused, since no rule or link vouches for it.
    """
    expected = build_edges(pool)
    fix = f"graft settings --pool {pool.name} --rebuild"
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
        "These gifts were left out, since their edges were deleted from the graph: "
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
    if "steps" not in run.details:
        return {}
    pool = snapshot.in_play(run.options.exclude)
    edges = usable_edges(pool, run.options)
    return partners_by_lobe(pool, edges, rational(pool, edges))


def can_be_replayed(run: Run) -> bool:
    """A search that was cut short would not stop at the same place again."""
    return run.details.get("proven") is not False


def faults_in(run: Run, snapshot: Pool, progress: Progress) -> Iterator[str]:
    """Where a recorded result breaks the rules, or differs from a replay of it."""
    try:
        yield from find_problems(run, snapshot.in_play(run.options.exclude))
        if not can_be_replayed(run):
            return
        again = solve(snapshot, run.mechanism, replace(run.options, time_limit=None), progress)
    except GraftError as error:
        yield f"The run cannot be replayed: {error}"
        return
    if not can_be_replayed(again):
        raise KeyboardInterrupt  # with no time limit, only Ctrl-C leaves a replay unproven
    recorded = {replace(exchange, status=PROPOSED) for exchange in run.exchanges}
    if numbers := sorted({it.number for it in recorded ^ set(again.exchanges)}):
        yield f"A replay gives other exchanges at {name_some(map(str, numbers))}."
    details: dict[str, Any] = json.loads(json.dumps(again.details))
    for key, value in run.details.items():
        if details.get(key) != value:
            yield f"A replay gives other details under {key!r}."
