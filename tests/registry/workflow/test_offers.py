from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from threading import Barrier

import pytest

from registry.model import ConflictError, NotFoundError, UsageError


def test_an_offer_keeps_its_people_out_of_later_runs(registry, statuses, run):
    assert statuses() == {}
    registry.offer(run, [1])
    assert statuses() == dict.fromkeys(["A", "B", "C", "dA", "dB", "dC"], "offered")
    assert [it.status for it in registry.show(run).exchanges] == ["offered", "proposed"]
    again = registry.match("k", "optimal")
    assert (again.transplants, again.unmatched) == (3, ())
    with pytest.raises(ConflictError, match="already offered"):
        registry.offer(run, [1])
    with pytest.raises(NotFoundError, match="exchanges 1 to 2"):
        registry.offer(run, [3])
    with pytest.raises(ConflictError, match="outcome first"):
        registry.set_status("k", "A", "paused")


def test_an_offer_is_refused_whole_naming_who_and_why(registry, statuses, run, tmp_path):
    registry.set_status("k", "donor:dZ", "paused")
    (tmp_path / "no.csv").write_text("donor_id,patient_id,compatible,reason\ndA,B,no,size\n")
    registry.load(tmp_path / "no.csv", "k")
    with pytest.raises(ConflictError) as refusal:
        registry.offer(run)
    assert "Exchange 1: dA to B is not allowed: blocked by a link: size" in str(refusal.value)
    assert "Exchange 2: donor dZ is paused" in str(refusal.value)
    assert statuses() == {"dZ": "paused"}


def test_of_two_racing_offers_exactly_one_wins(registry, statuses, run):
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
        assert statuses() == {}


def test_a_finished_chain_retires_the_other_donors(registry, statuses, run):
    registry.offer(run, [2])
    registry.outcome(run, 2, done=True)
    assert statuses() == {
        **dict.fromkeys("XYZ", "transplanted"),
        **dict.fromkeys(["N", "dX", "dY", "dZ"], "donated"),
        **dict.fromkeys(["dX2", "dY2"], "retired"),
    }
    with pytest.raises(ConflictError, match="final"):
        registry.outcome(run, 2, cancelled=True)
    with pytest.raises(ConflictError, match="final"):
        registry.set_status("k", "X", "active")


def test_a_broken_chain_keeps_what_was_done_and_no_reload_undoes_it(registry, statuses, run, files):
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
    assert statuses() == expected
    assert (pool.donors["dY2"].patient_id, pool.donors["dY2"].bridged_from) == (None, "Y")
    assert registry.query("MATCH (d)-[b:BLOCKED]->(p) RETURN d.id, p.id, b.reason") == [
        {"d.id": "dY", "p.id": "Z", "b.reason": "crossmatch"}
    ]
    assert registry.verify(run)


def test_a_failure_frees_everyone_and_shows_what_still_works(registry, statuses, run):
    registry.offer(run)

    def transplants(settled):
        return [[f"{g.donor},{g.patient}" for g in it.transplants] for it in settled.fallbacks]

    assert transplants(registry.outcome(run, 1, failed="dC", reason="ill")) == [["dB,A", "dA,B"]]
    assert transplants(registry.outcome(run, 2, failed="dY", reason="ill")) == [
        ["N,X"],
        ["N,X", "dX,Y"],
    ]
    assert statuses() == {}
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
    registry, statuses, run, exchange, what, error, message
):
    registry.offer(run)
    with pytest.raises(error, match=message):
        registry.outcome(run, exchange, **what)
    assert set(statuses().values()) == {"offered"}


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


SWAP = [
    "patient_id,donor_id,patient_blood,donor_blood,hospital",
    "P1,D1,A,B,North",
    "P2,D2,B,A,South",
]


def test_a_missing_reply_is_an_alert_after_its_deadline(registry, load):
    load(*SWAP)
    run, today = registry.match("k", "priority"), date.today()
    registry.offer(run, reply_by=today)
    assert registry.alerts("k") == []
    registry.outcome(run, 1, cancelled=True)
    registry.offer(run, [1], reply_by=str(today - timedelta(1)))
    registry.reply(run, 1, "North", accept=True)
    (late,) = registry.alerts("k")
    assert (late["level"], late["kind"], late["hospitals"]) == ("notice", "late-reply", ["South"])
    registry.reply(run, 1, "South", accept=True)
    assert registry.alerts("k") == []
    assert [it.hospital for it in registry.show(run).exchanges[0].replies] == ["North", "South"]
    assert registry.verify(run)


def test_a_declined_donor_is_blocked_and_the_offer_is_a_danger(registry, load, graft):
    load(*SWAP)
    registry.offer(registry.match("k", "priority"))
    graft("reply r1 --exchange 1 --hospital North --decline D2", status=2)
    assert "North, South" in graft("reply r1 --exchange 1 --hospital W --accept", status=1).stderr
    graft("reply r1 --exchange 1 --hospital North --decline D2 --cause donor-medical")
    assert "declined by North (donor-medical)" in graft("alerts --pool k", status=1).stdout
    graft("reply r1 --exchange 1 --hospital North --accept", status=1)
    graft("outcome r1 --exchange 1 --cancelled")
    assert registry.match("k", "priority").transplants == 0
