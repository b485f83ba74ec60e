// A run's gifts, in order within each exchange.
MATCH (donor:Donor)-[gift:GIVES_TO {run: $run}]->(pair:Pair)
MATCH (:Run {id: $run})-[:PROPOSES]->(exchange:Exchange {number: gift.exchange})
RETURN gift.exchange AS exchange, exchange.kind AS kind, gift.position AS position,
  donor.id AS donor, pair.id AS patient, gift.lobe AS lobe, gift.status AS status
ORDER BY exchange, position
