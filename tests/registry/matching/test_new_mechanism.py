"""A mechanism is added by its function, its adapter and one row, and by nothing else."""

import csv
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from openpyxl import load_workbook

from registry.cli.results import print_run
from registry.matching import adapters
from registry.matching.solve import solve
from registry.model import CheckError
from registry.model.mechanisms import MECHANISMS, Mechanism
from registry.reports.explain import Explainer
from registry.reports.report import write_report
from tests.pools import listed_pool

ROW = Mechanism(
    "greedy", "Greedy chains", ("compatibility",), max_chain=2, rule="extends each chain greedily"
)
POOL = listed_pool(
    {"N": "ad", "a": "b", "b": "c", "k": "k", "z": "a"},
    non_directed="N",
    hospitals=dict.fromkeys("Nabcdkz", "North"),
)


@pytest.fixture(autouse=True)
def greedy(monkeypatch):
    folder = str(Path(__file__).with_name("toy_adapters"))
    monkeypatch.setattr(adapters, "__path__", [*adapters.__path__, folder])
    monkeypatch.setitem(MECHANISMS, ROW.name, ROW)
    yield
    sys.modules.pop("registry.matching.adapters.greedy", None)


def test_it_is_checked_against_its_row(monkeypatch):
    run = solve(POOL, "greedy")
    assert [(it.kind, it.patients) for it in run.exchanges] == [
        ("chain", ["a", "b"]),
        ("direct", ["k"]),
    ]
    assert run.notes == ()
    monkeypatch.setitem(MECHANISMS, ROW.name, replace(ROW, max_chain=1))
    with pytest.raises(CheckError, match="a chain of 2 is outside"):
        solve(POOL, "greedy")


def test_it_is_explained():
    why = Explainer(solve(POOL, "greedy"), POOL).explain
    assert "a chain that reaches 2 patients" in why("b").text
    assert "Its donor db ends the chain" in why("b").text
    assert why("d").cause == "not-chosen"
    assert "the chain from non-directed donor N to d" in why("d").text
    assert "greedy extends each chain greedily." in why("d").text
    assert "chains of up to 2 patients" in why("c").text
    assert why("c").facts["beyond_limits"]["pairs"] == ["a", "b", "c"]
    assert why("z").cause == "no-donor-fits"


@pytest.mark.parametrize("hospital", [None, "North"])
def test_it_is_reported(tmp_path, capsys, hospital):
    run = solve(POOL, "greedy")
    page = write_report(run, POOL, tmp_path / "run.html", hospital).read_text(encoding="utf-8")
    assert "Chain to 2 patients" in page and "extends each chain greedily" in page
    book = load_workbook(write_report(run, POOL, tmp_path / "run.xlsx", hospital))
    assert [cell.value for cell in book["Unmatched"]["A"][1:]] == ["c", "d", "z"]
    lines = write_report(run, POOL, tmp_path / "run.csv", hospital).read_text().splitlines()
    assert [row["closing_donor"] for row in csv.DictReader(lines)] == ["", "db", ""]
    print_run(run, "table")
    assert "N -> a, da -> b; db closes" in capsys.readouterr().out


def test_it_is_stored_verified_and_offered(registry, tmp_path):
    from registry.reports.export import export_pool

    registry.load(export_pool(POOL, tmp_path / "pool.xlsx"), "toy")
    run = registry.match("toy", "greedy")
    assert run.exchanges == solve(POOL, "greedy").exchanges
    assert registry.verify(run).replay == "identical"
    assert registry.explain(run, "d").cause == "not-chosen"
    registry.offer(run)
    assert registry.show(run).exchanges[0].status == "offered"
