import csv
import io
import os
import pty
import socket
import subprocess
import sys
from pathlib import Path

import click
import openpyxl
import pytest

from registry.cli import main
from registry.matching.table import MECHANISMS
from tests.pools import AWKWARD_IDS
from tests.servers import whole_graph
from tests.shared import EXAMPLES, SAMPLES

HEADER = "patient_id,donor_id,patient_blood,donor_blood\n"
INTAKE = EXAMPLES / "intake"


def command_names():
    context = click.Context(main)
    groups = {name: main.get_command(context, name) for name in main.list_commands(context)}
    return [
        *groups,
        *(f"{n} {sub}" for n, it in groups.items() for sub in getattr(it, "commands", ())),
    ]


@pytest.mark.parametrize("name", command_names())
def test_every_help_has_an_example(graft, name):
    assert f"graft {name}" in graft(f"{name} --help").stdout.partition("Example")[2]


def test_the_demo_is_safe_to_repeat(registry, graft):
    first = graft.json("demo")
    graft("offer r2")
    second = graft.json("demo")
    assert [run["transplants"] > 0 for run in first + second] == [True, True, True, False]
    for line in graft("demo").stdout.partition("Try next:\n")[2].splitlines():
        graft(line.partition("graft ")[2])


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_every_mechanism_from_match_to_report(registry, graft, mechanism):
    files = ["liver.csv"] if mechanism == "liver" else ["kidney.csv", "hospitals.csv"]
    files = [SAMPLES / name for name in files]
    flags = f"-m {mechanism} --seed 3" + " --period Q1" * (mechanism == "credit")
    graft("load --pool p", *files)
    matched = graft.json(f"match --pool p {flags}")
    solved = graft.json(f"solve {flags}", *files) | {"run": "r1"}
    assert solved.pop("receipt") and solved.pop("unread") == []
    assert matched == graft.json("show r1") == solved
    assert matched["seed"] == (3 if MECHANISMS[mechanism].random else None)
    assert f"{matched['transplants']} transplants" in graft("show r1").stdout
    rows = list(csv.DictReader(io.StringIO(graft("show r1 --format csv").stdout)))
    assert len(rows) == matched["transplants"]
    assert graft.json("verify r1")["verified"]
    assert matched["unmatched"][0] in graft("explain r1", matched["unmatched"][0]).stdout
    graft("report r1 -o r.html")
    assert matched["unmatched"][0] in Path("r.html").read_text()


@pytest.mark.parametrize("mechanism", MECHANISMS)
@pytest.mark.parametrize("rows", ["", "P1,D1,O,A,H\n"])
def test_an_empty_or_hopeless_pool_is_a_result(registry, graft, mechanism, rows):
    header = HEADER.strip() + ",hospital"
    if mechanism == "liver":
        header, rows = (
            header + ",min_graft_ml,left_lobe_ml,right_lobe_ml",
            rows.replace("\n", ",400,400,700\n"),
        )
    Path("p.csv").write_text(f"{header}\n{rows}")
    Path("h.csv").write_text("hospital,expected_pairs\nH,1\n")
    graft("load p.csv h.csv --pool p")
    run = graft.json(f"match --pool p -m {mechanism}" + " --period 1" * (mechanism == "credit"))
    assert (run["transplants"], run["unmatched"]) == (0, ["P1"] if rows else [])
    assert "0 transplants" in graft("show r1").stdout
    graft("verify r1")


@pytest.mark.parametrize(
    "name", ["clean.csv", "semicolons-cp1252.csv", "utf16-tabs.txt", "workbook.xlsx"]
)
def test_every_sheet_loads_as_the_clean_one(registry, graft, name):
    graft("load --pool clean", INTAKE / "clean.csv")
    graft("load --pool other", INTAKE / name)
    for people in ("pairs", "donors"):
        assert graft.json(f"{people} --pool other") == graft.json(f"{people} --pool clean")
    for run in (
        graft.json("match --pool other -m priority"),
        graft.json("solve -m priority", INTAKE / name),
    ):
        made = {(g["donor"], g["patient"]) for it in run["exchanges"] for g in it["transplants"]}
        assert made == {("D007", "013"), ("D013", "007"), ("D020a", "031"), ("D031", "020")}


@pytest.mark.parametrize("file", sorted((INTAKE / "refused").iterdir()), ids=lambda it: it.name)
def test_load_and_solve_refuse_alike(registry, graft, file):
    said = graft("load --pool p", file, status=1).stderr
    assert file.name in said
    assert said == graft("solve -m priority", file, status=1).stderr
    assert whole_graph(registry) == ([], [])


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("load missing.csv --pool k", 1, "missing.csv"),
        ("load stranger.csv --pool k", 1, "Q9"),
        ("load p.csv --pool ''", 2, "cannot be called"),
        ("load p.csv --pool k --hospital H", 2, "--replace"),
        ("load p.csv --pool k --set colour", 2, "NAME=VALUE"),
        ("load p.csv --pool k --pool other", 2, "--pool takes one value"),
        ("set-status P1 paused --pool k --reason=a --reason b", 2, "'a' and 'b'"),
        ("settings --pool k adult_age=16 adult_age=21", 2, "two values"),
        ("pairs --pool typo", 1, "The pools are: k"),
        ("match --pool typo -m priority", 1, "no pool 'typo'"),
        ("match --pool k -m best", 2, "priority"),
        ("match --pool k -m priority --max-cycle 3", 2, "takes no --max-cycle"),
        ("match --pool k -m priority --max-chain 0", 2, "takes no --max-chain"),
        ("match --pool k -m egalitarian --seed -1", 2, "--seed"),
        ("match --pool k -m priority --exclude Q9", 1, "Q9"),
        ("match --pool k -m liver", 1, "does not suit a kidney pool. Use priority"),
        ("match --pool k -m xcm", 1, "hospital"),
        ("match --pool k -m optimal --objective most", 2, "transplants"),
        ("settings --pool k colour=red", 2, "no setting"),
        ("show r7", 1, "no run 'r7'"),
        ("explain r1 Q9", 1, "Q9"),
        ("outcome r1 --exchange 1 --done", 1, "Offer it first"),
        ("history Q9 --pool k", 1, "Q9"),
        ("crossmatch D1 Q9 --pool k", 1, "Q9"),
        ("query 'MATCH (n RETURN n'", 1, "Invalid input"),
        ("query 'CREATE ()'", 1, "--write"),
        ("query 'RETURN $x' -p x:=oops", 2, "not JSON"),
        ("query 'RETURN $x' -p x:=99999999999999999999", 2, "cannot be sent"),
        ("report r1 -o no/folder.html", 1, "Cannot write"),
        ("template kidney -o p.csv", 1, "exists"),
        ("db restore p.csv", 1, "backup"),
        ("db stop", 1, "NEO4J_URI is set"),
    ],
)
def test_a_mistake_gets_one_message_and_changes_nothing(registry, graft, line, status, message):
    Path("p.csv").write_text(HEADER + "P1,D1,A,B\nP2,D2,B,A\n")
    Path("stranger.csv").write_text("donor_id,patient_id,score\nD1,Q9,1\n")
    registry.load("p.csv", "k")
    registry.match("k", "priority")
    before = whole_graph(registry)
    result = graft(line, status=status)
    assert (result.stdout, result.stderr.count("Error:")) == ("", 1)
    assert message in result.stderr
    assert whole_graph(registry) == before


def test_a_server_that_cannot_be_used_gets_one_message(registry, graft, monkeypatch):
    monkeypatch.setenv("NEO4J_DATABASE", "elsewhere")
    assert "Check NEO4J_DATABASE" in graft("pools", status=1).stderr
    monkeypatch.setenv("NEO4J_PASSWORD", "wrong")
    assert "NEO4J_PASSWORD" in graft("pools", status=1).stderr
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for scheme in ("bolt", "neo4j"):
            monkeypatch.setenv("NEO4J_URI", f"{scheme}://127.0.0.1:{closed.getsockname()[1]}")
            assert "Cannot reach" in graft("pools", status=1).stderr
    monkeypatch.setenv("NEO4J_URI", "bolt://me:secret@127.0.0.1")
    said = graft("pools", status=1).stderr
    assert "NEO4J_URI cannot be" in said
    assert "secret" not in said


def test_awkward_ids_stay_text_everywhere(registry, graft):
    with Path("p.csv").open("w", newline="") as file:
        file.write(HEADER)
        csv.writer(file).writerows(
            [id, id, *("AB" if n % 2 else "BA")] for n, id in enumerate(AWKWARD_IDS)
        )
    pool = AWKWARD_IDS[2]
    graft("load p.csv --pool", pool)
    shown = graft("match -m priority --pool", pool).stdout
    graft("offer r1")
    graft("report r1 -o r.html")
    graft("report r1 -o r.xlsx")
    cells = [cell for sheet in openpyxl.load_workbook("r.xlsx") for row in sheet for cell in row]
    for id in AWKWARD_IDS:
        assert f"-> {id}" in shown
        assert id in graft("explain r1", id).stdout
        assert len(graft.json("history", id, "--pool", pool)) == 2
        assert graft.json("query --saved neighbours -p", f"pool={pool}", "-p", f"pair={id}")
        assert {cell.data_type for cell in cells if cell.value == id} == {"s"}
    assert "<script>" not in Path("r.html").read_text()
    assert "\n'=1+1," in graft("pairs --format csv --pool", pool).stdout
    assert {row["id"] for row in graft.json("pairs --pool", pool)} == set(AWKWARD_IDS)
    assert graft("query 'RETURN $x AS x' -p", "x=\x1b[2J").stdout.endswith("\\x1b[2J\n")


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
@pytest.mark.parametrize("output_format", ["table", "csv"])
def test_redirected_output_is_utf8_in_any_locale(tmp_path, encoding, output_format):
    file = tmp_path / "pairs.csv"
    file.write_text("patient_id,patient_blood,donor_blood\nŁ1,A,B\n北2,B,A\n", encoding="utf-8")
    command = [Path(sys.executable).with_name("graft"), "solve", file, "--mechanism", "priority"]
    output = subprocess.check_output(
        [*command, "--format", output_format], env=os.environ | {"PYTHONIOENCODING": encoding}
    )
    assert "Ł1" in output.decode() and "北2" in output.decode()


def test_parameters_are_text_unless_json(registry, graft):
    assert graft.json("query 'RETURN $a AS a, $b AS b' -p a=007 -p b:=[1]") == [
        {"a": "007", "b": [1]}
    ]
    script = ":param n:=2\nRETURN\n$n AS two;\nRETURN 3 AS three"
    assert graft("query --format csv", input=script).stdout == "two\n2\nthree\n3\n"


def test_the_prompt_forgives_mistakes_and_keeps_a_history(registry, tmp_path):
    def session(keys):
        terminal, end = pty.openpty()
        command = [Path(sys.executable).with_name("graft"), "query", "--format", "json"]
        environment = os.environ | {"GRAFT_HOME": str(tmp_path), "TERM": "dumb"}
        with subprocess.Popen(command, stdin=end, stdout=end, stderr=end, env=environment):
            os.close(end)
            seen = b""
            for typed in keys:
                prompts = seen.count(b"graft> ")
                while seen.count(b"graft> ") == prompts:
                    seen += os.read(terminal, 4096)
                os.write(terminal, typed)
        os.close(terminal)
        return seen.decode()

    answer = '"answer": 42'
    first = session([b"nonsense;\n", b"RETURN 6 * 7 AS answer;\n", b"\x04"])
    assert "Error:" in first
    assert answer in first
    assert answer in session([b"\x10\n", b":quit\n"])  # Ctrl-P recalls the last line


def test_gifts_that_await_review_are_never_left_out_in_silence(registry, graft):
    Path("pairs.csv").write_text(
        "patient_id,patient_blood,donor_blood,unacceptable_antigens\nP1,A,B,\nP2,B,A,none\n"
    )
    (warning,) = graft.json("load pairs.csv --pool p")["warnings"]
    assert "needs review: P1. Write none" in warning
    for command in ("match --pool p", "solve pairs.csv"):
        held = graft.json(f"{command} --mechanism priority")
        assert held["transplants"] == 0
        assert ["left out: 1 of 2." in note for note in held["notes"]] == [True]
        allowed = graft.json(f"{command} --mechanism priority --allow-review")
        assert allowed["transplants"] == 2
        assert not any("left out" in note for note in allowed["notes"])
