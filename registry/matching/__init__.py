"""From a pool to a checked run: the table of mechanisms, the subgraphs and the checker."""

from registry.model.packages import require_ours

require_ours("mechanisms")
