// One row, with the ids of the pairs and donors whose former_ids hold one of $digests.
RETURN COLLECT {
  MATCH (pair:Pair {pool: $pool}) WHERE any(it IN $digests WHERE pair.former_ids CONTAINS it)
  RETURN pair.id
} AS pairs, COLLECT {
  MATCH (donor:Donor {pool: $pool}) WHERE any(it IN $digests WHERE donor.former_ids CONTAINS it)
  RETURN donor.id
} AS donors
