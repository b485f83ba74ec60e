// The registry's secret; no row in a database that Graft has never written to.
MATCH (registry:Registry)
RETURN registry.secret AS secret
