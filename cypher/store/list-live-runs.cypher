// The runs of a pool that have an exchange on offer.
MATCH (run:Run {pool: $pool})-[:PROPOSES]->(:Exchange {status: 'offered'})
WITH DISTINCT run
RETURN run.id AS run
ORDER BY run.number
