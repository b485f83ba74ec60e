// Returns nothing. Records each change against what it concerns, and moves the chain's end.
MATCH (pool:Pool {name: $pool})
SET pool.events = $events, pool.last_hash = $last_hash
WITH pool
UNWIND $rows AS row
CALL (row, pool) {
  WITH row WHERE row.kind = 'pair'
  MATCH (subject:Pair {pool: $pool, id: row.id})
  USING INDEX SEEK subject:Pair(pool, id)
  RETURN subject
  UNION ALL
  WITH row WHERE row.kind = 'donor'
  MATCH (subject:Donor {pool: $pool, id: row.id})
  USING INDEX SEEK subject:Donor(pool, id)
  RETURN subject
  UNION ALL
  WITH row WHERE row.kind = 'hospital'
  MATCH (subject:Hospital {pool: $pool, name: row.id})
  USING INDEX SEEK subject:Hospital(pool, name)
  RETURN subject
  UNION ALL
  WITH row WHERE row.kind = 'pool'
  RETURN pool AS subject
  UNION ALL
  WITH row WHERE row.kind = 'run'
  MATCH (subject:Run {id: row.id})
  USING INDEX SEEK subject:Run(id)
  RETURN subject
  UNION ALL
  WITH row WHERE row.kind = 'exchange'
  WITH split(row.id, '/') AS place
  MATCH (run:Run {id: place[0]})-[:PROPOSES]->(subject:Exchange {number: toInteger(place[1])})
  USING INDEX SEEK run:Run(id)
  RETURN subject
}
CREATE (event:Event)-[:CONCERNS]->(subject)
SET event = $shared, event += row.properties
