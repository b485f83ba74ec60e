// Returns nothing. Takes every pool's write lock.
MATCH (pool:Pool)
WITH pool ORDER BY pool.name
SET pool._lock = true
REMOVE pool._lock
