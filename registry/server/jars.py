"""Neo4j's jars: fetched once, and checked against shipped SHA-256 sums at every start."""

import hashlib
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from registry.model import ServerError
from registry.server.watcher import Watcher

if TYPE_CHECKING:
    from registry.server.download import Repository

JAR_LIST = Path(__file__).with_name("jars.txt")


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


def neo4j_version() -> str:
    return next(jar.version for jar in listed_jars() if jar.artifact == "neo4j")


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def ensure_jars(cache: Path, jars: Sequence[Jar], watcher: Watcher) -> list[Path]:
    """The class path. Whatever is missing from the cache, or has been changed, is fetched."""
    folder = cache / "jars"

    def wanted() -> list[Jar]:
        paths = ((jar, jar.path_in(folder)) for jar in jars)
        return [jar for jar, path in paths if not path.is_file() or sha256(path) != jar.sha256]

    # A complete cache needs no lock, so it may be read-only.
    if wanted():
        from filelock import FileLock

        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(cache / "download.lock"):
            _fetch_all(wanted(), folder, watcher)
    return [jar.path_in(folder) for jar in jars]


def _fetch_all(jars: Sequence[Jar], folder: Path, watcher: Watcher) -> None:
    from registry.server.download import Repository

    if changed := [jar.name for jar in jars if jar.path_in(folder).exists()]:
        watcher.say(f"Fetching again, since the cached copy has changed: {', '.join(changed)}")
    if not jars:
        return
    with (
        watcher.downloading(sum(jar.size for jar in jars)) as advance,
        ThreadPoolExecutor(8) as threads,
        closing(Repository()) as repository,
    ):
        pending = {threads.submit(_fetch, repository, jar, folder): jar for jar in jars}
        try:
            for done in as_completed(pending):
                done.result()
                advance(pending[done].size)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)


def _fetch(repository: "Repository", jar: Jar, folder: Path) -> None:
    """Only a jar that has passed its check is moved into the cache."""
    from registry.server.download import DownloadError

    with tempfile.TemporaryDirectory(dir=folder, prefix=".part-") as scratch:
        path = Path(scratch, jar.name)
        try:
            repository.fetch(jar.path_in(Path()).as_posix(), path)
        except DownloadError as error:
            raise ServerError(
                f"Could not download {jar.name} ({error}). Check the network, or set "
                "GRAFT_MAVEN_MIRROR to a Maven mirror, or copy a filled cache to "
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
