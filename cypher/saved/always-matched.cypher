// The pairs that every efficient matching serves, by a priority, egalitarian or altruistic run.
MATCH (:Run {id: $run})-[it:CLASSIFIED]->(pair:Pair)
WHERE it.class <> 'underdemanded' OR it.compatible
RETURN pair.id AS pair, it.class AS class
ORDER BY class, size(pair), pair
