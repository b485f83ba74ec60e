// Returns nothing. Gives pairs and donors new ids, in the revision that is about to be written.
MATCH (pool:Pool {name: $pool})
SET pool.ids_changed = pool.revision + 1
WITH pool
CALL () {
  MATCH (pair:Pair {pool: $pool}) WHERE pair.id IN keys($pairs)
  SET pair.id = $pairs[pair.id]
}
CALL () {
  MATCH (donor:Donor {pool: $pool})
  WHERE donor.id IN keys($donors) OR donor.patient_id IN keys($pairs)
    OR donor.bridged_from IN keys($pairs)
  SET donor.id = coalesce($donors[donor.id], donor.id),
    donor.patient_id = coalesce($pairs[donor.patient_id], donor.patient_id),
    donor.bridged_from = coalesce($pairs[donor.bridged_from], donor.bridged_from)
}
