"""Neo4j's jars: fetched once, and checked against shipped SHA-256 sums at every start."""

import hashlib
import logging
import os
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import FileLock

from registry.model import ServerError
from registry.server.watcher import Watcher

if TYPE_CHECKING:
    from jgo.maven import MavenContext

JAR_LIST = Path(__file__).with_name("jars.txt")
_TRIES = 3


@dataclass(frozen=True)
class Jar:
    group: str
    artifact: str
    version: str
    classifier: str
    size: int
    sha256: str

    @property
    def name(self) -> str:
        return "-".join(filter(None, (self.artifact, self.version, self.classifier))) + ".jar"

    def path_in(self, folder: Path) -> Path:
        """Laid out as a Maven repository is."""
        return folder.joinpath(*self.group.split("."), self.artifact, self.version, self.name)


def listed_jars() -> list[Jar]:
    jars = []
    for line in JAR_LIST.read_text(encoding="ascii").splitlines():
        name, size, digest = line.split()
        group, artifact, version, classifier = name.split(":")
        jars.append(Jar(group, artifact, version, classifier, int(size), digest))
    return jars


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def maven_context(folder: Path) -> "MavenContext":
    from jgo.maven import MavenContext

    # jgo only warns of a bad SHA-1. The refusal of a bad SHA-256 is the one message to show.
    logging.getLogger("jgo").setLevel(logging.ERROR)
    mirror = os.environ.get("GRAFT_MAVEN_MIRROR")
    repositories = {"mirror": mirror.rstrip("/")} if mirror else None
    return MavenContext(repo_cache=folder, local_repos=[], remote_repos=repositories, timeout=60)


def ensure_jars(cache: Path, jars: Sequence[Jar], watcher: Watcher) -> list[Path]:
    """The class path. Whatever is missing from the cache, or has been changed, is fetched."""
    folder = cache / "jars"

    def wanted() -> list[Jar]:
        paths = ((jar, jar.path_in(folder)) for jar in jars)
        return [jar for jar, path in paths if not path.is_file() or sha256(path) != jar.sha256]

    # A complete cache needs no lock, so it may be read-only.
    if wanted():
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(cache / "download.lock"):
            _fetch_all(wanted(), folder, watcher)
    return [jar.path_in(folder) for jar in jars]


def _fetch_all(jars: Sequence[Jar], folder: Path, watcher: Watcher) -> None:
    if changed := [jar.name for jar in jars if jar.path_in(folder).exists()]:
        watcher.say(f"Fetching again, since the cached copy has changed: {', '.join(changed)}")
    if not jars:
        return
    with (
        watcher.downloading(sum(jar.size for jar in jars)) as advance,
        ThreadPoolExecutor(8) as threads,
    ):
        pending = {threads.submit(_fetch, jar, folder): jar for jar in jars}
        try:
            for done in as_completed(pending):
                done.result()
                advance(pending[done].size)
        finally:
            threads.shutdown(cancel_futures=True)


def _fetch(jar: Jar, folder: Path) -> None:
    """Only a jar that has passed its check is moved into the cache."""
    for tries_left in reversed(range(_TRIES)):
        with tempfile.TemporaryDirectory(dir=folder, prefix=".part-") as scratch:
            project = maven_context(Path(scratch)).project(jar.group, jar.artifact)
            try:
                path = project.at_version(jar.version).artifact(jar.classifier).resolve()
            except (OSError, RuntimeError) as error:
                if tries_left:
                    continue
                raise ServerError(
                    f"Could not download {jar.name} ({type(error).__name__}). Check the network, "
                    "or set GRAFT_MAVEN_MIRROR to a Maven mirror, or copy a filled cache to "
                    f"{folder.parent}. What was fetched so far is kept."
                ) from error
            if sha256(path) != jar.sha256:
                raise ServerError(
                    f"The download of {jar.name} does not have its expected SHA-256 sum: it is "
                    "broken or was tampered with, and was thrown away. Try again; if it repeats, "
                    "check the proxy or mirror, or set GRAFT_MAVEN_MIRROR to another."
                )
            jar.path_in(folder).parent.mkdir(parents=True, exist_ok=True)
            path.replace(jar.path_in(folder))
            return
