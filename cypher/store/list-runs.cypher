// A row per run, of one pool or of all, oldest first.
MATCH (it:Run)
WHERE $pool IS NULL OR it.pool = $pool
RETURN it.id AS run, it.pool AS pool, it.mechanism AS mechanism, it.seed AS seed,
  it.transplants AS transplants,
  COUNT { (it)-[:PROPOSES]->() } AS exchanges,
  COUNT { (it)-[:PROPOSES]->({status: 'offered'}) } AS offered,
  it.created AS created, it.by AS by, coalesce(it.rules, '1') AS rules
ORDER BY it.number
