"""Data of the first release opens whole. Never remake the kept files: users hold their like."""

import json

import pytest

from registry import GraftError, Registry
from registry.server.watcher import Watcher
from registry.store.backup import restore_backup
from tests.registry.store.test_backup import contains
from tests.servers import whole_graph, wipe
from tests.shared import EXAMPLES

UNSAFE = EXAMPLES / "format-1" / "unsafe.graft"
BEFORE = json.loads(UNSAFE.with_suffix(".json").read_text())


class Listener(Watcher):
    def __init__(self):
        self.warnings, self.dangers = [], []
        self.warn, self.alarm = self.warnings.append, self.dangers.append


def as_the_first_release_left_it(registry):
    registry._database.write(lambda transaction: restore_backup(transaction, UNSAFE))
    assert registry.query("MATCH (r:Registry) RETURN r.format AS format") == [{"format": 1}]


@pytest.fixture(params=["home", "backup"])
def told(request, registry, tmp_path, monkeypatch):
    """What a user hears on opening the old data."""
    monkeypatch.setenv("GRAFT_HOME", str(tmp_path))
    listener = Listener()
    if request.param == "home":
        as_the_first_release_left_it(registry)
    with Registry.connect(watcher=listener) as opened:
        if request.param == "backup":
            opened.restore(UNSAFE)
    return listener


def test_everything_is_there_and_each_unsafe_offer_is_named(registry, told):
    now = {
        "pairs": registry.pairs("kidney"),
        "donors": registry.donors("kidney"),
        "ledger": registry.ledger("kidney"),
        "runs": registry.runs(),
        "show": [registry.show(f"r{number}").to_json() for number in (1, 2, 3)],
    }
    for part, before in BEFORE.items():
        assert contains(now[part], before), part
    first, second = told.dangers
    assert all(word in first for word in ("r3", "D2", "P1"))
    assert all(word in second for word in ("r3", "D3", "P4"))
    assert [it["level"] for it in registry.alerts("kidney")].count("danger") == 2
    edges = registry.query("MATCH (d)-[:CAN_DONATE {review: false}]->(p) RETURN d.id + p.id AS e")
    assert not {"D2P1", "D3P4", "D7P8"} & {row["e"] for row in edges}
    assert "D10P9" in {row["e"] for row in edges}  # an override still holds

    assert [registry.verify(f"r{number}").problems for number in (1, 2, 3)] == [()] * 3
    assert registry.verify_history("kidney").problems == ()
    assert "upgraded" in [row["change"] for row in registry.history("kidney")]


def test_the_year_goes_on(registry, told, graft):
    assert "D2" in graft("verify r1").output  # says what today's rules would not give
    assert registry.explain("r1", "P1").matched
    registry.outcome("r3", 1, cancelled=True)
    registry.undo("r3", 3, reason="entered for the wrong exchange")
    registry.outcome("r3", 3, done=True)
    run = registry.match("kidney", "optimal")
    assert ("D2", "P1") not in [(t.donor, t.patient) for e in run.exchanges for t in e.transplants]
    assert registry.verify("r3").problems == registry.verify_history("kidney").problems == ()


def test_a_home_is_backed_up_first_and_upgraded_once(registry, tmp_path, monkeypatch):
    monkeypatch.setenv("GRAFT_HOME", str(tmp_path))
    as_the_first_release_left_it(registry)
    Registry.connect(watcher=(listener := Listener())).close()
    (backup,) = tmp_path.glob("format-1-*.graft")
    assert str(backup) in listener.warnings[0]
    upgraded, pairs = whole_graph(registry), registry.pairs("kidney")
    Registry.connect().close()
    assert whole_graph(registry) == upgraded
    wipe(registry)
    registry.restore(backup)
    assert registry.pairs("kidney") == pairs


def test_without_its_backup_nothing_is_upgraded(registry, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("GRAFT_HOME", str(tmp_path / "file" / "home"))
    as_the_first_release_left_it(registry)
    before = whole_graph(registry)
    with pytest.raises(GraftError, match="format-1-"):
        Registry.connect()
    assert whole_graph(registry) == before
