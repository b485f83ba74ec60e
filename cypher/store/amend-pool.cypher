// Returns nothing. Sets properties of a pool that change none of its data, and so no revision.
MATCH (pool:Pool {name: $pool})
SET pool += $properties
