// A hospital's patients to whom some transplant awaits review.
MATCH (pair:Pair {pool: $pool, hospital: $hospital})
WHERE EXISTS { ()-[:CAN_DONATE {review: true}]->(pair) }
RETURN pair.id AS patient
