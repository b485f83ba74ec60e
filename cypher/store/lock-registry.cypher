// The number of runs so far. Takes the write lock on the Registry node, making it if need be.
MERGE (registry:Registry {name: 'graft'})
ON CREATE SET registry.format = $format, registry.runs = 0
SET registry._lock = true
REMOVE registry._lock
SET registry.secret = coalesce(registry.secret, randomUUID() + randomUUID())
RETURN registry.runs AS runs
