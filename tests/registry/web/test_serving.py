"""The real server, in a process of its own."""

import selectors
import socket
import ssl
import subprocess
import sys
import threading
import time
from contextlib import suppress
from urllib.parse import urlsplit

import httpx
import psutil
import pytest
import trustme

from registry import generate
from registry.web.serving import listen
from registry.web.site import Site
from tests.registry.web.scenes import SWAP, load
from tests.registry.web.served import serving
from tests.registry.web.users import Page
from tests.servers import store

pytestmark = pytest.mark.usefixtures("home")


def client_of(server, user, **options):
    headers = {"Authorization": f"Bearer {user.token}"}
    cookies = {"graft-session": user.client.session.session_key}
    return httpx.Client(
        base_url=server.address, headers=headers, cookies=cookies, timeout=60, **options
    )


def until(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ("--host graft.example", "needs TLS"),
        ("--demo --behind-proxy", "loopback only"),
        (f"--cert {__file__}", "both --cert and --key"),
        (f"--cert {__file__} --key {__file__}", "PEM certificate"),
        ("--behind-proxy --url http://graft.example/x", "--url cannot be"),
    ],
)
def test_what_would_not_be_safe_is_refused(graft, options, says):
    assert says in graft(f"serve --port 0 {options}", status=2).stderr


def test_a_port_that_is_taken(graft, home):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "another --port" in graft("serve --port", taken.getsockname()[1], status=1).stderr
        with listen(Site(home, port=taken.getsockname()[1]), or_any_port=True) as other:
            assert other.getsockname() != taken.getsockname()


def test_without_the_extra_it_says_how_to_get_it_and_no_other_command_needs_it():
    script = """if True:
        import sys
        from click.testing import CliRunner
        from registry.cli import main
        assert "serve" in CliRunner().invoke(main, "--help").output
        assert not {"django", "uvicorn"} & sys.modules.keys()
        sys.modules["django"] = None
        for command in "serve", "user list":
            print(CliRunner().invoke(main, command).output)
    """
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert printed.stdout.count("pip install '.[web]'") == 2, printed.stderr


def test_tls_the_first_account_and_the_limit_on_uploads(registry, graft, tmp_path):
    authority, context = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(context)
    issued = authority.issue_cert("127.0.0.1")
    issued.cert_chain_pems[0].write_to_path(cert := tmp_path / "cert.pem")
    issued.private_key_pem.write_to_path(key := tmp_path / "key.pem")
    with serving("--cert", cert, "--key", key) as server:
        client = httpx.Client(base_url=server.address, verify=context, timeout=60)
        link = next(word for word in server.printed.split() if "/invitation/" in word)
        page = client.get(link)
        assert link.startswith("https://") and "Make the first account" in page.text
        assert "default-src 'none'" in page.headers["Content-Security-Policy"]
        assert "no-store" in page.headers["Cache-Control"]
        assert {"__Host-csrftoken", "Secure", "HttpOnly"} <= set(
            page.headers["Set-Cookie"].replace("=", "; ").split("; ")
        )
        assert client.get("/static/graft/layout.css").status_code == 200
        assert graft("user add ana --role programme").stdout.startswith(server.address)
        client.headers["Authorization"] = f"Bearer {graft('user token ana').stdout.strip()}"
        loads = "/api/v1/pools/p/loads"
        assert client.post(loads, files={"files": ("a.csv", SWAP)}).json()["pairs"] == 4

        # The answer comes though none of the body has been sent.
        address = "127.0.0.1", urlsplit(server.address).port
        with context.wrap_socket(
            socket.create_connection(address), server_hostname=address[0]
        ) as raw:
            raw.sendall(
                f"POST {loads} HTTP/1.1\r\nHost: a\r\nContent-Length: 22000000\r\n\r\n".encode()
            )
            assert raw.recv(100).startswith(b"HTTP/1.1 413")
        assert client.post(loads, content=(b"x" * 2**20 for _ in range(22))).status_code == 413
        refused = client.post("/pools/p/upload", files={"files": b"x" * 22_000_000})
        assert refused.status_code == 413 and "at most 20 MB" in refused.text


def test_behind_a_proxy(registry, people, home, graft):
    from registry.web.settings import configure

    configure(Site(home, behind_proxy=True, url="https://graft.example"))
    client, token = people.admin.client, people.admin.token
    forwarded = {"x-forwarded-proto": "https", "x-forwarded-for": "192.0.2.1, 192.0.2.7"}
    headers = forwarded | {"host": "graft.example", "authorization": f"Bearer {token}"}
    assert (
        "max-age=31536000"
        in client.get("/api/v1/openapi.json", headers=headers)["Strict-Transport-Security"]
    )
    assert client.get("/healthz", headers={"host": "other.example"}).status_code == 400
    assert graft.json("user log GET")[0]["address"] == "192.0.2.7"


class Relay:
    """A port that leads to the tests' database, and can be cut."""

    def __init__(self, target):
        self.target, self.up, self.ended = target, True, False
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.thread = threading.Thread(target=self.pump, daemon=True)
        self.thread.start()

    def pump(self):
        with selectors.DefaultSelector() as ends, self.listener:
            ends.register(self.listener, selectors.EVENT_READ)
            while not self.ended:
                for key, _ in ends.select(0.05):
                    if key.data is None:
                        near, far = self.listener.accept()[0], socket.create_connection(self.target)
                        ends.register(near, selectors.EVENT_READ, far)
                        ends.register(far, selectors.EVENT_READ, near)
                        continue
                    with suppress(OSError):
                        if self.up and (data := key.fileobj.recv(1 << 16)):
                            key.data.sendall(data)
                            continue
                    for end in key.fileobj, key.data:
                        with suppress(KeyError, ValueError), end:
                            ends.unregister(end)


def test_a_database_that_is_down_gets_a_plain_page_and_the_server_recovers(
    registry, people, address, monkeypatch
):
    load(registry, SWAP)
    target = urlsplit(address.uri)
    relay = Relay((target.hostname, target.port))
    monkeypatch.setenv("NEO4J_URI", f"bolt://127.0.0.1:{relay.listener.getsockname()[1]}")
    relay.up = False
    with serving() as server:
        north, admin = client_of(server, people.north), client_of(server, people.admin)
        for relay.up in False, True, False, True:
            replies = [north.get(it) for it in ("/pools/p/people", "/api/v1/pools", "/healthz")]
            assert [it.status_code for it in replies] == [200 if relay.up else 503] * 3
            assert all(("database is down" in it.text) != relay.up for it in replies)
            assert not any("bolt" in it.text for it in replies)
            assert ("database is down" in admin.get("/").text) != relay.up

        url = "/pools/p/person?id=N2"
        typed = Page(north.get(url)).form_with("version") | {"patient_age": "41"}
        relay.up = False
        until(lambda: north.get("/healthz").status_code == 503)
        kept = Page(north.post(url, data=typed))
        assert (kept.status, kept.form_with("version")) == (503, typed)
        relay.up = True
        assert north.post(url, data=kept.form_with("version")).status_code == 302
        assert registry.person("p", "N2")["patient_age"] == 41
    relay.ended = True


def test_stopping_ends_the_worker_and_a_restart_fails_a_lost_job(registry, people):
    store(registry, generate("saidman", 150, 1, non_directed=10))
    endless = {"max_cycle": 6, "max_chain": 20, "alternatives": 1000, "time_limit": 600}

    def start(server, client):
        body = {"mechanism": "optimal", "options": endless}
        job = (
            "/api/v1/jobs/" + client.post("/api/v1/pools/saidman/matches", json=body).json()["job"]
        )
        until(lambda: client.get(job).json()["progress"])
        [worker] = psutil.Process(server.process.pid).children()
        return job, worker

    with serving() as server:
        client = client_of(server, people.programme)
        job, worker = start(server, client)
        assert client.delete(job).status_code == 200
        until(lambda: client.get(job).json()["status"] != "running")
        assert client.get(job).json()["status"] == "stopped"
        assert not worker.is_running()
        job, worker = start(server, client)
        server.process.kill()
    with suppress(psutil.NoSuchProcess):
        until(lambda: worker.status() == psutil.STATUS_ZOMBIE)
    with serving() as server:
        state = client_of(server, people.programme).get(job).json()
        assert state["status"] == "failed" and "server stopped" in state["message"]
