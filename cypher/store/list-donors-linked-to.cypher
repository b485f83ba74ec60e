// The donors with an edge or a link to one patient, and whether each has been offered to them.
MATCH (donor:Donor)-[it:CAN_DONATE|LINKED|GIVES_TO]->(pair:Pair {pool: $pool, id: $patient})
USING INDEX SEEK pair:Pair(pool, id)
WHERE donor.pool = pair.pool
RETURN donor.id AS donor, count(CASE WHEN it:GIVES_TO AND it.status <> 'proposed' THEN 1 END) > 0 AS offered
