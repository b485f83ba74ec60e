"""Rewrite `jars.txt` for another Neo4j: `python -m registry.server.remake_jar_list VERSION`."""

import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

from jgo.maven import Dependency, MavenContext

from registry.server.download import DownloadError, Repository, repository_url
from registry.server.jars import JAR_LIST, Jar, neo4j_version, sha256

BROWSER = Jar("org.neo4j.client", "neo4j-browser", "5.24.0", "", 0, "")


def main(version: str) -> None:
    with tempfile.TemporaryDirectory() as scratch, closing(Repository()) as repository:
        folder = Path(scratch)
        try:
            jars = [BROWSER, *_needed(version, folder)]
            with ThreadPoolExecutor(8) as threads:
                lines = sorted(threads.map(lambda it: _measured(it, repository, folder), jars))
        except (OSError, RuntimeError, ValueError, LookupError, DownloadError) as error:
            sys.exit(f"Could not list Neo4j {version}: {error}. {JAR_LIST.name} is as it was.")
    JAR_LIST.write_text("".join(lines), encoding="ascii")
    print(f"Wrote {len(lines)} jars to {JAR_LIST}")


def _needed(version: str, folder: Path) -> list[Jar]:
    """Their sizes and sums are not known yet."""
    remote = {"maven": repository_url()}
    maven = MavenContext(repo_cache=folder, local_repos=[], remote_repos=remote)
    neo4j = maven.project("org.neo4j", "neo4j").at_version(version).artifact()
    _, needed = maven.resolver.resolve([Dependency(neo4j)])
    used = (it.artifact for it in needed if it.scope in ("compile", "runtime") and it.type == "jar")
    return [
        Jar(it.groupId, it.artifactId, it.version, it.classifier, 0, "") for it in (neo4j, *used)
    ]


def _measured(jar: Jar, repository: Repository, folder: Path) -> str:
    path = folder / f"{jar.group}-{jar.name}"
    try:
        repository.fetch(jar.path_in(Path()).as_posix(), path)
    except DownloadError as error:
        raise DownloadError(f"{jar.name} gave {error}") from error
    name = f"{jar.group}:{jar.artifact}:{jar.version}:{jar.classifier}"
    return f"{name} {path.stat().st_size} {sha256(path)}\n"


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else neo4j_version())
