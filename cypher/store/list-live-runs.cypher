// The runs of a pool that have an exchange on offer.
MATCH (it:Run {pool: $pool})-[:PROPOSES]->(:Exchange {status: 'offered'})
WITH DISTINCT it
RETURN it.id AS run
ORDER BY it.number
