// Returns nothing. Enters a credit run's movements in the ledger.
MATCH (run:Run {id: $run})
SET run.booked = $at
WITH run
UNWIND $rows AS row
MATCH (hospital:Hospital {pool: run.pool, name: row.hospital})
USING INDEX SEEK hospital:Hospital(pool, name)
CREATE (run)-[:BOOKED {kind: row.kind, amount: row.amount, period: $period, at: $at}]->(hospital)
