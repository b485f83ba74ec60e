// A pool's revision, or no row.
MATCH (pool:Pool {name: $pool})
RETURN pool.revision AS revision
