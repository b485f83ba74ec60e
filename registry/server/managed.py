"""One Neo4j process per home, started on demand and left running."""

import json
import os
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import platformdirs
import psutil

from registry.model import ServerError
from registry.model.spelling import command
from registry.server import launch, ports, settings, windows
from registry.server.jars import ensure_jars, listed_jars, neo4j_version
from registry.server.watcher import Watcher

USERNAME = "neo4j"
_SECONDS_TO_STOP = 300
_SECONDS_TO_USUAL_START = 60


def default_home() -> Path:
    return _folder("GRAFT_HOME") or platformdirs.user_data_path("graft")


def default_cache() -> Path:
    return _folder("GRAFT_CACHE") or platformdirs.user_cache_path("graft")


def _folder(variable: str) -> Path | None:
    return Path(os.environ[variable]).expanduser() if os.environ.get(variable) else None


@dataclass(frozen=True)
class State:
    """What `server.json` holds. It outlives the process, so that the ports are used again."""

    bolt: int = 0
    http: int = 0
    pid: int | None = None
    ready: bool = False

    @property
    def uri(self) -> str:
        return f"bolt://127.0.0.1:{self.bolt}"

    @property
    def browser(self) -> str:
        return f"http://127.0.0.1:{self.http}/browser/"


class ManagedServer:
    def __init__(
        self, home: Path | None = None, cache: Path | None = None, watcher: Watcher | None = None
    ) -> None:
        self.home = (home or default_home()).resolve()
        self.cache = (cache or default_cache()).resolve()
        self.watcher = watcher or Watcher()
        self.folder = self.home / "neo4j"
        self.password_file = self.home / "password"
        self._state_file = self.folder / "server.json"
        self._conf_file = self.folder / "conf" / "neo4j.conf"

    @property
    def log(self) -> Path:
        return settings.log_folder(self.folder, self._conf_file) / "neo4j.log"

    def status(self) -> State | None:
        """The running server, if there is one."""
        process = self._process()
        return replace(self._state(), pid=process.pid) if process else None

    def password(self) -> str:
        try:
            return self.password_file.read_text(encoding="utf-8").strip()
        except OSError as error:
            raise ServerError(
                f"Cannot read the database's password from {self.password_file} "
                f"({error.strerror}). Put the file back, or restore a backup into a new GRAFT_HOME."
            ) from error

    def start(self) -> State:
        """The running server, which is started first if need be."""
        running = self.status()
        if running and running.ready:
            self._mention_new_settings(running)
            return running
        with self._locked():
            running = self.status() or self._launch()
            return running if running.ready else self._wait_until_ready(running)

    def stop(self) -> bool:
        """Stop the server, and say whether it was running."""
        if not self.folder.is_dir():
            return False
        with self._locked():
            process = self._process()
            if process is None:
                return False
            self._save(replace(self._state(), ready=False))
            deadline = time.monotonic() + _SECONDS_TO_STOP
            with suppress(psutil.NoSuchProcess):
                if not (sys.platform == "win32" and windows.interrupt(process.pid)):
                    process.terminate()
                while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                    if time.monotonic() > deadline:
                        raise ServerError(
                            f"The database (process {process.pid}) has not stopped. "
                            f"See {self.log}; ending the process loses nothing committed."
                        )
                    time.sleep(0.1)
            return True

    @contextmanager
    def _locked(self) -> Iterator[None]:
        from filelock import FileLock

        try:
            self.home.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.folder.mkdir(mode=0o700, exist_ok=True)
            with FileLock(self.folder / "server.lock"):
                yield
        except OSError as error:
            raise ServerError(
                f"Cannot use {error.filename or self.home}: {error.strerror or error}. "
                "Set GRAFT_HOME and GRAFT_CACHE to folders that you can write to."
            ) from error

    def _settings(self, state: State) -> dict[str, str]:
        return settings.settings_for(self.folder, state.bolt, state.http, neo4j_version())

    def _mention_new_settings(self, running: State) -> None:
        """A server outlives an upgrade of Graft, and would go without its newer safeguards."""
        with suppress(ServerError, OSError):
            if settings.read(self._conf_file) == self._settings(running):
                return
        self.watcher.say(
            "The database was started with other settings than today's. "
            f"To apply them: {command('db', 'stop')}"
        )

    def _launch(self) -> State:
        launch.java()  # refuse before a download that would be of no use
        settings.extra_settings(self.folder)
        jars = ensure_jars(self.cache, listed_jars(), self.watcher)
        self.watcher.say("Starting the database. This takes about ten seconds.")
        last = self._state()
        bolt, http = ports.free_ports((last.bolt, last.http), self.watcher)
        state = State(bolt, http)
        chosen = self._settings(state)
        self._conf_file.parent.mkdir(exist_ok=True)
        launch.write_private(self._conf_file, settings.as_text(chosen))
        if not self.password_file.exists() and not (self.folder / "data/databases").exists():
            launch.set_first_password(self.folder, self.password_file, jars)
        self.password()
        # A fresh log, so that its last words can only be about this start.
        log = self.log
        log.parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileNotFoundError):
            log.replace(log.with_name("neo4j.last.log"))
        self._save(state)
        offline = chosen[settings.BLOCKLIST] == settings.EVERY_ADDRESS
        with warnings.catch_warnings():
            # The server is meant to outlive this process.
            warnings.simplefilter("ignore", ResourceWarning)
            pid = launch.spawn(self.folder, jars, log, neo4j_version(), offline).pid
        return self._save(replace(state, pid=pid))

    def _wait_until_ready(self, state: State) -> State:
        """No time limit: recovering a large store after a crash takes as long as it takes."""
        others = [state.http] if settings.serves_http(self._conf_file) else []
        began, is_late = time.monotonic(), False
        while not ((process := self._process()) and ports.is_serving(process, state.bolt, others)):
            waited = time.monotonic() - began
            # Until it has become Java, a new process still has this one's command line.
            if process is None and waited > 1:
                words = launch.last_words(self.log.read_text(encoding="utf-8", errors="replace"))
                raise ServerError(
                    f"The database stopped while starting: {words} The whole log is in {self.log}."
                )
            if waited > _SECONDS_TO_USUAL_START and not is_late:
                self.watcher.say(f"The database is still starting. Its log is {self.log}.")
                is_late = True
            time.sleep(0.1)
        self.watcher.say(
            f"The database stays running in the background. Stop it: {command('db', 'stop')}"
        )
        return self._save(replace(state, ready=True))

    def _process(self) -> psutil.Process | None:
        """Known by its command line, so a stale pid never stands for another program."""
        if not self._state_file.exists():
            return None
        pid = self._state().pid
        # Without a pid, the command that started it was killed before it could note one.
        for candidate in [pid] if pid else psutil.pids():
            with suppress(psutil.Error):
                process = psutil.Process(candidate)
                words = set(process.cmdline())
                if f"--home-dir={self.folder}" in words and words & launch.SERVER_CLASSES:
                    return process
        return None

    def _state(self) -> State:
        try:
            return State(**json.loads(self._state_file.read_text(encoding="utf-8")))
        except (OSError, ValueError, TypeError):
            return State()

    def _save(self, state: State) -> State:
        launch.write_private(self._state_file, json.dumps(asdict(state)))
        return state
