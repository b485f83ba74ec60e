// As read-edges, but only between some donors and some pairs.
UNWIND $donors AS id
MATCH (donor:Donor {pool: $pool, id: id})
USING INDEX donor:Donor(pool, id)
WITH donor, COLLECT {
  UNWIND $pairs AS patient
  MATCH (pair:Pair {pool: $pool, id: patient})
  USING INDEX pair:Pair(pool, id)
  RETURN pair
} AS pairs
RETURN donor.id AS donor,
  COLLECT {
    UNWIND pairs AS pair
    MATCH (donor)-[edge:CAN_DONATE]->(pair)
    RETURN [pair.id, edge.lobe, edge.score, edge.success, edge.review]
  } AS edges,
  COLLECT {
    UNWIND pairs AS pair
    MATCH (donor)-[link:LINKED]->(pair)
    RETURN link {.*, patient_id: pair.id}
  } AS links
