// Every transplant that one pair could make or take, with the status of the other side.
MATCH (pair:Pair {pool: $pool, id: $pair})
CALL (pair) {
  MATCH (pair)-[:HAS_DONOR]->(donor)-[edge:CAN_DONATE]->(other)
  WHERE other <> pair
  RETURN 'gives' AS direction, donor, other AS patient, edge, other, other.status AS status
  UNION ALL
  MATCH (pair)<-[edge:CAN_DONATE]-(donor)
  OPTIONAL MATCH (other)-[:HAS_DONOR]->(donor)
  RETURN 'takes' AS direction, donor, pair AS patient, edge, other,
    CASE WHEN other.status <> 'active' THEN other.status ELSE donor.status END AS status
}
RETURN direction, other.id AS other_pair, status, donor.id AS donor, patient.id AS patient,
  edge.lobe AS lobe, edge.score AS score, edge.review AS review
ORDER BY direction, size(other_pair), other_pair, donor
