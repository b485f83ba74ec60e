// Returns nothing. Stores links as stated, with their BLOCKED and PREFERS relationships.
// include pairs-by-position
UNWIND $rows AS row
MATCH (donor:Donor {pool: $pool, id: row.donor})
USING INDEX SEEK donor:Donor(pool, id)
UNWIND row.links AS entry
WITH donor, pairs[entry[0]] AS pair, entry[1] AS stated
CREATE (donor)-[link:LINKED]->(pair)
SET link = stated
FOREACH (_ IN CASE WHEN stated.compatible = false THEN [1] ELSE [] END |
  CREATE (donor)-[:BLOCKED {reason: stated.reason, failed: coalesce(stated.failed, false)}]->(pair))
FOREACH (_ IN CASE WHEN stated.rank IS NULL THEN [] ELSE [1] END |
  CREATE (pair)-[:PREFERS {rank: stated.rank}]->(donor))
