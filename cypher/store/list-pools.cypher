// A row per pool, with how many people a run would see and how many runs there have been.
MATCH (pool:Pool)
RETURN pool.name AS name, pool.organ AS organ, pool.compatibility AS compatibility,
  COUNT { (:Pair {pool: pool.name}) } AS pairs,
  COUNT {
    (pair:Pair {pool: pool.name, status: 'active'})
    WHERE pair.orphan OR EXISTS { (pair)-[:HAS_DONOR]->(:Donor {status: 'active'}) }
  } AS active_pairs,
  COUNT { (:Donor {pool: pool.name}) } AS donors,
  COUNT {
    (donor:Donor {pool: pool.name, status: 'active'}) WHERE NOT EXISTS { ()-[:HAS_DONOR]->(donor) }
  } AS non_directed,
  COUNT { (:Run {pool: pool.name}) } AS runs,
  pool.revision AS revision
ORDER BY name
