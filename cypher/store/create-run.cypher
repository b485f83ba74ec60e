// Returns nothing. Stores a run with its matching, its steps and its classes.
MATCH (registry:Registry), (snapshot:Snapshot {digest: $properties.snapshot})
SET registry.runs = $properties.number
CREATE (run:Run)-[:MADE_FROM]->(snapshot)
SET run = $properties
WITH run
CALL (run) {
  UNWIND $exchanges AS row
  CREATE (run)-[:PROPOSES]->(exchange:Exchange)
  SET exchange = row
}
CALL () {
  UNWIND $transplants AS row
  MATCH (donor:Donor {pool: $pool, id: row.donor})
  USING INDEX SEEK donor:Donor(pool, id)
  MATCH (pair:Pair {pool: $pool, id: row.pair})
  USING INDEX SEEK pair:Pair(pool, id)
  CREATE (donor)-[gives:GIVES_TO]->(pair)
  SET gives = row.properties
}
CALL (run) {
  UNWIND $steps AS row
  MATCH (pair:Pair {pool: $pool, id: row.pair})
  USING INDEX SEEK pair:Pair(pool, id)
  CREATE (run)-[step:DECIDED]->(pair)
  SET step = row.properties
}
CALL (run) {
  UNWIND $classes AS row
  MATCH (pair:Pair {pool: $pool, id: row.pair})
  USING INDEX SEEK pair:Pair(pool, id)
  CREATE (run)-[classified:CLASSIFIED]->(pair)
  SET classified = row.properties
}
