"""The managed server and the real command, as separate processes."""

import json
import os
import shutil
import socket
import stat
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from ipaddress import ip_address
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import psutil
import pytest
from neo4j.exceptions import DriverError

from registry import Registry
from registry.model import ServerError, StoreError
from registry.server.managed import ManagedServer
from tests.loopback import eavesdropper
from tests.servers import managed_server, whole_graph
from tests.shared import SAMPLES

GRAFT = str(Path(sys.executable).with_name("graft"))
REACH_OUT = """url => Promise.allSettled([
  fetch(url),
  ...['script', 'img'].map(tag => new Promise(done => document.body.append(
    Object.assign(document.createElement(tag), {src: url, onload: done, onerror: done})))),
])"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with managed_server(tmp_path_factory.mktemp("server") / "a home, é") as server:
        (server.folder / "conf").mkdir(parents=True)
        (server.folder / "conf" / "extra.conf").write_text("server.directories.logs=elsewhere\n")
        yield server


def launch(server, *arguments):
    environment = os.environ | {"GRAFT_HOME": str(server.home)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([GRAFT, *map(str, arguments)], env=environment, **pipes)


def finish(process, status=0):
    output, said = process.communicate(timeout=600)
    assert process.returncode == status, said
    assert "Traceback" not in said
    return output, said


def connect(server):
    return Registry.connect(server.start().uri, password=server.password())


def test_two_commands_started_together_share_one_server(server):
    assert not json.loads(finish(launch(server, "db", "status", "--format", "json"))[0])["running"]
    said = [finish(it)[1] for it in [launch(server, "pools"), launch(server, "pools")]]
    assert "".join(said).count("graft db stop") == 1
    status = json.loads(finish(launch(server, "db", "status", "--format", "json"))[0])
    assert (status["running"], status["pid"]) == (True, server.status().pid)
    assert "Starting..." in (server.folder / "elsewhere" / "neo4j.log").read_text()


def test_a_running_server_is_known_to_lack_a_new_setting(server):
    server.start()
    extra = server.folder / "conf" / "extra.conf"
    assert "other settings" not in finish(launch(server, "db", "start"))[1]
    before = extra.read_text()
    extra.write_text(before + "server.memory.pagecache.size=1g\n")
    said = finish(launch(server, "db", "start"))[1]
    extra.write_text(before)
    assert "other settings" in said


def test_it_listens_on_loopback_only_and_wants_the_password(server):
    state = server.start()
    process = psutil.Process(state.pid)
    listening = [it.laddr for it in process.net_connections() if it.status == psutil.CONN_LISTEN]
    assert sorted(it.port for it in listening) == sorted([state.bolt, state.http])
    assert all(ip_address(it.ip.removeprefix("::ffff:")).is_loopback for it in listening)

    for password in (None, "neo4j"):
        with pytest.raises(StoreError, match="refused the user name or password"):
            Registry.connect(state.uri, password=password)
    with pytest.raises(HTTPError, match="401"):
        urlopen(Request(f"http://127.0.0.1:{state.http}/db/neo4j/tx/commit", b"{}"))
    assert b"Neo4j Browser" in urlopen(state.browser).read()

    assert stat.S_IMODE(server.password_file.stat().st_mode) == 0o600
    files = [it for it in server.folder.rglob("*") if it.suffix in (".args", ".log", ".conf")]
    assert not any(server.password() in it.read_text(errors="replace") for it in files)


def test_a_query_cannot_read_files(server, tmp_path):
    (tmp_path / "private.csv").write_text("secret\n")
    with connect(server) as registry, pytest.raises(StoreError, match="refused"):
        registry.query(
            "LOAD CSV FROM $url AS row RETURN row", {"url": (tmp_path / "private.csv").as_uri()}
        )


@pytest.mark.parametrize("place", ["http://127.0.0.1", "https://localhost", "ftp://127.0.0.1"])
def test_a_query_cannot_send_data_out(server, place):
    with eavesdropper() as (port, callers), connect(server) as registry:
        with pytest.raises(StoreError, match="blocked"):
            registry.query("LOAD CSV FROM $url AS row RETURN row", {"url": f"{place}:{port}/P1"})
        assert callers == []


@pytest.mark.skipif(not shutil.which("chromium"), reason="no chromium is on PATH")
def test_browser_works_and_reaches_no_other_host(server):
    from playwright.sync_api import sync_playwright

    address = finish(launch(server, "db", "browser", "--no-open"))[0].strip()
    closed = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"]
    with sync_playwright() as driver, eavesdropper() as (port, callers):
        page = driver.chromium.launch(
            executable_path=shutil.which("chromium"), args=closed
        ).new_page()
        page.set_default_timeout(120_000)
        policy = page.goto(address).headers["content-security-policy"]
        assert not {"http:", "https:", "ws:", "wss:"} & set(policy.replace(";", " ").split())
        page.get_by_test_id("username").fill("neo4j")
        page.get_by_test_id("password").fill(server.password())
        page.get_by_test_id("connect").click()
        page.get_by_text("You are connected as user").first.wait_for()
        page.locator("#monaco-main-editor").click()
        page.keyboard.insert_text("RETURN 6 * 7007 AS answer")
        page.get_by_test_id("editor-Run").click()
        page.get_by_text("42042").first.wait_for()

        page.evaluate(REACH_OUT, f"http://127.0.0.1:{port}/")
        assert callers == []


@contextmanager
def half_done(server, registry, blocker, commands):
    """Commands that have written part of their work, and wait for a lock that the test holds."""
    with registry._database.session(write=True) as session:
        holder = session.begin_transaction()
        holder.run(blocker).consume()
        running = [launch(server, *arguments) for arguments in commands]
        waiting = "SHOW TRANSACTIONS YIELD status WHERE status STARTS WITH 'Blocked' RETURN status"
        deadline = time.monotonic() + 120
        while len(registry.query(waiting)) < len(running):
            assert time.monotonic() < deadline, "a command never came to the lock"
            for command in running:
                assert command.poll() is None, command.communicate()
            time.sleep(0.05)
        yield running
        with suppress(DriverError):  # the server may have been killed
            holder.rollback()


def test_killing_the_command_or_the_server_leaves_all_or_nothing(server, tmp_path):
    change = tmp_path / "change.csv"
    change.write_text("patient_id,donor_id,patient_blood,donor_blood\nP1,D1,AB,O\nP99,D99,A,O\n")
    # A load or an offer writes donors after pairs; a match names its run after counting it.
    blocker = "CREATE (:Run {id: 'r2'}) WITH 1 AS once MATCH (d:Donor) SET d.held = true"
    # A pool each, so that none waits for another.
    pools = ["loaded", "matched", "offered"]
    commands = [
        ("load", change, "--pool", "loaded"),
        ("match", "--pool", "matched", "-m", "priority"),
        ("offer", "r1"),
    ]
    with connect(server) as registry:
        for pool in pools:
            registry.load(SAMPLES / "kidney.csv", pool)
        registry.match("offered", "priority")
        before = whole_graph(registry)
        with half_done(server, registry, blocker, commands) as running:
            for command in running:
                command.kill()
                command.communicate()
        for pool in pools:
            registry.set_status(pool, "P1", "active")  # waits until the dead command's lock is free
        assert whole_graph(registry) == before

        old = server.status()
        with half_done(server, registry, blocker, commands) as running:
            psutil.Process(old.pid).kill()
            for command in running:
                assert "Nothing was changed" in finish(command, status=1)[1]

    with socket.create_server(("127.0.0.1", old.bolt)):
        _, said = finish(launch(server, "verify", "r1"))
    assert f"Port {old.bolt} is taken" in said
    with connect(server) as registry:
        assert whole_graph(registry) == before
        assert registry.offer("r1").exchanges


def test_stop(server):
    pid = server.start().pid
    assert "has stopped" in finish(launch(server, "db", "stop"))[0]
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    assert "was not running" in finish(launch(server, "db", "stop"))[0]


def test_a_stale_pid_never_gets_another_process_killed(tmp_path):
    server = ManagedServer(tmp_path)
    server.folder.mkdir()
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as bystander:
        (server.folder / "server.json").write_text(
            json.dumps({"pid": bystander.pid, "ready": True})
        )
        assert (server.status(), server.stop()) == (None, False)
        assert bystander.poll() is None
        bystander.communicate(b"\n")


def test_a_server_that_dies_while_starting_is_reported(tmp_path, monkeypatch):
    monkeypatch.setenv("GRAFT_HEAP", "plenty")
    (tmp_path / "password").write_text("unused")
    with pytest.raises(ServerError, match=r"stopped while starting.*-Xmxplenty"):
        ManagedServer(tmp_path).start()
