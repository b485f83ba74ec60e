// A run's cycles, chains and direct transplants, each with its donors and patients in order.
MATCH (donor:Donor)-[transplant:GIVES_TO {run: $run}]->(pair:Pair)
WITH transplant.exchange AS number, donor, pair ORDER BY transplant.position
WITH number, collect(donor.id) AS donors, collect(pair.id) AS patients
MATCH (:Run {id: $run})-[:PROPOSES]->(exchange:Exchange {number: number})
RETURN number AS exchange, exchange.kind AS kind, exchange.status AS status, donors, patients,
  exchange.closing_donor AS closing_donor
ORDER BY exchange
