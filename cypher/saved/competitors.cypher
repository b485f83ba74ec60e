// Each overdemanded pair of a two-way run, with the underdemanded pairs that compete for it.
MATCH (:Run {id: $run})-[it:CLASSIFIED {class: 'underdemanded'}]->(pair:Pair)
UNWIND it.competes_for AS wanted
WITH wanted, it, pair ORDER BY size(pair.id), pair.id
RETURN wanted AS overdemanded, count(DISTINCT it.component) AS components,
  collect(pair.id) AS competitors
ORDER BY components DESC, size(overdemanded), overdemanded
