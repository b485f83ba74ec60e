// One row, with the ids of the pairs that pass every filter that is given.
MATCH (person:Pair {pool: $pool})
WHERE ($status IS NULL OR person.status = $status)
  AND ($hospital IS NULL OR person.hospital = $hospital)
  AND ($blood IS NULL OR person.patient_blood IN $blood)
RETURN collect(person.id) AS ids, collect(CASE WHEN person.own_id IS NOT NULL THEN [person.id, person.own_id] END) AS own_ids
