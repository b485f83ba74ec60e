"""Pure functions from a graph of ids to a matching."""
