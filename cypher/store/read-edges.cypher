// A row per donor, with their CAN_DONATE edges and their links as stated.
MATCH (donor:Donor {pool: $pool})
RETURN donor.id AS donor,
  [(donor)-[edge:CAN_DONATE]->(pair:Pair {pool: $pool}) |
    [pair.id, edge.lobe, edge.score, edge.success, edge.review]] AS edges,
  [(donor)-[link:LINKED]->(pair) | link {.*, patient_id: pair.id}] AS links
