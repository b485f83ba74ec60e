// One row with the properties of a pool and of its pairs, donors and hospitals.
MATCH (pool:Pool {name: $pool})
RETURN properties(pool) AS pool,
  COLLECT { MATCH (pair:Pair {pool: $pool}) RETURN properties(pair) } AS pairs,
  COLLECT {
    MATCH (donor:Donor {pool: $pool})
    RETURN donor {.*, patient_id: head([(pair)-[:HAS_DONOR]->(donor) | pair.id])}
  } AS donors,
  COLLECT { MATCH (hospital:Hospital {pool: $pool}) RETURN properties(hospital) } AS hospitals
