// Returns nothing. Records each change against the pair, donor, hospital or pool that it concerns.
UNWIND $rows AS row
CALL (row) {
  WITH row WHERE row.kind = 'pair'
  MATCH (subject:Pair {pool: $pool, id: row.id})
  USING INDEX subject:Pair(pool, id)
  RETURN subject
  UNION ALL
  WITH row WHERE row.kind = 'donor'
  MATCH (subject:Donor {pool: $pool, id: row.id})
  USING INDEX subject:Donor(pool, id)
  RETURN subject
  UNION ALL
  WITH row WHERE row.kind = 'hospital'
  MATCH (subject:Hospital {pool: $pool, name: row.id})
  USING INDEX subject:Hospital(pool, name)
  RETURN subject
  UNION ALL
  WITH row WHERE row.kind = 'pool'
  MATCH (subject:Pool {name: $pool}) RETURN subject
}
CREATE (:Event {
  pool: $pool, revision: $revision, at: $at, by: $by, cause: $cause,
  change: row.change, before: row.before, after: row.after
})-[:CONCERNS]->(subject)
