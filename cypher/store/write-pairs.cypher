// Returns nothing. Adds or updates pairs.
UNWIND $rows AS row
MERGE (person:Pair {pool: $pool, id: row.id})
SET person += row
WITH person
// include register
