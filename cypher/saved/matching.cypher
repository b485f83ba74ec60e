// A run's transplants, in order within each exchange.
MATCH (donor:Donor)-[transplant:GIVES_TO {run: $run}]->(pair:Pair)
MATCH (:Run {id: $run})-[:PROPOSES]->(exchange:Exchange {number: transplant.exchange})
RETURN transplant.exchange AS exchange, exchange.kind AS kind,
  transplant.position AS position, donor.id AS donor, pair.id AS patient, transplant.lobe AS lobe,
  transplant.status AS status
ORDER BY exchange, position
