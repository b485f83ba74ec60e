// Every movement in a pool's ledger, oldest first.
MATCH (run:Run)-[movement:BOOKED]->(hospital:Hospital {pool: $pool})
RETURN hospital.name AS hospital, run.id AS run, movement.period AS period, movement.kind AS kind,
  movement.amount AS amount, movement.at AS at
ORDER BY at, run.number, hospital, kind
