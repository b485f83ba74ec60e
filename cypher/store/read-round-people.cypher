// The pairs and the donors who are confirmed for a round; or no row.
MATCH (round:Round {pool: $pool, name: $name})
RETURN [(round)-[:CONFIRMED]->(pair:Pair) | pair.id] AS pairs,
  [(round)-[:CONFIRMED]->(donor:Donor) | donor.id] AS donors
