// What a pool is, without its people; or no row.
MATCH (pool:Pool {name: $pool})
RETURN pool.name AS name, pool.organ AS organ, pool.compatibility AS compatibility,
  COLLECT { MATCH (hospital:Hospital {pool: $pool}) RETURN hospital.name } AS hospitals,
  pool.revision AS revision
