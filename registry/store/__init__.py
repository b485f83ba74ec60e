"""The only code that talks to Neo4j."""

from registry.model.packages import require_ours

require_ours("cypher")
