import shutil

import pytest

from registry.server import accounts_file
from registry.web.settings import configure
from registry.web.site import Site


@pytest.fixture(scope="session")
def empty_accounts(tmp_path_factory):
    """Migrating takes longer than most of these tests, so it is done once."""
    from django.db import connections

    configure(Site(home := tmp_path_factory.mktemp("accounts")))
    connections.close_all()
    return accounts_file.path_in(home)


@pytest.fixture
def home(empty_accounts, tmp_path, monkeypatch):
    """A home with no accounts, on which Django is set up in this process."""
    from django.db import connections

    from registry.web import connection

    (folder := tmp_path / "home").mkdir()
    shutil.copy(empty_accounts, folder)
    monkeypatch.setenv("GRAFT_HOME", str(folder))
    configure(Site(folder))
    yield folder
    connection.close()
    connections.close_all()


@pytest.fixture
def people(home, registry):
    """A signed-in user for each role, and for a second hospital."""
    from tests.registry.web.users import Cast

    return Cast()
