"""Changing one household, without working through the whole pool."""

from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from registry.clinical.edges import build_edges
from registry.clinical.obstacle import ANTIBODIES
from registry.clinical.overrides import stamp_overrides
from registry.clinical.verdict import CONFLICT, REVIEW, Judge
from registry.model import ConflictError, Link, Pool
from registry.model.changes import Change
from registry.model.edges import Edges
from registry.model.ids import natural_order
from registry.workflow.loading import review_overrides

# What no rule reads when it makes an edge. A change to anything else rebuilds the person's edges.
_NOT_CLINICAL = {
    *("cpra", "priority", "right_priority", "registered", "previous_runs", "will_swap"),
    *("prefers_direct", "right_lobe_willing", "patient_key", "donor_key", "transferred_from"),
}


def moves_edges(changes: Iterable[Change]) -> bool:
    """Whether edges to or from people outside the household may come or go."""
    return any(
        change.change == "added" or not (name in _NOT_CLINICAL or name.startswith("link "))
        for change in changes
        for name in change.after or ["id"]
    )


def with_overrides_checked(stored: Pool, changed: Pool) -> Pool:
    """For a change that was made without sight of the links to and from everyone else."""
    return stamp_overrides(review_overrides(stored, changed), stored)


def laid_over(pool: Pool, part: Pool) -> Pool:
    """The pool with this part of it as it now is."""
    return replace(
        part,
        pairs={**pool.pairs, **part.pairs},
        donors={**pool.donors, **part.donors},
        links={**pool.links, **part.links},
        hospitals={**pool.hospitals, **part.hospitals},
    )


def edges_around(pool: Pool, pairs: Collection[str], donors: Collection[str]) -> Edges:
    """Those of the pool's edges that reach these pairs or leave these donors."""
    donor_ids, pair_ids = tuple(natural_order(pool.donors)), tuple(natural_order(pool.pairs))
    row = {id: at for at, id in enumerate(donor_ids)}
    column = {id: at for at, id in enumerate(pair_ids)}
    strips = [
        build_edges(pool.among(pairs, pool.donors.keys() - donors if pairs else ())),
        build_edges(pool.among(pool.pairs if donors else (), donors)),
    ]
    donor = np.concatenate(
        [np.array([row[id] for id in it.donors], np.intp)[it.donor] for it in strips]
    )
    pair = np.concatenate(
        [np.array([column[id] for id in it.pairs], np.intp)[it.pair] for it in strips]
    )
    order = np.lexsort((pair, donor))
    values = {
        name: np.concatenate([getattr(it, name) for it in strips])[order]
        for name in ("lobe", "score", "success", "review")
    }
    return Edges(donor_ids, pair_ids, donor[order], pair[order], **values)


def with_block(pool: Pool, donor: str, patient: str, reason: str) -> Pool:
    """A block that is there already keeps its reason."""
    link = pool.links.get((donor, patient), Link(donor, patient))
    if link.compatible is False:
        return pool
    blocked = link._replace(compatible=False, stale=False, covers=None, reason=reason)
    return replace(pool, links={**pool.links, (donor, patient): blocked})


def with_negative_crossmatch(pool: Pool, donor: str, patient: str, reason: str) -> Pool:
    """It settles doubts about antibodies, and overrules nothing else."""
    verdict = Judge(pool).verdict(donor, patient)
    if verdict.result == CONFLICT:
        raise ConflictError(
            "A negative crossmatch settles a review, and this transplant is a conflict. Correct "
            "the data, or ask the programme for an override."
        )
    link = pool.links.get((donor, patient), Link(donor, patient))
    if verdict.result == REVIEW:
        link = link._replace(compatible=True, stale=False, lobe=verdict.lobe, reason=reason)
    elif not link.compatible:
        link = link._replace(reason=reason)
    changed = replace(pool, links={**pool.links, (donor, patient): link})
    return stamp_overrides(changed, pool, causes=(ANTIBODIES,))
