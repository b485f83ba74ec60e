// As read-edges, but only those that leave some donors or reach some pairs.
CALL () {
  UNWIND $donors AS id
  MATCH (donor:Donor {pool: $pool, id: id})-[it:CAN_DONATE|LINKED]->(pair)
  USING INDEX SEEK donor:Donor(pool, id)
  WHERE pair.pool = $pool AND 'Pair' IN labels(pair)
  RETURN donor, it, pair
  UNION
  UNWIND $pairs AS id
  MATCH (donor:Donor)-[it:CAN_DONATE|LINKED]->(pair:Pair {pool: $pool, id: id})
  USING INDEX SEEK pair:Pair(pool, id)
  WHERE donor.pool = pair.pool
  RETURN donor, it, pair
}
RETURN donor.id AS donor,
  collect(CASE WHEN it:CAN_DONATE THEN [pair.id, it.lobe, it.score, it.success, it.review] END) AS edges,
  collect(CASE WHEN it:LINKED THEN it {.*, patient_id: pair.id} END) AS links
