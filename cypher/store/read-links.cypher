// As read-edges, without the edges. With $donors and $pairs, only the links between them.
CALL () {
  MATCH (donor:Donor {pool: $pool})
  WHERE $donors IS NULL
  RETURN donor
  UNION ALL
  UNWIND $donors AS id
  MATCH (donor:Donor {pool: $pool, id: id})
  USING INDEX SEEK donor:Donor(pool, id)
  RETURN donor
}
MATCH (donor)-[link:LINKED]->(pair)
WHERE $pairs IS NULL OR pair.id IN $pairs
RETURN donor.id AS donor, collect(link {.*, patient_id: pair.id}) AS links
