// As read-people, but only some pairs and donors, with those donors' pairs and the pairs' donors.
MATCH (pool:Pool {name: $pool})
WITH pool, COLLECT {
  UNWIND $donors AS id
  MATCH (donor:Donor {pool: $pool, id: id})
  USING INDEX SEEK donor:Donor(pool, id)
  RETURN donor
} AS named
WITH pool, named, COLLECT {
  UNWIND $pairs AS id
  MATCH (pair:Pair {pool: $pool, id: id})
  USING INDEX SEEK pair:Pair(pool, id)
  RETURN pair
  UNION
  UNWIND named AS donor
  MATCH (pair)-[:HAS_DONOR]->(donor)
  RETURN pair
} AS pairs
RETURN properties(pool) AS pool,
  [pair IN pairs | properties(pair)] AS pairs,
  COLLECT {
    UNWIND pairs AS pair
    MATCH (pair)-[:HAS_DONOR]->(donor)
    RETURN donor {.*, patient_id: pair.id}
  } + [donor IN named WHERE NOT EXISTS { ()-[:HAS_DONOR]->(donor) } | donor {.*, patient_id: null}]
    AS donors,
  COLLECT { MATCH (hospital:Hospital {pool: $pool}) RETURN properties(hospital) } AS hospitals
