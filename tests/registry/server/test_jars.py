import hashlib
import time
from email.utils import formatdate
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise

import pytest

from registry.model import ServerError
from registry.server import download
from registry.server.jars import Jar, ensure_jars, listed_jars, neo4j_version
from registry.server.watcher import Watcher
from tests.loopback import serving

CONTENT = b"the real jar"
JAR = Jar("org.example", "thing", "1.0", "", len(CONTENT), hashlib.sha256(CONTENT).hexdigest())
PAUSES = (0.02, 0.04, 0.08)


class Mirror(SimpleHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(time.monotonic())
        if not self.server.refusals:
            return super().do_GET()
        status, headers = self.server.refusals.pop(0)
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        return self.end_headers()

    def log_message(self, *arguments):
        pass


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A mirror on loopback, which gives its `refusals` before it serves any file."""
    web = ThreadingHTTPServer(("127.0.0.1", 0), partial(Mirror, directory=tmp_path / "mirror"))
    web.asked, web.refusals = [], []
    monkeypatch.setenv("GRAFT_MAVEN_MIRROR", f"http://me:secret@127.0.0.1:{web.server_port}/")
    monkeypatch.setattr(download, "PAUSES", PAUSES)
    with serving(web):
        yield web


@pytest.fixture
def published(mirror, tmp_path):
    """The jar's file on the mirror, beside an empty checksum."""
    path = JAR.path_in(tmp_path / "mirror")
    path.parent.mkdir(parents=True)
    path.write_bytes(CONTENT)
    path.with_suffix(".jar.sha1").touch()
    return path


def test_a_jar_is_fetched_once_and_again_if_the_cache_was_changed(published, tmp_path):
    (cached,) = ensure_jars(tmp_path / "cache", [JAR], Watcher())
    cached.write_bytes(b"tampered")
    ensure_jars(tmp_path / "cache", [JAR], Watcher())
    assert cached.read_bytes() == CONTENT
    published.unlink()
    assert ensure_jars(tmp_path / "cache", [JAR], Watcher()) == [cached]


@pytest.mark.parametrize(
    ("served", "message"),
    [(b"the fake jar", "SHA-256"), (CONTENT[:5], "SHA-256"), (None, "HTTP 404")],
)
def test_a_bad_download_is_refused_and_not_kept(published, tmp_path, served, message):
    published.write_bytes(served) if served else published.unlink()
    with pytest.raises(ServerError, match=f"(?=.*thing-1.0.jar)(?=.*{message})"):
        ensure_jars(tmp_path / "cache", [JAR], Watcher())
    assert list((tmp_path / "cache" / "jars").iterdir()) == []


@pytest.mark.parametrize(
    ("status", "headers", "message"),
    [
        (429, {"Retry-After": "Wed, 21 Oct 2015 07:28:00 GMT"}, "HTTP 429"),
        (429, {"Retry-After": "soon"}, "HTTP 429"),
        (503, {}, "HTTP 503"),
        (200, {"Content-Length": "12"}, "ChunkedEncodingError"),
    ],
)
def test_retries_back_off_and_end_in_the_status(mirror, tmp_path, status, headers, message):
    mirror.refusals = [(status, headers)] * 9
    with pytest.raises(ServerError, match=message) as refusal:
        ensure_jars(tmp_path / "cache", [JAR], Watcher())
    assert "secret" not in str(refusal.value)
    waits = [later - earlier for earlier, later in pairwise(mirror.asked)]
    assert all(wait >= pause for wait, pause in zip(waits, PAUSES, strict=True))


def test_a_mirrors_wish_to_wait_is_met_if_it_is_short(mirror, published, tmp_path):
    mirror.refusals = [(429, {"Retry-After": formatdate(time.time() + 3600, usegmt=True)})]
    with pytest.raises(ServerError, match=r"HTTP 429.*try again in 3\d\d\d seconds"):
        ensure_jars(tmp_path / "cache", [JAR], Watcher())
    mirror.refusals = [(429, {"Retry-After": "1"})]
    assert ensure_jars(tmp_path / "cache", [JAR], Watcher())[0].read_bytes() == CONTENT
    assert mirror.asked[2] - mirror.asked[1] >= 1


def test_the_list_has_the_server_and_the_browser():
    assert {"neo4j", "neo4j-browser"} <= {it.artifact for it in listed_jars()}
    assert f"neo4j-server-{neo4j_version()}.jar" in {it.name for it in listed_jars()}
