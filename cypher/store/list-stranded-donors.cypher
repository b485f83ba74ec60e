// The waiting donors whose pair was deleted by hand, and who would pass for non-directed.
MATCH (donor:Donor {pool: $pool})
WHERE donor.patient_id IS NOT NULL AND donor.status IN ['active', 'offered']
  AND NOT EXISTS { ()-[:HAS_DONOR]->(donor) }
RETURN donor.id AS donor, donor.patient_id AS patient
