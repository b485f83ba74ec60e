// A row per snapshot of a pool, with the runs that were made from it.
MATCH (run:Run {pool: $pool})
RETURN run.snapshot AS digest, collect(run.id) AS runs
