"""Rewrite `jars.txt`, to move to another Neo4j: `python -m registry.server.remake_jar_list`."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from jgo.maven import Artifact, Dependency

from registry.server.jars import JAR_LIST, maven_context, sha256

NEO4J = ("org.neo4j", "neo4j", "5.26.30")
BROWSER = ("org.neo4j.client", "neo4j-browser", "5.24.0")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        maven = maven_context(Path(folder))
        neo4j, browser = (
            maven.project(group, name).at_version(version).artifact()
            for group, name, version in (NEO4J, BROWSER)
        )
        _, needed = maven.resolver.resolve([Dependency(neo4j)])
        artifacts = [neo4j, browser] + [
            it.artifact for it in needed if it.scope in ("compile", "runtime") and it.type == "jar"
        ]
        with ThreadPoolExecutor(8) as threads:
            lines = sorted(threads.map(_line, artifacts))
    JAR_LIST.write_text("".join(lines), encoding="ascii")
    print(f"Wrote {len(lines)} jars to {JAR_LIST}")


def _line(artifact: Artifact) -> str:
    path = artifact.resolve()
    name = f"{artifact.groupId}:{artifact.artifactId}:{artifact.version}:{artifact.classifier}"
    return f"{name} {path.stat().st_size} {sha256(path)}\n"


if __name__ == "__main__":
    main()
