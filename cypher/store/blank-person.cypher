// Returns nothing. Removes a person's properties, analysts' too, but those of a placeholder.
MATCH (person:Pair|Donor {pool: $pool, id: $id})
WHERE $label IN labels(person)
SET person = person {.pool, .id, .status, .hospital, .counted_in, .patient_id, .bridged_from}
