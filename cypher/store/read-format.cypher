// The format of the stored data; no row in a database that Graft has never written to.
MATCH (registry:Registry)
RETURN registry.format AS format
