// The patients whose donor differs between two runs.
UNWIND [$first, $second] AS run
MATCH (donor:Donor)-[:GIVES_TO {run: run}]->(pair:Pair)
WITH pair, head(collect(CASE run WHEN $first THEN donor END)) AS first,
  head(collect(CASE run WHEN $second THEN donor END)) AS second
WHERE first IS NULL OR second IS NULL OR first <> second
RETURN pair.id AS patient, first.id AS first_donor, second.id AS second_donor,
  CASE WHEN first IS NULL THEN 'gained' WHEN second IS NULL THEN 'lost' ELSE 'other donor' END
    AS change
ORDER BY change, size(patient), patient
