import gzip
import json
import stat

import pytest

from registry.model import ConflictError, DataError
from registry.store.database import FORMAT
from tests.servers import whole_graph, wipe
from tests.shared import EXAMPLES, SAMPLES


def live_a_little(registry):
    """Leaves something of every kind in the registry."""
    registry.load([SAMPLES / "kidney.csv", SAMPLES / "hospitals.csv"], "kidney")
    registry.load([EXAMPLES / "liver/pairs.csv", EXAMPLES / "liver/links.csv"], "liver")
    registry.match("liver", "liver")
    registry.match("kidney", "egalitarian", seed=1)
    run = registry.match("kidney", "credit", seed=1, period="2027-Q1")
    registry.offer(run)
    registry.outcome(run, 1, failed=run.exchanges[0].transplants[0].donor, reason="crossmatch")
    registry.outcome(run, 2, done=True)
    registry.set_status("liver", "P8", "paused", "infection")


def what_users_see(registry):
    seen = {"pools": registry.pools(), "runs": registry.runs()}
    for pool in ("kidney", "liver"):
        pairs = registry.pairs(pool)
        seen[pool] = {
            "pairs": pairs,
            "donors": registry.donors(pool),
            "ledger": registry.ledger(pool),
            "history": [registry.history(pool, row["id"]) for row in pairs[:8]],
        }
    seen["show"] = [registry.show(row["run"]).to_json() for row in seen["runs"]]
    seen["verify"] = [list(registry.verify(row["run"]).problems) for row in seen["runs"]]
    return seen


def test_a_restore_gives_back_everything(registry, tmp_path):
    live_a_little(registry)
    registry.query(
        "MATCH (p:Pair {id: 'P1', pool: 'liver'}) CREATE (p)-[:`odd type`]->(:Note:`odd label` {"
        "at: localdatetime('2026-01-02T03:04'), t: time('10:00Z'), d: duration('P1DT2H'),"
        "p: point({x: 1, y: 2}), days: [date('2026-01-02')]})-[:NEXT]->({bare: true})",
        write=True,
    )

    def contents():
        nodes, relationships = whole_graph(registry)
        values = [row["n"] for row in nodes] + [row["r"] for row in relationships]
        return sorted(json.dumps(value, sort_keys=True) for value in values)

    before, seen = contents(), what_users_see(registry)
    counts = registry.backup(tmp_path / "backup")
    assert stat.S_IMODE((tmp_path / "backup").stat().st_mode) == 0o600
    with pytest.raises(ConflictError, match="not empty"):
        registry.restore(tmp_path / "backup")
    wipe(registry)
    assert registry.restore(tmp_path / "backup") == counts
    assert contents() == before
    assert what_users_see(registry) == seen
    assert seen["verify"] == [[], [], []]
    assert registry.match("liver", "liver").id == "r4"


def contains(whole, part):
    """A later release may add keys, but may change none."""
    if isinstance(part, dict):
        return all(key in whole and contains(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(contains, whole, part))
    return whole == part


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_the_kept_backup_of_each_format_opens(registry, version):
    """Never remake these files: they stand for data that users already hold."""
    kept = EXAMPLES / f"format-{version}"
    registry.restore(kept / "registry.graft")
    expected = json.loads((kept / "expected.json").read_text())
    assert contains(what_users_see(registry), expected)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda raw, text: b"", "damaged"),
        (lambda raw, text: b"patient_id\n", "damaged"),
        (lambda raw, text: raw[: len(raw) // 2], "damaged"),
        (lambda raw, text: raw[:500] + bytes([raw[500] ^ 1]) + raw[501:], "damaged"),
        (lambda raw, text: gzip.compress(text.replace(b'"AB"', b'"O"')), "recorded sum"),
        (lambda raw, text: gzip.compress(b"".join(text.splitlines(True)[:-1])), "recorded sum"),
        (lambda raw, text: gzip.compress(text.replace(b'"format":1', b'"format":3')), "Upgrade"),
        (lambda raw, text: gzip.compress(b"[1]\n"), "not a Graft backup"),
    ],
)
def test_a_damaged_backup_is_refused_before_anything_is_written(
    registry, tmp_path, damage, message
):
    raw = (EXAMPLES / "format-1" / "registry.graft").read_bytes()
    (tmp_path / "bad").write_bytes(damage(raw, gzip.decompress(raw)))
    with pytest.raises(DataError, match=message):
        registry.restore(tmp_path / "bad")
    assert whole_graph(registry) == ([], [])
