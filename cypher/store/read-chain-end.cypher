// A pool's revision, how many events it has, the last one's hash, and when an id last changed.
MATCH (pool:Pool {name: $pool})
RETURN pool.revision AS revision, coalesce(pool.events, 0) AS events,
  coalesce(pool.last_hash, '') AS last_hash, coalesce(pool.ids_changed, 0) AS ids_changed
