// A row per `pair` in play, with its `donors` in play. `pairs` lists every pair in play.
MATCH (pair:Pair {pool: $pool, status: 'active'})-[:HAS_DONOR]->(donor:Donor {status: 'active'})
WHERE pair.orphan IS NULL AND NOT pair.id IN $exclude_pairs AND NOT donor.id IN $exclude_donors
WITH pair, collect(donor) AS donors
WITH collect(pair) AS pairs, collect({pair: pair, donors: donors}) AS entries
UNWIND entries AS entry
WITH entry.pair AS pair, entry.donors AS donors, pairs
