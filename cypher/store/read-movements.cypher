// Every movement in a pool's ledger, oldest first.
MATCH (it:Run)-[movement:BOOKED]->(hospital:Hospital {pool: $pool})
RETURN hospital.name AS hospital, it.id AS run, movement.period AS period, movement.kind AS kind,
  movement.amount AS amount, movement.at AS at
ORDER BY at, it.number, hospital, kind
