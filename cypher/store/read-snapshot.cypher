// The compressed pool that a run was made from, and the sum that the run recorded for it.
MATCH (run:Run {id: $run})-[:MADE_FROM]->(snapshot:Snapshot)
RETURN run.snapshot AS digest, snapshot.data AS data
