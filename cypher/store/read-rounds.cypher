// A pool's rounds, oldest first, with who has confirmed and how many people each confirmed.
// While one is open, left_out has the active pairs and non-directed donors that those hospitals omit.
MATCH (round:Round {pool: $pool})
RETURN round.name AS name, round.status AS status, round.confirm_by AS confirm_by,
  [(round)-[it:CONFIRMED_BY]->(hospital) | it {.*, hospital: hospital.name}] AS confirmations,
  COUNT {
    (round)-[it:CONFIRMED]->(person)
    WHERE ($hospital IS NULL OR person.hospital = $hospital)
      AND (person:Pair OR person.patient_id IS NULL)
  } AS people,
  CASE WHEN round.status = 'open' THEN COLLECT {
    MATCH (round)-[:CONFIRMED_BY]->(hospital)
    WHERE $hospital IS NULL OR hospital.name = $hospital
    CALL (hospital) {
      MATCH (person:Pair {pool: $pool, hospital: hospital.name, status: 'active'})
      RETURN person
      UNION
      MATCH (person:Donor {pool: $pool, hospital: hospital.name, status: 'active'})
      WHERE person.patient_id IS NULL
      RETURN person
    }
    WITH round, person
    WHERE NOT EXISTS { (person)<-[:CONFIRMED]-(round) }
    RETURN [person:Pair, person.id, person.own_id]
  } END AS left_out
ORDER BY round.opened, name
