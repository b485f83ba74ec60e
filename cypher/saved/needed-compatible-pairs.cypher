// The compatible pairs that swap in an altruistic run, and whether fewer are served without each.
MATCH (:Run {id: $run})-[it:CLASSIFIED]->(pair:Pair)
WHERE it.helps OR it.needed
RETURN pair.id AS pair, coalesce(it.needed, false) AS needed,
  head([(pair)-[:HAS_DONOR]->()-[:GIVES_TO {run: $run}]->(other) | other.id]) AS gives_to
ORDER BY needed DESC, size(pair), pair
