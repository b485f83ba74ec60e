// A pool's rounds, oldest first, with who has confirmed and how many people each confirmed.
MATCH (round:Round {pool: $pool})
RETURN round.name AS name, round.status AS status, round.confirm_by AS confirm_by,
  [(round)-[it:CONFIRMED_BY]->(hospital) | it {.*, hospital: hospital.name}] AS confirmations,
  COUNT {
    (round)-[it:CONFIRMED]->(person)
    WHERE ($hospital IS NULL OR person.hospital = $hospital)
      AND (person:Pair OR person.patient_id IS NULL)
  } AS people
ORDER BY round.opened, name
