// A run's nodes and relationships as they now stand, in the shape that create-run takes.
MATCH (run:Run {id: $run})
RETURN run {.pool, .mechanism, .seed, .transplants} AS summary,
  [(run)-[:PROPOSES]->(exchange) | properties(exchange)] AS exchanges,
  COLLECT {
    MATCH (donor)-[gives:GIVES_TO {run: $run}]->(pair)
    RETURN {
      donor: CASE WHEN donor:Donor AND donor.pool = run.pool THEN donor.id END,
      pair: CASE WHEN pair:Pair AND pair.pool = run.pool THEN pair.id END,
      properties: properties(gives)
    }
  } AS transplants,
  [(run)-[it:DECIDED]->(pair) |
    {pair: CASE pair.pool WHEN run.pool THEN pair.id END, properties: properties(it)}] AS steps,
  [(run)-[it:CLASSIFIED]->(pair) |
    {pair: CASE pair.pool WHEN run.pool THEN pair.id END, properties: properties(it)}] AS classes
