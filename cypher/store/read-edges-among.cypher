// As read-edges, but only between some donors and some pairs.
UNWIND $donors AS id
MATCH (donor:Donor {pool: $pool, id: id})
USING INDEX SEEK donor:Donor(pool, id)
RETURN donor.id AS donor,
  [(donor)-[edge:CAN_DONATE]->(pair) WHERE pair.id IN $pairs AND pair.pool = $pool |
    [pair.id, edge.lobe, edge.score, edge.success, edge.review]] AS edges,
  [(donor)-[link:LINKED]->(pair) WHERE pair.id IN $pairs | link {.*, patient_id: pair.id}] AS links
