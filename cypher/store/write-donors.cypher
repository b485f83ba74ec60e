// Returns nothing. Adds or updates donors, and joins each to their pair.
UNWIND $rows AS row
MERGE (person:Donor {pool: $pool, id: row.id})
SET person += row
WITH person
// include register
CALL (person) {
  MATCH ()-[old:HAS_DONOR]->(person)
  DELETE old
}
CALL (person) {
  MATCH (pair:Pair {pool: $pool, id: person.patient_id})
  USING INDEX SEEK pair:Pair(pool, id)
  CREATE (pair)-[:HAS_DONOR]->(person)
}
