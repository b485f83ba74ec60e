import json
import os
import shlex

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

# Pass --hypothesis-profile=thorough for a long, unseeded search.
_patient = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", derandomize=True, max_examples=100, **_patient)
settings.register_profile("thorough", max_examples=2000, **_patient)
settings.load_profile("quick")


def pytest_collection_modifyitems(items):
    """Files that need the server are the slow ones. With them first, the workers end together."""
    slow = {it.path for it in items if "address" in it.fixturenames}
    items.sort(key=lambda it: it.path not in slow)


@pytest.fixture(scope="session", autouse=True)
def _never_the_users_registry(tmp_path_factory):
    """Only the download cache is shared with the user."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("NEO4J_")]:
            patch.delenv(name)
        patch.setenv("GRAFT_HOME", str(tmp_path_factory.mktemp("home")))
        patch.setenv("GRAFT_HEAP", "2g")
        # Java's optimising compiler would take a whole core for most of these servers' lives.
        patch.setenv("JDK_JAVA_OPTIONS", "-XX:TieredStopAtLevel=1")
        yield


@pytest.fixture(scope="session")
def address(tmp_path_factory):
    from tests.servers import scratch_database

    with scratch_database(tmp_path_factory.mktemp("database")) as address:
        yield address


@pytest.fixture
def registry(address, monkeypatch):
    """An empty registry on the tests' own server, which `graft` then uses too."""
    from registry import Registry
    from tests.servers import wipe

    monkeypatch.setenv("NEO4J_URI", address.uri)
    monkeypatch.setenv("NEO4J_PASSWORD", address.password)
    with Registry.connect() as connected:
        wipe(connected)
        yield connected


class Graft:
    """Runs the command in this process. A traceback fails the test."""

    def __call__(self, line, *words, status=0, input=None):
        from registry.cli import main

        arguments = [*shlex.split(line), *map(str, words)]
        result = CliRunner().invoke(main, arguments, input=input, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    def json(self, line, *words):
        return json.loads(self(line, *words, "--format", "json").stdout)


@pytest.fixture
def graft(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Graft()
