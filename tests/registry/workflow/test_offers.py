from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from registry.model import ConflictError, NotFoundError, UsageError

PAIRS = """\
patient_id,donor_id,patient_blood,donor_blood
A,dA,A,O
B,dB,A,O
C,dC,A,O
X,dX,A,O
X,dX2,A,O
Y,dY,A,O
Y,dY2,A,O
Z,dZ,A,O
,N,,O
"""
LINKS = ["dA,B", "dB,C", "dC,A", "dB,A", "N,X", "dX,Y", "dY,Z"]


@pytest.fixture
def files(tmp_path):
    (tmp_path / "pairs.csv").write_text(PAIRS)
    links = "".join(f"{transplant},yes\n" for transplant in LINKS)
    (tmp_path / "links.csv").write_text("donor_id,patient_id,compatible\n" + links)
    return [tmp_path / "pairs.csv", tmp_path / "links.csv"]


@pytest.fixture
def run(registry, files):
    """Exchange 1 is the cycle A, B, C. Exchange 2 is the chain N, X, Y, Z."""
    registry.load(files, "k", compatibility="listed")
    return registry.match("k", "optimal")


def statuses(registry):
    """Of everyone who is not active."""
    people = registry.pairs("k") + registry.donors("k")
    return {row["id"]: row["status"] for row in people if row["status"] != "active"}


def test_an_offer_keeps_its_people_out_of_later_runs(registry, run):
    assert statuses(registry) == {}
    registry.offer(run, [1])
    assert statuses(registry) == dict.fromkeys(["A", "B", "C", "dA", "dB", "dC"], "offered")
    assert [it.status for it in registry.show(run).exchanges] == ["offered", "proposed"]
    again = registry.match("k", "optimal")
    assert (again.transplants, again.unmatched) == (3, ())
    with pytest.raises(ConflictError, match="already offered"):
        registry.offer(run, [1])
    with pytest.raises(NotFoundError, match="exchanges 1 to 2"):
        registry.offer(run, [3])
    with pytest.raises(ConflictError, match="outcome first"):
        registry.set_status("k", "A", "paused")


def test_an_offer_is_refused_whole_naming_who_and_why(registry, run, tmp_path):
    registry.set_status("k", "donor:dZ", "paused")
    (tmp_path / "no.csv").write_text("donor_id,patient_id,compatible,reason\ndA,B,no,size\n")
    registry.load(tmp_path / "no.csv", "k")
    with pytest.raises(ConflictError) as refusal:
        registry.offer(run)
    assert "Exchange 1: dA to B is not allowed: blocked by a link: size" in str(refusal.value)
    assert "Exchange 2: donor dZ is paused" in str(refusal.value)
    assert statuses(registry) == {"dZ": "paused"}


def test_of_two_racing_offers_exactly_one_wins(registry, run):
    rival = registry.match("k", "priority")
    start = Barrier(2)

    def attempt(racer):
        start.wait()
        try:
            return registry.offer(racer, [1])
        except ConflictError:
            return None

    for _ in range(8):
        with ThreadPoolExecutor(2) as threads:
            (winner,) = filter(None, threads.map(attempt, [run, rival]))
        registry.outcome(winner.run, 1, cancelled=True)
        assert statuses(registry) == {}


def test_a_finished_chain_retires_the_other_donors(registry, run):
    registry.offer(run, [2])
    registry.outcome(run, 2, done=True)
    assert statuses(registry) == {
        **dict.fromkeys("XYZ", "transplanted"),
        **dict.fromkeys(["N", "dX", "dY", "dZ"], "donated"),
        **dict.fromkeys(["dX2", "dY2"], "retired"),
    }
    with pytest.raises(ConflictError, match="final"):
        registry.outcome(run, 2, cancelled=True)
    with pytest.raises(ConflictError, match="final"):
        registry.set_status("k", "X", "active")


def test_a_broken_chain_keeps_what_was_done_and_no_reload_undoes_it(registry, run, files):
    registry.offer(run, [2])
    registry.outcome(run, 2, failed="dY", reason="crossmatch", done_before=True, bridge="dY2")
    registry.set_status("k", "A", "paused")
    expected = {
        **dict.fromkeys("XY", "transplanted"),
        **dict.fromkeys(["N", "dX"], "donated"),
        **dict.fromkeys(["dX2", "dY"], "retired"),
        "A": "paused",
    }
    transplants = registry.saved("matching", run=run.id).rows
    assert [row["status"] for row in transplants[3:]] == ["done", "done", "failed"]

    update = registry.load(files, "k")
    assert update.left_alone
    assert update.changes == ()
    pool = registry.pool("k")
    assert statuses(registry) == expected
    assert (pool.donors["dY2"].patient_id, pool.donors["dY2"].bridged_from) == (None, "Y")
    assert registry.query("MATCH (d)-[b:BLOCKED]->(p) RETURN d.id, p.id, b.reason") == [
        {"d.id": "dY", "p.id": "Z", "b.reason": "crossmatch"}
    ]
    assert registry.verify(run)


def test_a_failure_frees_everyone_and_shows_what_still_works(registry, run):
    registry.offer(run)

    def transplants(settled):
        return [[f"{g.donor},{g.patient}" for g in it.transplants] for it in settled.fallbacks]

    assert transplants(registry.outcome(run, 1, failed="dC", reason="ill")) == [["dB,A", "dA,B"]]
    assert transplants(registry.outcome(run, 2, failed="dY", reason="ill")) == [["N,X"], ["N,X", "dX,Y"]]
    assert statuses(registry) == {}
    assert registry.match("k", "optimal").unmatched == ("C", "Z")


@pytest.mark.parametrize(
    ("exchange", "what", "error", "message"),
    [
        (1, {}, UsageError, "exactly one"),
        (1, {"done": True, "cancelled": True}, UsageError, "exactly one"),
        (1, {"failed": "dA"}, UsageError, "reason"),
        (2, {"done": True, "done_before": True}, UsageError, "goes with failed"),
        (2, {"cancelled": True, "bridge": "dZ"}, ConflictError, "nobody can be a bridge"),
        (1, {"failed": "N", "reason": "x"}, ConflictError, "Its donors: dA, dB, dC"),
        (1, {"done": True, "bridge": "dA"}, ConflictError, "cannot be the bridge"),
        (2, {"done": True, "bridge": "dX2"}, ConflictError, "donor of Z"),
        (2, {"failed": "dZ", "reason": "x"}, ConflictError, "closes the chain"),
        (
            2,
            {"failed": "N", "reason": "x", "done_before": True, "bridge": "dX"},
            ConflictError,
            "first",
        ),
    ],
)
def test_an_outcome_that_makes_no_sense_changes_nothing(
    registry, run, exchange, what, error, message
):
    registry.offer(run)
    with pytest.raises(error, match=message):
        registry.outcome(run, exchange, **what)
    assert set(statuses(registry).values()) == {"offered"}


def test_a_load_that_makes_an_offered_transplant_unsafe_says_so_loudly(registry, graft, tmp_path):
    sheet = "patient_id,donor_id,patient_blood,donor_blood\nP1,D1,{},B\nP2,D2,B,A\n"
    (tmp_path / "p.csv").write_text(sheet.format("A"))
    graft("load p.csv --pool k")
    graft("match --pool k -m priority")
    graft("offer r1")
    assert "DANGER" not in graft("load p.csv --pool k").stderr
    (tmp_path / "p.csv").write_text(sheet.format("O"))
    for flags in ("--dry-run", ""):
        said = graft(f"load p.csv --pool k {flags}").stderr
        assert "DANGER: Exchange 1 of r1 is on offer and is now unsafe. D2 to P1" in said


def test_history_has_the_time_the_user_and_the_values(registry, run, monkeypatch):
    monkeypatch.setenv("GRAFT_USER", "night desk")
    registry.offer(run, [1])
    registry.outcome(run, 1, failed="dC", reason="ill")
    added, offered, freed = registry.history("k", "A")
    assert (added["change"], added["after"]["patient_blood"]) == ("added", "A")
    assert (offered["by"], offered["cause"]) == ("night desk", "offer r1")
    assert (offered["before"], offered["after"]) == ({"status": "active"}, {"status": "offered"})
    assert freed["before"]["link from dC"] == {"compatible": True}
    assert freed["after"]["link from dC"] == {"compatible": False, "reason": "ill", "failed": True}
    assert added["at"] <= offered["at"] <= freed["at"]
    assert len(registry.history("k", "donor:dC")) == 3


def test_reactivating_half_of_a_pair_says_what_is_missing(registry, run, graft):
    registry.set_status("k", "A", "withdrawn")
    registry.set_status("k", "dA", "withdrawn")
    assert "because donor dA is withdrawn" in graft("set-status A active --pool k").stderr
    assert graft("set-status donor:dA active --pool k").stderr == ""
