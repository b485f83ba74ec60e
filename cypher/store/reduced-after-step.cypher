// A liver run's reduced graph after one step: the rational matches opened by then, less those
// outside a committed pair's best. It reads the run alone, so it holds after the pool has moved on.
MATCH (run:Run {id: $run})-[decided:DECIDED]->(pair:Pair)
WITH pair.id AS id, collect(decided) AS decisions
WITH id, head([it IN decisions WHERE it.stage = 1]) AS opening,
  [it IN decisions WHERE it.step <= toInteger($step)] AS so_far
WITH id, head([it IN so_far WHERE it.decision = 'committed' | it.best]) AS best,
  opening.gives_left + CASE WHEN any(it IN so_far WHERE it.decision = 'transformed')
    THEN opening.gives_right ELSE [] END AS opened
// A match stands when both of its sides keep it.
UNWIND [null] + [partner IN opened WHERE best IS NULL OR partner IN best] AS partner
UNWIND [[id, partner], [partner, id]] AS ends
WITH ends[0] AS source, ends[1] AS target, count(*) AS sides
WHERE source IS NOT NULL
RETURN source, collect(CASE WHEN sides = 2 THEN target END) AS targets
