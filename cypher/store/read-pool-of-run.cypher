// The name of a run's pool, or no row.
MATCH (run:Run {id: $run})
RETURN run.pool AS pool
