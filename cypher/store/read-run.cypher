// A run's properties, and how its exchanges stand: those numbered, or else all that were offered.
MATCH (run:Run {id: $run})
RETURN properties(run) AS run,
  [(run)-[:PROPOSES]->(it)
    WHERE CASE WHEN $numbers IS NULL THEN it.status <> 'proposed' ELSE it.number IN $numbers END |
    [it.number, it.status, it.progress]] AS exchanges
