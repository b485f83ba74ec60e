// A run's properties, and the present status of each of its exchanges.
MATCH (run:Run {id: $run})
RETURN properties(run) AS run,
  [(run)-[:PROPOSES]->(exchange) | [exchange.number, exchange.status]] AS statuses
