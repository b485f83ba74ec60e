import pytest

from registry.model import ConflictError, UsageError
from tests.shared import SAMPLES

FILES = [SAMPLES / "kidney.csv", SAMPLES / "hospitals.csv"]


@pytest.fixture
def credit(registry):
    registry.load(FILES, "k")
    return lambda period, seed=1: registry.match("k", "credit", period=period, seed=seed)


def balances(registry):
    return {row["hospital"]: row["credits"] for row in registry.ledger("k")}


def side(run, key):
    return {name: row[key] for name, row in run.details["hospitals"].items()}


def cancel(registry, run):
    for exchange in run.exchanges:
        registry.outcome(run, exchange.number, cancelled=True)


def test_match_needs_a_period(credit):
    with pytest.raises(UsageError, match="period="):
        credit(None)


def test_an_offer_books_a_run_once_and_whole(registry, credit):
    run, rival = credit("Q1"), credit("Q1", seed=2)
    assert set(balances(registry).values()) == {0}
    with pytest.raises(ConflictError, match="whole"):
        registry.offer(run, [1])
    registry.offer(run)
    assert balances(registry) == side(run, "closing") != side(run, "opening")

    cancel(registry, run)
    with pytest.raises(ConflictError, match="booked already"):
        registry.offer(run, [it.number for it in run.exchanges])
    with pytest.raises(ConflictError, match="ledger has moved"):
        registry.offer(rival)
    registry.load(FILES, "k")
    assert balances(registry) == side(run, "closing")


def test_a_refused_offer_books_nothing(registry, credit):
    run = credit("Q1")
    registry.set_status("k", run.exchanges[0].transplants[0].patient, "paused")
    with pytest.raises(ConflictError, match="paused"):
        registry.offer(run)
    assert all(row["movements"] == [] and row["credits"] == 0 for row in registry.ledger("k"))


def test_disclosure_is_booked_once_a_period_and_counts_a_pair_once(registry, credit, tmp_path):
    disclosed = []
    for period in ("Q1", "Q1", "Q2"):
        if period == "Q2":
            (tmp_path / "new.csv").write_text(
                "patient_id,patient_blood,donor_blood,hospital\nP99,A,B,North\n"
            )
            registry.load(tmp_path / "new.csv", "k")
        opening, run = balances(registry), credit(period)
        registry.offer(run)
        assert (side(run, "opening"), side(run, "closing")) == (opening, balances(registry))
        disclosed.append(sum(map(len, run.details["counted"].values())))
        cancel(registry, run)
    assert disclosed == [19, 0, 1]
    for row in registry.ledger("k"):
        assert row["credits"] == row["opening"] + sum(it["amount"] for it in row["movements"])
    stored = registry.query("MATCH (h:Hospital) RETURN h.name AS name, h.credits AS credits")
    assert {row["name"]: row["credits"] for row in stored} == balances(registry)
    assert all(registry.verify(row["run"]) for row in registry.runs())
