// Returns nothing. Removes some of each donor's stated links, with what was made from them.
UNWIND $rows AS row
MATCH (donor:Donor {pool: $pool, id: row.donor})-[old:LINKED|BLOCKED|PREFERS]-(pair)
USING INDEX SEEK donor:Donor(pool, id)
WHERE pair.id IN row.pairs
DELETE old
