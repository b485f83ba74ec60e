"""Real Neo4j servers that belong to the tests, never to the user."""

import secrets
from contextlib import contextmanager
from pathlib import Path

import yaml

from registry.server.managed import USERNAME, ManagedServer
from registry.store.database import Address

COMPOSE = Path(__file__).parents[1] / "docker" / "compose.yaml"


def container_settings():
    """Those of docker/compose.yaml, which turn usage reports off."""
    environment = yaml.safe_load(COMPOSE.read_text())["services"]["neo4j"]["environment"]
    return {name: value for name, value in environment.items() if name != "NEO4J_AUTH"}


def docker_answers():
    import docker

    try:
        return docker.from_env(timeout=5).ping()
    except (docker.errors.DockerException, OSError):
        return False


@contextmanager
def managed_server(home):
    server = ManagedServer(home)
    try:
        yield server
    finally:
        server.stop()


@contextmanager
def scratch_database(home):
    if docker_answers():
        from testcontainers.community.neo4j import Neo4jContainer

        password = secrets.token_hex(16)
        container = Neo4jContainer("neo4j:5.26-community", password=password)
        with container.with_envs(**container_settings()):
            yield Address(container.get_connection_url(), USERNAME, password)
    else:
        # Each wipe makes every plan stale, and planning costs more than these small pools do.
        (home / "neo4j" / "conf").mkdir(parents=True)
        (home / "neo4j" / "conf" / "extra.conf").write_text("dbms.cypher.min_replan_interval=5m\n")
        with managed_server(home) as server:
            yield Address(server.start().uri, USERNAME, server.password())


def wipe(registry):
    registry.query("MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 200 ROWS", write=True)


def store(registry, pool):
    """Put a Pool in the registry as a load would, on top of any of the same name."""
    from registry.clinical.edges import build_edges
    from registry.workflow.loading import Reading

    reading = Reading(pool, build_edges(pool))
    return registry._update(pool.name, lambda stored: reading, "test", may_be_new=True)


def whole_graph(registry):
    """Everything in the database, element ids included."""
    nodes = registry.query("MATCH (n) RETURN elementId(n) AS id, n ORDER BY id")
    return nodes, registry.query("MATCH ()-[r]->() RETURN elementId(r) AS id, r ORDER BY id")
