import csv
import json
import re

import pytest

from registry import read_pool, solve
from registry.matching.solve import run_mechanism
from registry.model import ConflictError, UsageError
from registry.model.mechanisms import MECHANISMS
from registry.workflow.renaming import Renaming
from tests.registry.workflow.backups import unpacked_backup
from tests.shared import SAMPLES

PATIENT = {
    "patient_id": "Zq-4471",
    "patient_age": "61.37",
    "registered": "2019-04-17",
    "cpra": "73.219",
    "patient_hla": "A29 A34 B41 B73 DR9 DR10",
    "unacceptable_antigens": "A80 B82",
    "patient_key": "QQ123456C",
}
DONOR = {"donor_id": "Wy-9902", "donor_age": "47.83", "donor_hla": "A36 A43 B67 B78 DR16 DR18"}


def match_with_each(registry, pool, organ):
    suited = [row for row in MECHANISMS.values() if organ in row.organs]
    more = {"credit": {"period": "Q1"}, "optimal": {"alternatives": 1, "exclude": ["P3"]}}
    return [registry.match(pool, it.name, seed=1, **more.get(it.name, {})) for it in suited]


@pytest.fixture
def sheet(registry, tmp_path):
    """The kidney sample, with values for P2 and D2 that appear nowhere else."""
    with (SAMPLES / "kidney.csv").open() as file:
        rows = [row | {"patient_key": ""} for row in csv.DictReader(file)]
    rows[1] |= PATIENT | DONOR
    path = tmp_path / "Zq-4471_and_others.csv"
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    registry.load([path, SAMPLES / "hospitals.csv"], "k")
    return path


def test_erasure_leaves_nothing_and_breaks_nothing(registry, sheet, load, graft, tmp_path):
    runs = match_with_each(registry, "k", "kidney")
    run = registry.match("k", "optimal", require=["Zq-4471"])
    (exchange,) = (it for it in run.exchanges if "Zq-4471" in it.patients)
    giver = exchange.transplants[exchange.patients.index("Zq-4471")].donor
    registry.offer(run, [exchange.number])
    with pytest.raises(ConflictError, match="outcome first"):
        registry.erase("k", "Zq-4471", "too soon")
    registry.reply(run, exchange.number, "South", decline=giver, cause="other", reason="sarcoid")
    registry.outcome(run, exchange.number, failed=giver, reason="Mrs Okonedo has lupus")
    registry.set_status("k", "Zq-4471", "paused", "endocarditis")
    registry.set_status("k", "P9", "paused", "shares a flat with zq-4471, who has measles")
    registry.set_status("k", "P14", "paused", "on holiday")
    load("donor_id,patient_id,compatible,reason", "D7,P1,no,cousin of Zq-4471", "D8,P1,no,size")
    load("patient_id,unacceptable_antigens", "Zq-4471,A80 B82 B59")
    assert registry.load(sheet, "k").held
    registry.rename("k", "Zq-4471", "Zq-4472")
    registry.query("MATCH (p:Pair {id: 'Zq-4472'}) SET p.ward = 'Nightingale'", write=True)
    key = registry.people("k").pairs["Zq-4472"].patient_key
    counts, others = registry.pools()[0], len(registry.history("k", "P9"))

    graft("erase Zq-4472 --pool k --reason", "Zq-4472 asked")
    graft("erase donor:Wy-9902 --pool k --reason", "asked too")

    secrets = [*PATIENT.values(), *DONOR.values(), key, "Zq-4472", "B82", "B59", "Nightingale"]
    secrets += ["sarcoid", "Okonedo", "endocarditis", "measles", "cousin"]
    text = unpacked_backup(registry, tmp_path).lower()
    assert [
        it for it in secrets if re.search(rf"(?<![\w:.]){re.escape(it.lower())}(?![\da-z])", text)
    ] == []
    assert all(kept in text for kept in ("on holiday", "asked too", "erased-1 asked"))
    assert [registry.pools()[0][it] for it in ("pairs", "donors")] == [counts["pairs"], 20]
    assert len(registry.history("k", "P9")) == others
    assert registry.verify_history("k")
    for old in (*runs, run):
        assert "has been erased" in graft(f"verify {old.id}").stdout
        assert "appears as erased-1" in graft(f"show {old.id}").stderr
        graft(f"explain {old.id} P4")
        graft(f"explain {old.id} erased-1")
    graft(f"report {run.id} -o r.html")

    assert registry.load(sheet, "k").changes == ()
    assert registry.verify(registry.match("k", "optimal")).replay == "identical"
    with pytest.raises(ConflictError, match="erased"):
        registry.set_status("k", "erased-1", "active")


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_no_mechanism_keeps_an_id_where_a_renaming_misses_it(mechanism):
    files = ["liver.csv"] if mechanism == "liver" else ["kidney.csv", "hospitals.csv"]
    pool = read_pool([SAMPLES / it for it in files])
    more = {"optimal": {"alternatives": 1, "exclude": ["P3", "donor:D5b"], "require": ["P2"]}}
    run = solve(pool, mechanism, seed=1, **more.get(mechanism, {}))
    renaming = Renaming(*({id: id.lower() for id in it} for it in (pool.pairs, pool.donors)))
    assert re.findall(r"\b[PDN]\d+b?\b", json.dumps(renaming.result(run.to_json(), pool))) == []


def test_a_run_verifies_after_its_orphan_is_erased(registry, run):
    registry.offer(run)
    registry.outcome(run, 1, gave="dA", cancelled=True)
    later = registry.match("k", "optimal")
    assert "A" in later.unmatched
    registry.erase("k", "A", "on request")
    assert registry.verify(later).problems == ()


def test_a_donor_who_has_the_patients_id_loses_it_too(registry, load, tmp_path):
    sheet = "patient_id,patient_blood,donor_blood", "Zq-1,A,B", "Zq-2,B,A"
    load(*sheet)
    registry.offer(registry.match("k", "priority"))
    registry.outcome("r1", 1, done=True)
    registry.erase("k", "Zq-1", "on request")
    assert "Zq-1" not in unpacked_backup(registry, tmp_path)
    people = registry.people("k")
    assert (people.pairs["erased-1"].status, people.donors["erased-1"].donor_blood) == (
        "transplanted",
        "B",
    )
    assert load(*sheet).changes == ()


@pytest.mark.parametrize("organ", ["kidney", "liver"])
def test_renamed_runs_still_replay(registry, organ):
    registry.load([SAMPLES / f"{organ}.csv", SAMPLES / "hospitals.csv"], "k")
    runs = match_with_each(registry, "k", organ)
    history = registry.history("k", "P2")
    for old, new in [("P2", "Z2"), ("P3", "A3"), ("Z2", "P99"), ("P4", "P2"), ("donor:D1", "X")]:
        registry.rename("k", old, new)
    assert registry.history("k", "P99")[: len(history)] == history
    assert registry.people("k").donors["D2"].patient_id == "P99"
    assert registry.verify_history("k")
    for run in runs:
        assert (registry.verify(run).problems, registry.verify(run).replay) == ((), "identical")
        shown = json.dumps(registry.show(run).to_json())
        assert not [id for id in ("P3", "P4", "D1", "Z2") if f'"{id}"' in shown]
    registry.offer(runs[0])


def test_a_number_as_an_id_is_not_confused_with_other_numbers(registry, load):
    load("patient_id,donor_id,patient_blood,donor_blood", "1,2,A,B", "2,1,B,A", "0,3,O,A")
    run = registry.match("k", "egalitarian", seed=1)
    registry.offer(run)
    registry.rename("k", "1", "one")
    renamed = registry.show(run)
    assert renamed.details["probabilities"] == {"0": "0", "one": "1", "2": "1"}
    assert {(it.donor, it.patient) for it in renamed.exchanges[0].transplants} == {
        ("1", "one"),
        ("2", "2"),
    }
    registry.outcome(run, 1, done=True)
    registry.erase("k", "donor:1", "on request")
    assert registry.history("k", "2")[-1]["cause"] == "exchange 1 of r1 done"
    assert registry.verify(run)


def test_a_rename_is_refused_and_an_old_sheet_does_not_undo_one(registry, run, files):
    for new, error in [("B", ConflictError), (" A", UsageError), ("donor:A", UsageError)]:
        with pytest.raises(error):
            registry.rename("k", "A", new)
    for old, new in [("A", "A2"), ("A2", "A"), ("A", "A2")]:
        registry.rename("k", old, new)
    assert registry.load(files, "k", replace=True).changes == ()
    assert registry.verify_history("k")


def test_a_match_that_an_erasure_overtakes_is_not_kept(registry, run, monkeypatch):
    def erase_first(row, problem):
        registry.erase("k", "A", "on request")
        return run_mechanism(row, problem)

    monkeypatch.setattr("registry.api.runs.run_mechanism", erase_first)
    with pytest.raises(ConflictError, match="Match again"):
        registry.match("k", "optimal")
