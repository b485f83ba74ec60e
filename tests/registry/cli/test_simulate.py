import csv
import json
import re
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from registry.cli import main
from registry.cli.simulate import simulate
from registry.clinical.edges import build_edges
from registry.intake import read_pool
from registry.simulation.populations import generate
from registry.simulation.studies import STUDIES

SMALL = {
    "liver": "--pairs 50 --willing 0.4",
    "pooling": "--hospitals 2 --pairs 6",
    "incentives": "--hospitals 2 --pairs 6 --pra non-uniform",
    "credit": "--hospitals 2 --arrivals 4 --periods 2",
    "altruistic": "--pairs 12",
    "programme": "--periods 2 --arrivals 5 --policy priority --policy uk",
}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def graft(line, status=0):
    result = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def study(name, options=""):
    return graft(f"simulate {name} {SMALL[name]} --trials 3 --workers 1 {options}")


def test_every_study_has_a_command_with_an_example():
    assert set(simulate.commands) == set(STUDIES) == set(SMALL)
    for name in STUDIES:
        assert f"graft simulate {name} --" in graft(f"simulate {name} --help").stdout


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_prints_errors_and_draws_its_chart(name):
    rows = json.loads(study(name, "--seed 1 --format json --plot chart.svg").stdout)
    assert len({tuple(row) for row in rows}) == 1
    assert any(value for row in rows for key, value in row.items() if key.endswith("_se"))
    assert ElementTree.parse("chart.svg").getroot().tag.endswith("svg")


def test_the_formats_hold_the_same_figures():
    first = json.loads(study("liver", "--seed 1 --format json").stdout)[0]
    in_csv = next(csv.DictReader(study("liver", "--seed 1 --format csv").stdout.splitlines()))
    assert float(in_csv["total"]) == first["total"]
    cell = f"{first['total']:.2f} ± {first['total_se']:.2f} (paper 15.29)"
    assert cell in study("liver", "--seed 1").stdout.splitlines()[2]


def test_a_drawn_seed_is_shown_and_repeats_the_study():
    first = study("altruistic")
    assert study("altruistic", re.search(r"--seed \d+", first.stderr)[0]).stdout == first.stdout


def test_one_trial_has_no_error_and_still_draws(tmp_path):
    result = study("programme", "--trials 1 --plot chart.PNG")
    assert "±" not in result.stdout
    assert (tmp_path / "chart.PNG").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize(
    ("model", "flags", "options"),
    [
        ("saidman", "--non-directed 2 --hospitals 3", {"non_directed": 2, "hospitals": 3}),
        ("saidman", "--keep-compatible", {"keep_compatible": True}),
        ("liver", "--willing 0.3", {"willing": 0.3}),
        (
            "toulis-parkes",
            "--hospitals 2 --pra non-uniform",
            {"hospitals": 2, "pra": "non-uniform"},
        ),
    ],
)
def test_a_generated_file_reads_back_as_the_models_pool(model, flags, options, suffix, tmp_path):
    assert (
        "seed 4" in graft(f"generate {model} --pairs 15 --seed 4 {flags} -o pool.{suffix}").stderr
    )
    read = read_pool([tmp_path / f"pool.{suffix}"], model).pool
    drawn = generate(model, 15, 4, **options)
    assert (read.pairs, read.donors, read.hospitals) == (drawn.pairs, drawn.donors, drawn.hospitals)
    ours, theirs = build_edges(drawn), build_edges(read)
    for column in ("donor", "pair", "lobe", "review"):
        assert getattr(ours, column).tolist() == getattr(theirs, column).tolist()


def test_a_programme_starts_from_a_file():
    graft("generate saidman --pairs 20 --seed 1 -o own.csv")
    rows = json.loads(study("programme", "--from own.csv --arrivals 0 --format json").stdout)
    assert rows[0]["entered"] == 20


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("simulate liver --plot chart.gif", 2, ".png, .svg, .pdf"),
        ("simulate liver --plot nowhere/chart.png", 2, "a folder that exists"),
        ("simulate liver --willing 40", 2, "from 0 to 1"),
        ("simulate liver --periods 3", 2, "No such option"),
        ("simulate altruistic --share 2", 2, "from 0 to 1"),
        ("simulate credit --arrivals 0", 2, "1 or more"),
        ("simulate credit --max-cycle 1 --workers 1", 2, "--max-cycle"),
        ("simulate programme --set score_rule=uk-style", 2, "need --from"),
        ("simulate programme --from absent.csv", 1, "absent.csv"),
        ("simulate programme --policy xcm --workers 2", 1, "hospital"),
        ("generate liver --pra uniform -o pool.csv", 2, "liver takes no --pra"),
        ("generate liver -o pool.doc", 2, ".xlsx"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(line, status, message, tmp_path):
    assert message in graft(line, status).stderr
    assert not list(tmp_path.iterdir())
