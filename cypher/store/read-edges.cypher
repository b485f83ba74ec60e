// A row per donor, with their CAN_DONATE edges and their links as stated.
MATCH (donor:Donor {pool: $pool})
RETURN donor.id AS donor,
  // With a label on `pair`, a planner whose statistics lag tries every pair for every donor.
  [(donor)-[edge:CAN_DONATE]->(pair) WHERE pair.pool = $pool AND 'Pair' IN labels(pair) |
    [pair.id, edge.lobe, edge.score, edge.success, edge.review]] AS edges,
  [(donor)-[link:LINKED]->(pair) | link {.*, patient_id: pair.id}] AS links
