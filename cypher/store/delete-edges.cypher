// Returns nothing. Removes some of each donor's CAN_DONATE edges.
UNWIND $rows AS row
MATCH (donor:Donor {pool: $pool, id: row.donor})-[old:CAN_DONATE]->(pair)
USING INDEX SEEK donor:Donor(pool, id)
WHERE pair.id IN row.pairs
DELETE old
