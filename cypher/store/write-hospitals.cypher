// Returns nothing. Adds or updates hospitals.
UNWIND $rows AS row
MERGE (hospital:Hospital {pool: $pool, name: row.name})
SET hospital += row
