// The runs of a pool with an exchange that has ever been offered, oldest first.
MATCH (it:Run {pool: $pool})
WHERE EXISTS { (it)-[:PROPOSES]->(exchange:Exchange) WHERE exchange.status <> 'proposed' }
RETURN it.id AS run
ORDER BY it.number
