import hashlib
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from registry.model import ServerError
from registry.server.jars import Jar, ensure_jars, listed_jars
from registry.server.watcher import Watcher

CONTENT = b"the real jar"
JAR = Jar("org.example", "thing", "1.0", "", len(CONTENT), hashlib.sha256(CONTENT).hexdigest())


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture
def published(tmp_path, monkeypatch):
    """The jar's file on a mirror on loopback."""
    path = JAR.path_in(tmp_path / "mirror")
    path.parent.mkdir(parents=True)
    path.write_bytes(CONTENT)
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(Quiet, directory=tmp_path / "mirror")
    ) as web:
        threading.Thread(target=web.serve_forever, args=(0.01,)).start()
        monkeypatch.setenv("GRAFT_MAVEN_MIRROR", f"http://127.0.0.1:{web.server_port}/")
        yield path
        web.shutdown()


def test_a_jar_is_fetched_once_and_again_if_the_cache_was_changed(published, tmp_path):
    (cached,) = ensure_jars(tmp_path / "cache", [JAR], Watcher())
    cached.write_bytes(b"tampered")
    ensure_jars(tmp_path / "cache", [JAR], Watcher())
    assert cached.read_bytes() == CONTENT
    published.unlink()
    assert ensure_jars(tmp_path / "cache", [JAR], Watcher()) == [cached]


@pytest.mark.parametrize(
    ("served", "message"),
    [(b"the fake jar", "SHA-256"), (CONTENT[:5], "SHA-256"), (None, "Could not download")],
)
def test_a_bad_download_is_refused_and_not_kept(published, tmp_path, served, message):
    published.write_bytes(served) if served else published.unlink()
    with pytest.raises(ServerError, match=f"(?=.*thing-1.0.jar)(?=.*{message})"):
        ensure_jars(tmp_path / "cache", [JAR], Watcher())
    assert list((tmp_path / "cache" / "jars").iterdir()) == []


def test_the_list_has_the_server_and_the_browser():
    assert {"neo4j-5.26.30.jar", "neo4j-browser-5.24.0.jar"} <= {it.name for it in listed_jars()}
