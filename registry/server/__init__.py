"""Fetches, starts and stops the managed Neo4j."""
