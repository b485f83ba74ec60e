// Everyone, in any pool, who has one of these hashed keys.
CALL () {
  MATCH (person:Pair) WHERE person.patient_key IN $keys
  RETURN person, 'pair' AS kind, person.patient_key AS key
  UNION ALL
  MATCH (person:Donor) WHERE person.donor_key IN $keys
  RETURN person, 'donor' AS kind, person.donor_key AS key
}
RETURN key, person.pool AS pool, kind, person.id AS id, person.status AS status
ORDER BY pool, kind, id
