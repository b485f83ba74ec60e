// Returns nothing. A row has one donor's new edges, as a list for each property.
// include pairs-by-position
UNWIND $rows AS row
MATCH (donor:Donor {pool: $pool, id: row.donor})
USING INDEX SEEK donor:Donor(pool, id)
UNWIND range(0, size(row.pairs) - 1) AS at
WITH donor, row, at, pairs[row.pairs[at]] AS pair
CREATE (donor)-[:CAN_DONATE {
  lobe: row.lobe[at], score: row.score[at], success: row.success[at], review: row.review[at]
}]->(pair)
