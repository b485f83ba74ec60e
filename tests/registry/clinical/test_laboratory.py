import json

import pytest
from click.testing import CliRunner

from registry.cli import laboratory as commands
from registry.model import DataError, UnsuitableError

PAIRS = """patient_id,patient_blood,donor_id,donor_blood,donor_hla,unacceptable_antigens,cpra
P1,A,D1,A,A*01:01 A*03:01,A*24:02,
P2,B,D2,B,A*02:01 A*24:03,A2 A3,60
P3,A,D3,B,A*11:01 A*01:01,A*02:06,
P4,B,D4,A,A*02:01 A*03:01,,
P5,O,D5,O,,A1,
"""


@pytest.fixture
def lab(registry, tmp_path, monkeypatch):
    """Runs a command on a loaded pool, with one file's text as its last argument."""
    (tmp_path / "pairs.csv").write_text(PAIRS)
    registry.load(tmp_path / "pairs.csv", "k")
    monkeypatch.setattr(commands, "connect", lambda: registry)

    def run(command, *arguments, file=None):
        if file is not None:
            (tmp_path / "lab.csv").write_text(file)
            arguments = (*arguments, str(tmp_path / "lab.csv"))
        return CliRunner().invoke(command, ["--pool", "k", *arguments], catch_exceptions=False)

    return run


def test_cpra(lab, registry):
    result = lab(commands.cpra, "--format", "json")
    assert [tuple(row.values()) for row in json.loads(result.stdout)] == [
        ("P1", 0, None, 25),
        ("P2", 75, 60, 75),
        ("P3", 0, None, 50),
        ("P4", None, None, None),
        ("P5", 50, None, 50),
    ]
    assert "own donors, with 4 typings" in result.stderr
    assert "lacks B, C, DRB1" in result.stderr
    result = lab(commands.cpra, "--format", "csv", "--panel", file="donor_hla\nA2 B7\nA1\nA1\nA1\n")
    assert "P2,25" in result.stdout
    assert "lab.csv, with 4 typings" in result.stderr
    assert "B (in 3)" in result.stderr
    assert registry.people("k").pairs["P2"].cpra == 60
    with pytest.raises(UnsuitableError, match=r"no HLA typing in lab\.csv"):
        lab(commands.cpra, "--panel", file="donor_hla,note\n,untyped\n")


def test_reviews_begin_with_those_that_the_best_plan_needs(lab):
    rows = json.loads(lab(commands.reviews, "--format", "json").stdout)
    assert [row["in_best_plan"] for row in rows] == [True] + [False] * (len(rows) - 1)
    assert (rows[0]["patient"], rows[0]["test"]) == ("P4", "test the patient's serum")
    tests = {(row["donor"], row["patient"]): row["test"] for row in rows}
    assert tests["D4", "P3"] == "test the serum against A*02:01"
    assert tests["D5", "P1"] == "type the donor"


def test_physical_crossmatches(lab):
    header = "donor_id,patient_id,positive\n"
    file = header + "D1,P2,no\nD3,P1,yes\nD3,P2,no\nD2,P2,yes\nD2,P1,no\nD4,P1,\n"
    found = json.loads(lab(commands.crossmatch, "--format", "json", "--against", file=file).stdout)
    assert [tuple(row.values()) for row in found["counts"]] == [
        ("clear", 1, 1),
        ("review", 0, 1),
        ("conflict", 1, 1),
    ]
    assert [tuple(row.values())[:4] for row in found["disagreements"]] == [
        ("D3", "P1", "clear", True),
        ("D1", "P2", "conflict", False),
    ]
    assert found["pending"] == 1
    assert "Disagreements: 2" in lab(commands.crossmatch, "--against", file=file).stdout
    with pytest.raises(DataError, match="no donor 'D9'"):
        lab(commands.crossmatch, "--against", file=header + "D9,P1,yes\n")
