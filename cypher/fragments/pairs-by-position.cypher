// `pairs`: the nodes of $pairs, in order. Indexing this list beats a look-up for every edge.
UNWIND range(0, size($pairs) - 1) AS position
MATCH (pair:Pair {pool: $pool, id: $pairs[position]})
USING INDEX SEEK pair:Pair(pool, id)
WITH pair ORDER BY position
WITH collect(pair) AS pairs
