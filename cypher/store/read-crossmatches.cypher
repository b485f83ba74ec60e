// The links to some patients that speak of a physical crossmatch.
UNWIND $patients AS id
MATCH (donor:Donor)-[link:LINKED]->(pair:Pair {pool: $pool, id: id})
USING INDEX SEEK pair:Pair(pool, id)
WHERE link.reason CONTAINS 'crossmatch'
RETURN donor.id AS donor_id, pair.id AS patient_id, link.compatible AS compatible,
  link.reason AS reason, coalesce(link.stale, false) AS stale
