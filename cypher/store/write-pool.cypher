// The pool's new revision.
MERGE (pool:Pool {name: $pool})
SET pool += $properties, pool.revision = coalesce(pool.revision, 0) + 1
RETURN pool.revision AS revision
