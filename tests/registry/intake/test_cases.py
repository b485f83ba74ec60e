"""Every row of examples/sheets/cases.csv."""

import csv
import json
import re
import shlex

import pytest
from click.testing import CliRunner

from registry.cli import main
from tests.shared import EXAMPLES

SHEETS = EXAMPLES / "sheets"
with (SHEETS / "cases.csv").open(encoding="utf-8") as file:
    CASES = list(csv.DictReader(file))


def solve(files, *options):
    paths = [str(SHEETS / name) for name in files.split()]
    return CliRunner().invoke(
        main, ["solve", *paths, "-m", "optimal", "--format", "json", *options]
    )


def proposed(files, *options):
    """Whatever is proposed at once, or after pasting any of the advice."""
    result = solve(files, *options)
    if result.exit_code == 0:
        exchanges = json.loads(result.stdout)["exchanges"]
        return [{f"{t['donor']}>{t['patient']}" for e in exchanges for t in e["transplants"]}]
    advice = re.findall(r"""--(?:map|value) (?:"[^"]*"|'[^']*')""", result.stderr)
    return [plan for each in advice for plan in proposed(files, *options, *shlex.split(each))]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["files"])
def test_each_case(case):
    files, value, options = case["files"], case["value"], shlex.split(case["options"])
    result = solve(files, *options)
    if case["rule"] == "never":
        plans = proposed(files, *options)
        assert plans
        assert not any(value in plan for plan in plans)
    elif case["rule"] == "transplants":
        assert json.loads(result.stdout)["transplants"] == int(value)
    else:
        assert value in result.stderr
        assert case["rule"] == "says" or result.exit_code == 1


def test_a_typing_is_not_pressed_to_be_antibodies():
    assert re.findall(r'--map "Typization recipient=(\w+)"', solve("roles-guessed.csv").stderr) == [
        "patient_hla",
        "unacceptable_antigens",
    ]


def test_solve_lists_what_it_did_not_read_and_strict_refuses_it():
    result = solve("time-cell.xlsx")
    (unread,) = json.loads(result.stdout)["unread"]
    assert (unread["sheet"], unread["column"], unread["kind"]) == ("Sheet", "Clinic time", "open")
    assert "2 patients and 2 donors" in result.stderr
    assert solve("time-cell.xlsx", "--strict").exit_code == 1
    assert solve("time-cell.xlsx", "--strict", "--map", "Clinic time=ignore").exit_code == 0
    assert solve("worded-bands.xlsx", "--strict").exit_code == 0
    assert "Only a stored pool has rounds" in solve("time-cell.xlsx", "--round", "Q1").stderr
