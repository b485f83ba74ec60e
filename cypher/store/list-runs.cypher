// A row per run, of one pool or of all, oldest first.
MATCH (run:Run)
WHERE $pool IS NULL OR run.pool = $pool
RETURN run.id AS run, run.pool AS pool, run.mechanism AS mechanism, run.seed AS seed,
  run.transplants AS transplants,
  COUNT { (run)-[:PROPOSES]->() } AS exchanges,
  COUNT { (run)-[:PROPOSES]->({status: 'offered'}) } AS offered,
  run.created AS created, run.by AS by
ORDER BY run.number
