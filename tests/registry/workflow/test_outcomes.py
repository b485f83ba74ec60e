from datetime import date, timedelta

import pytest

from registry.model import ConflictError, UsageError
from registry.store.database import Transaction
from tests.servers import whole_graph

YESTERDAY = date.today() - timedelta(1)


@pytest.fixture
def cycle(registry, run):
    registry.offer(run, [1])
    return lambda **what: registry.outcome(run, 1, **what).exchanges[0]


@pytest.fixture
def chain(registry, run):
    registry.offer(run, [2])
    return lambda **what: registry.outcome(run, 2, **what).exchanges[0]


def blocked(registry):
    return {key for key, link in registry.pool("k").links.items() if link.compatible is False}


def states(exchange):
    return [state.status for state in exchange.states.values()]


def test_every_failed_donor_is_blocked(registry, cycle, graft, statuses):
    graft("outcome r1 --exchange 1 --failed dA --failed dB --cause crossmatch")
    assert blocked(registry) == {("dA", "B"), ("dB", "C")}
    assert statuses() == {}
    cycle(failed="dC", reason="its result came later")
    assert len(blocked(registry)) == 3


def test_a_cycle_is_recorded_one_operation_at_a_time(registry, cycle, graft, statuses):
    assert cycle(gave="dA", on=YESTERDAY).status == "offered"
    assert statuses() == {
        "dA": "donated",
        "B": "transplanted",
        "A": "offered*",
        **dict.fromkeys(["dB", "C", "dC"], "offered"),
    }
    with pytest.raises(ConflictError, match="from dA is done already"):
        cycle(gave="dA")
    with pytest.raises(UsageError, match="both"):
        cycle(gave="dB", failed="dB", reason="x")
    assert cycle(gave=["dB", "donor:dC"]).status == "done"
    assert set(statuses().values()) == {"donated", "transplanted"}
    shown = graft.json("show r1")["exchanges"][0]["transplants"]
    assert [it["on"] for it in shown] == [str(YESTERDAY), *[str(date.today())] * 2]
    assert registry.verify("r1")


def test_a_failure_does_not_cancel_what_is_owed_to_an_orphan(cycle, statuses):
    exchange = cycle(gave="dA", failed="dB", cause="donor-medical")
    assert (exchange.status, states(exchange)) == ("offered", ["done", "failed", "offered"])
    assert cycle(gave="dC").status == "failed"
    assert statuses() == {
        **dict.fromkeys(["A", "B"], "transplanted"),
        **dict.fromkeys(["dA", "dC"], "donated"),
        "dB": "retired",
        "C": "active*",
    }


def test_an_orphan_is_served_first_and_ends_a_chain(registry, cycle, load, statuses):
    cycle(gave="dA", cancelled=True)
    assert statuses() == {"dA": "donated", "B": "transplanted", "dB": "retired", "A": "active*"}
    assert [(it["kind"], it["id"]) for it in registry.alerts("k")] == [("orphan", "A")]
    load("donor_id,patient_id,compatible", "N,A,yes")
    assert "A" in registry.match("k", "priority").unmatched
    run = registry.match("k", "optimal")
    (short,) = run.exchanges
    assert (short.patients, short.closing_donor) == (["A"], None)
    registry.offer(run)
    registry.outcome(run, 1, done=True)
    assert statuses()["A"] == "transplanted"
    assert registry.verify(run)


def test_a_retired_donor_bridges_later_and_a_repair_uses_them(registry, run, cycle, statuses):
    cycle(gave="dA", cancelled=True)
    cycle(bridge="dB")
    assert {it["kind"] for it in registry.alerts("k")} == {"orphan", "bridge"}
    repair = registry.repair(run, 1)
    assert [it.patients for it in repair.exchanges] == [["C", "A"]]
    registry.offer(repair)
    assert statuses()["dB"] == "offered"
    assert registry.verify(repair)


def test_a_repair_sees_only_the_exchanges_free_people(registry, run, cycle):
    with pytest.raises(ConflictError, match="no outcome yet"):
        registry.repair(run, 1)
    cycle(failed="dC", reason="crossmatch")
    repair = registry.repair(run, 1)
    assert ([it.patients for it in repair.exchanges], repair.unmatched) == ([["B", "A"]], ("C",))


def test_a_temporary_failure_blocks_nothing(registry, run, cycle, statuses):
    assert cycle(failed="dA", temporary=True, reason="flu").status == "failed"
    assert (blocked(registry), statuses()) == (set(), {})
    assert states(registry.offer(run, [1]).exchanges[0]) == ["offered"] * 3


def test_a_break_in_a_chain_under_way_cancels_only_its_tail(chain, statuses):
    chain(gave="N")
    exchange = chain(failed="dY", cause="crossmatch")
    assert states(exchange) == ["done", "offered", "failed", "cancelled"]
    assert "Z" not in statuses()
    assert chain(gave="dX", bridge="dY").status == "failed"
    assert statuses() == {
        **dict.fromkeys("XY", "transplanted"),
        **dict.fromkeys(["N", "dX"], "donated"),
        **dict.fromkeys(["dX2", "dY2"], "retired"),
    }


def test_a_later_outcome_leaves_alone_those_freed_and_offered_again(
    registry, chain, load, statuses
):
    chain(gave="N", failed="dY", cause="crossmatch")
    load("donor_id,patient_id,compatible", "dZ,A,yes", "dC,Z,yes")
    other = registry.match("k", "optimal", max_cycle=4)
    registry.offer(other)
    chain(cancelled=True)
    assert (statuses()["Z"], statuses()["dZ"], "Y" in statuses()) == ("offered", "offered", False)


def test_a_closing_donor_has_not_donated_until_that_is_recorded(chain, statuses):
    assert chain(gave=["N", "dX", "dY"]).status == "done"
    assert statuses()["dZ"] == "retired"
    assert chain(gave="dZ", on=YESTERDAY).closing.on == YESTERDAY
    assert statuses()["dZ"] == "donated"


def test_a_dry_run_says_what_would_change(registry, run, cycle):
    before = whole_graph(registry)
    would = registry.outcome(run, 1, gave="dA", failed="dB", reason="ill", dry_run=True)
    assert whole_graph(registry) == before
    assert registry.outcome(run, 1, gave="dA", failed="dB", reason="ill").changes == would.changes


@pytest.mark.parametrize(
    "what",
    [
        {"gave": "dA", "on": "2999-01-01"},
        {"gave": "dA", "on": "1/2/2026"},
        {"gave": "dA", "done": True},
        {"gave": "dA", "temporary": True},
        {"gave": "dA", "cause": "other"},
        {"failed": "dA", "cause": "weather"},
    ],
)
def test_options_that_make_no_sense_are_refused(registry, what):
    with pytest.raises(UsageError):
        registry.outcome("r1", 1, **what)


def test_a_death_cancels_what_has_not_happened(registry, run, chain, graft, statuses):
    chain(gave="N")
    graft("set-status dY2 died --pool k")
    assert registry.show(run).exchanges[1].status == "offered"
    assert "exchange 2 of r1" in graft("set-status Y died --pool k").stdout
    assert statuses() == {
        "N": "donated",
        "X": "transplanted",
        **dict.fromkeys(["dX", "dX2"], "retired"),
        **dict.fromkeys(["Y", "dY2"], "died"),
    }
    graft("set-status Y active --pool k", status=1)
    graft("set-status dZ transplanted-elsewhere --pool k", status=2)
    assert "final" in graft("undo r1 --exchange 2 --reason x", status=1).stderr
    assert registry.verify(run)


def test_undo_steps_back_through_every_outcome(registry, run, chain):
    steps = [
        {"gave": "N"},
        {"failed": "dY", "reason": "crossmatch"},
        {"gave": "dX"},
        {"bridge": "dY2"},
    ]

    def state():
        edges = registry.query(
            "MATCH (d)-[e:CAN_DONATE|BLOCKED]->(p) RETURN d.id + type(e) + p.id AS e"
        )
        return registry.pool("k"), registry.show(run).to_json(), sorted(it["e"] for it in edges)

    earlier = []
    for what in steps:
        earlier.append(state())
        chain(**what)
    for expected in reversed(earlier):
        registry.undo(run, 2, "a mistake")
        assert state() == expected
    with pytest.raises(ConflictError, match="no outcome to take back"):
        registry.undo(run, 2, "once more")
    assert registry.verify(run)
    assert registry.verify_history("k")


def test_undo_is_refused_while_something_later_depends_on_it(registry, run, cycle):
    cycle(failed="dC", reason="crossmatch")
    repair = registry.repair(run, 1)
    registry.offer(repair)
    with pytest.raises(ConflictError, match=r"pair A is now offered \(offer r2\)"):
        registry.undo(run, 1, "a mistake")
    registry.outcome(repair, 1, cancelled=True)
    assert registry.undo(run, 1, "a mistake").exchanges[0].status == "offered"
    with pytest.raises(ConflictError, match="is now offered"):
        registry.undo(repair, 1, "a mistake")


def test_a_status_reads_no_edge_and_an_outcome_no_stranger(registry, cycle, monkeypatch):
    asked, stream = [], Transaction.stream

    def spy(self, name, /, **parameters):
        asked.append(name)
        return stream(self, name, **parameters)

    monkeypatch.setattr(Transaction, "stream", spy)
    registry.set_status("k", "X", "paused")
    assert asked
    assert not [name for name in asked if "edges" in name]
    cycle(failed="dA", reason="crossmatch")
    assert not {"store/read-people", "store/read-edges"} & set(asked)


def test_no_terminal_escape_in_a_reason_gets_out(registry, cycle, graft):
    cycle(failed="dA", reason="red\x1b[31m\x9b\rgone")
    registry.query("MATCH (e:Event) SET e.cause = e.cause + $code", {"code": "\x1b[2J"}, write=True)
    for command in ("history B --pool k", "show r1", "crossmatch --pool k"):
        for output in ("table", "csv", "json"):
            said = graft(f"{command} --format {output}").stdout_bytes.decode()
            assert not set(said) & set("\x1b\x9b\r")
