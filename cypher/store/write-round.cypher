// Returns nothing. Opens or changes a round.
MERGE (round:Round {pool: $pool, name: $name})
ON CREATE SET round.opened = datetime()
SET round += $properties
