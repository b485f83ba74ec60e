"""Applying or dropping the changes that were held for someone."""

from registry.clinical.edges import build_edges
from registry.clinical.overrides import stamp_overrides
from registry.clinical.validate import validate
from registry.model import Pool
from registry.workflow import holding
from registry.workflow.compatible_pairs import end_compatibility
from registry.workflow.loading import Reading


def confirmed(stored: Pool, id: str, discard: bool) -> Reading:
    changed, said = end_compatibility(holding.confirm(stored, id, discard), stored)
    changed = stamp_overrides(changed, stored)
    validate(changed, stored=stored)
    return Reading(changed, build_edges(changed), warnings=tuple(said))
