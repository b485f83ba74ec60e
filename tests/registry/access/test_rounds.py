"""Rounds: a match sees only the people whom their hospitals confirmed."""

import pytest

from registry import Actor
from registry.model import ConflictError, ForbiddenError, NotFoundError, UsageError
from tests.registry.access.programme import sheet

HEADER = "patient_id,donor_id,patient_blood,donor_blood\n"


@pytest.fixture
def hospitals(registry):
    """Each of North's pairs can swap with each of South's, under the same ids."""
    registry.create_pool("k")
    north, south = (registry.acting_as(Actor(it.lower(), it)) for it in ("North", "South"))
    north.load(sheet(HEADER + "P1,D1,A,B\nP2,D2,A,B\n"), "k")
    south.load(sheet(HEADER + "P1,D1,B,A\nP2,D2,B,A\nP2,D2b,B,A\n,G1,,AB\n"), "k")
    registry.open_round("k", "Q1", "2099-01-01")
    return north, south


def seen_by(registry, mechanism="optimal", round="Q1"):
    run = registry.match("k", mechanism, round=round)
    return {*run.unmatched, *(id for it in run.exchanges for id in it.patients)}


@pytest.mark.parametrize("mechanism", ["optimal", "priority"])
def test_a_match_sees_only_those_confirmed(registry, hospitals, mechanism):
    north, south = hospitals
    assert seen_by(registry, mechanism) == set()
    north.confirm_round("k", "Q1", leave_out="P2")
    assert seen_by(registry, mechanism) == {"P1"}
    south.confirm_round("k", "Q1", leave_out=["P1", "donor:D2"])
    north.load(sheet(HEADER + "P3,D3,A,B\n"), "k")  # after North confirmed
    run = registry.match("k", mechanism, round="Q1")
    assert {(it.donor, it.patient) for it in run.exchanges[0].transplants} == {
        ("D1", "South/P2"),
        ("D2b", "P1"),
    }
    assert (run.unmatched, run.options.round) == ((), "Q1")
    north.confirm_round("k", "Q1")
    assert registry.verify(run).replay == "identical"
    assert len(seen_by(registry, mechanism, round=None)) == 5


def test_each_hospital_sees_its_own_part_under_its_own_ids(registry, hospitals):
    north, south = hospitals
    row = south.confirm_round("k", "Q1", leave_out=["P1", "G1"])
    own = {"confirmed": ["South"], "waiting": [], "people": 1, "left_out": ["P1", "donor:G1"]}
    assert {key: row[key] for key in own} == own
    nothing = {"confirmed": [], "waiting": ["North"], "people": 0, "left_out": []}
    assert {key: north.rounds("k")[0][key] for key in own} == nothing
    whole = own | {"waiting": ["North"], "left_out": ["South/P1", "donor:G1"]}
    assert {key: registry.rounds("k")[0][key] for key in own} == whole
    with pytest.raises(ForbiddenError):
        north.confirm_round("k", "Q1", "South")


def test_confirming_again_replaces_only_that_hospitals_answer(registry, hospitals):
    north, _ = hospitals
    assert registry.confirm_round("k", "Q1")["people"] == 5
    north.confirm_round("k", "Q1", leave_out=["P1"])
    assert seen_by(registry) == {"P2", "South/P1", "South/P2"}
    north.set_status("k", "P2", "paused")
    assert seen_by(registry) == {"South/P1", "South/P2"}


def test_a_closed_round_takes_no_answer_and_can_be_matched(registry, hospitals):
    north, south = hospitals
    north.confirm_round("k", "Q1")
    assert registry.close_round("k", "Q1")["status"] == "closed"
    for late in lambda: south.confirm_round("k", "Q1"), lambda: registry.close_round("k", "Q1"):
        with pytest.raises(ConflictError, match="closed"):
            late()
    assert seen_by(registry) == {"P1", "P2"}
    entries = [
        (it["change"], it["by"]) for it in registry.history("k")[-3:] if it["kind"] == "pool"
    ]
    assert ("round confirmed", "north") in entries
    assert registry.verify_history("k")


def test_rounds_are_apart_and_a_late_answer_counts_but_is_marked(registry, hospitals):
    north, _ = hospitals
    registry.open_round("k", "Q0", "2020-01-01")
    assert north.confirm_round("k", "Q0")["late"] == ["North"]
    assert (seen_by(registry, round="Q0"), seen_by(registry)) == ({"P1", "P2"}, set())


def test_a_confirmation_follows_a_new_id(registry, hospitals):
    registry.confirm_round("k", "Q1", "North", ["P2"])
    registry.rename("k", "P1", "P9")
    assert seen_by(registry) == {"P9"}


def test_refusals_change_nothing(registry, hospitals):
    before = registry.rounds("k")
    for error, option, call in [
        (ConflictError, "name", lambda: registry.open_round("k", "Q1", "2099-01-01")),
        (UsageError, "name", lambda: registry.open_round("k", " Q2", "2099-01-01")),
        (UsageError, "confirm_by", lambda: registry.open_round("k", "Q2", "next week")),
        (NotFoundError, "round", lambda: registry.confirm_round("k", "Q2")),
        (NotFoundError, "round", lambda: registry.match("k", "optimal", round="Q2")),
        (NotFoundError, "hospital", lambda: registry.confirm_round("k", "Q1", "Nort")),
        (UsageError, "leave_out", lambda: registry.confirm_round("k", "Q1", "South", ["P1"])),
    ]:
        with pytest.raises(error) as refusal:
            call()
        assert refusal.value.option == option
    assert (registry.rounds("k"), registry.runs()) == (before, [])


def test_the_commands(registry, hospitals, graft):
    graft("round open Q2 --pool k --confirm-by 2099-01-01")
    graft("round confirm Q2 --pool k --hospital North --leave-out P2")
    graft("round confirm Q2 --pool k --hospital South")
    assert graft.json("round list --pool k")[1]["left_out"] == ["P2"]
    graft("round close Q2 --pool k")
    assert graft.json("match --pool k -m priority --round Q2")["transplants"] == 2
