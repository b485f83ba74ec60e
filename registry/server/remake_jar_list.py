"""Rewrite `jars.txt` for another Neo4j: `python -m registry.server.remake_jar_list VERSION`."""

import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from jgo.maven import Artifact, Dependency, MavenContext

from registry.server.download import repository_url
from registry.server.jars import JAR_LIST, neo4j_version, sha256

BROWSER = ("org.neo4j.client", "neo4j-browser", "5.24.0")


def main(neo4j_release: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        remote = {"maven": repository_url()}
        maven = MavenContext(repo_cache=Path(folder), local_repos=[], remote_repos=remote)
        neo4j, browser = (
            maven.project(group, name).at_version(version).artifact()
            for group, name, version in (("org.neo4j", "neo4j", neo4j_release), BROWSER)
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
    main(sys.argv[1] if sys.argv[1:] else neo4j_version())
