// Returns nothing. Replaces the confirmation of some hospitals, or of all if $hospital is null.
MATCH (round:Round {pool: $pool, name: $name})
CALL (round) {
  MATCH (round)-[old:CONFIRMED|CONFIRMED_BY]->(subject)
  WHERE $hospital IS NULL
    OR $hospital = CASE WHEN subject:Hospital THEN subject.name ELSE subject.hospital END
  DELETE old
}
CALL (round) {
  UNWIND $pairs AS id
  MATCH (pair:Pair {pool: $pool, id: id})
  USING INDEX SEEK pair:Pair(pool, id)
  CREATE (round)-[:CONFIRMED]->(pair)
}
CALL (round) {
  UNWIND $donors AS id
  MATCH (donor:Donor {pool: $pool, id: id})
  USING INDEX SEEK donor:Donor(pool, id)
  CREATE (round)-[:CONFIRMED]->(donor)
}
MATCH (hospital:Hospital {pool: $pool})
WHERE $hospital IS NULL OR hospital.name = $hospital
CREATE (round)-[:CONFIRMED_BY {by: $by, on: $on}]->(hospital)
