// Returns nothing. Removes some of each donor's CAN_DONATE edges.
UNWIND $rows AS row
MATCH (:Donor {pool: $pool, id: row.donor})-[old:CAN_DONATE]->(pair)
WHERE pair.id IN row.pairs
DELETE old
