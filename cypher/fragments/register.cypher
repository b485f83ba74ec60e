// Points `person` at the hospital that its property names.
CALL (person) {
  MATCH (person)-[old:REGISTERED_AT]->()
  DELETE old
}
CALL (person) {
  MATCH (hospital:Hospital {pool: $pool, name: person.hospital})
  USING INDEX SEEK hospital:Hospital(pool, name)
  CREATE (person)-[:REGISTERED_AT]->(hospital)
}
