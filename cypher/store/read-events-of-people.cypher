// Every event of some pairs and donors.
CALL () {
  UNWIND $pairs AS id
  MATCH (person:Pair {pool: $pool, id: id})
  USING INDEX SEEK person:Pair(pool, id)
  RETURN person
  UNION
  UNWIND $donors AS id
  MATCH (person:Donor {pool: $pool, id: id})
  USING INDEX SEEK person:Donor(pool, id)
  RETURN person
}
MATCH (event:Event)-[:CONCERNS]->(person)
// include event-row
