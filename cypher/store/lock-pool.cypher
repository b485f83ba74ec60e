// The pool's name, or no row. Takes its write lock, which is held until the transaction ends.
MATCH (pool:Pool {name: $pool})
SET pool._lock = true
REMOVE pool._lock
RETURN pool.name AS name
