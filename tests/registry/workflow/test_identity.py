from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from registry.model import ConflictError
from registry.model.ids import likeness
from tests.registry.workflow.backups import unpacked_backup

PLAIN = "patient_id,donor_id,patient_blood,donor_blood"
KEYED = f"{PLAIN},patient_key,donor_key"


def test_what_makes_ids_alike():
    assert len({likeness(id) for id in ("P7", "p7", "P 7", "P007", "p\N{NO-BREAK SPACE}07")}) == 1
    assert len({likeness(id) for id in ("P7", "P70", "P107", "P17", "P0", "P")}) == 6


def test_a_like_id_is_an_alert_until_it_is_settled(registry, load):
    load(PLAIN, "P1,D1,A,B", "P2,D2,A,B")
    update = load(PLAIN, "p01,D3,A,B", "P 2,D4,A,B")
    assert len([it for it in update.warnings if "differ only" in it]) == 2
    assert len(registry.alerts("k")) == 2
    registry.confirm("k", "p01")
    registry.set_status("k", "P 2", "withdrawn")
    assert registry.alerts("k") == []
    load(PLAIN, "P001,D5,A,B")
    assert len(registry.alerts("k")) == 2


@pytest.fixture
def twice(registry, load):
    """One patient, in two pools under two ids."""
    load(KEYED, "P1,D1,A,B,943 476 5919,", "P2,D2,B,A,,", pool="a")
    load(KEYED, "Q1,E1,A,B,9434765919,", "Q2,E2,B,A,-,", pool="b")
    return registry.match("a", "priority"), registry.match("b", "priority")


def test_only_a_keyed_hash_is_stored(registry, twice, load, tmp_path):
    assert registry.pairs("a")[0]["patient_key"] == registry.pairs("b")[0]["patient_key"]
    assert registry.pairs("b")[1]["patient_key"] is None
    stored = unpacked_backup(registry, tmp_path)
    assert ("9434765919" in stored, "943 476" in stored, "hmac:" in stored) == (False, False, True)
    assert load(KEYED, "P1,D1,A,B,943-476-5919,", pool="a").changes == ()


def test_nobody_is_offered_twice_or_after_their_operation(registry, twice, load):
    first, second = twice
    registry.offer(first)
    with pytest.raises(ConflictError, match="pair P1 of pool a, whose status is offered"):
        registry.offer(second)
    registry.outcome(first, 1, cancelled=True)
    registry.offer(second)
    with pytest.raises(ConflictError, match="pair Q1 of pool b"):
        registry.undo(first, 1, "a mistake")
    registry.outcome(second, 1, done=True)
    load(KEYED, "Q1,E1,A,B,,", pool="b")
    registry.erase("b", "Q1", "on request")
    with pytest.raises(ConflictError, match="whose status is transplanted"):
        registry.offer(first, [1])
    assert registry.match("a", "priority").transplants == 0
    assert [it["kind"] for it in registry.alerts("a")] == ["same-key"]


def test_one_donor_under_two_ids_is_not_offered_twice_in_one_run(registry, load):
    load(KEYED, "P1,D1,A,B,,K9", "P2,D2,B,A,,", "P3,D3,A,B,,k9", "P4,D4,B,A,,")
    with pytest.raises(ConflictError, match="are one person"):
        registry.offer(registry.match("k", "priority"))


def test_of_offers_that_race_in_two_pools_one_wins(registry, twice):
    start = Barrier(2)

    def attempt(run):
        start.wait()
        try:
            return registry.offer(run, [1])
        except ConflictError:
            return None

    for _ in range(5):
        with ThreadPoolExecutor(2) as threads:
            (winner,) = filter(None, threads.map(attempt, twice))
        registry.outcome(winner.run, 1, cancelled=True)


@pytest.mark.parametrize(
    ("edit", "check", "said"),
    [
        ("MATCH (r:Run) SET r.created = r.created - duration('P1D')", "verify", "has created"),
        ("MATCH (r:Run) SET r.by = 'someone'", "verify", "has by"),
        ("MATCH (e:Exchange {number: 1}) SET e.status = 'cancelled'", "verify", "has status"),
        (
            "MATCH (e:Exchange {number: 2}) SET e.status = 'done'",
            "verify",
            "proposed in the history",
        ),
        (
            "MATCH (e:Exchange) SET e.status = 'proposed', e.progress = null",
            "verify",
            "done in the",
        ),
        (
            "MATCH ()-[g:GIVES_TO {exchange: 1}]->() SET g.on = date('2020-01-01')",
            "verify",
            "has on",
        ),
        ("MATCH (e:Event {change: 'outcome'}) SET e.by = 'someone'", "verify", "its author"),
        ("MATCH (e:Event {position: 3}) SET e.at = datetime()", "history", "its time"),
        ("MATCH (e:Event {position: 3}) SET e.cause = 'other'", "history", "its cause"),
        ("MATCH (e:Event {position: 3}) DETACH DELETE e", "history", "deleted: 3."),
        ("MATCH (e:Event {change: 'outcome'}) DETACH DELETE e", "history", "were deleted"),
        (
            "MATCH (p:Pair {id: 'A'}) CREATE (:Event {pool: 'k'})-[:CONCERNS]->(p)",
            "history",
            "not part",
        ),
    ],
)
def test_tampering_shows_and_no_rename_launders_it(registry, run, edit, check, said):
    def problems():
        found = registry.verify(run) if check == "verify" else registry.verify_history("k")
        return " ".join(found.problems)

    registry.offer(run, [1])
    registry.outcome(run, 1, done=True)
    assert not problems()
    registry.query(edit, write=True)
    assert said in problems()
    registry.rename("k", "B", "B2")
    assert said in problems()
