import json
from urllib.parse import quote

import pytest
import schemathesis
from django.core.handlers.wsgi import WSGIHandler
from hypothesis import given, settings
from hypothesis import strategies as st
from schemathesis import checks

from tests.registry.web.scenes import HEADER, SWAP, load, one_offer

PAIR = "/pools/p/pairs/N2"


def patch(user, path, values):
    return user.api("PATCH", path, values, **{"if-match": user.api("GET", path)["ETag"]})


def test_replies_have_the_command_lines_shapes(registry, people, graft, tmp_path):
    one_offer(registry)
    same = {
        "/pools": "pools",
        "/pools/p/pairs": "pairs --pool p",
        "/pools/p/donors": "donors --pool p",
        "/pools/p/alerts": "alerts --pool p",
        "/runs/r1": "show r1",
        "/runs/r1/explanations/N2": "explain r1 N2",
    }
    for path, command in same.items():
        assert people.programme.api("GET", path).json() == graft.json(command)
    assert (
        people.programme.api("GET", PAIR).json().items() >= graft.json("pairs --pool p")[2].items()
    )
    (tmp_path / "pairs.csv").write_text(text := HEADER + "N3,ND3,A,A,North\n")
    loaded = people.programme.load("p", text, dry_run=True).json()
    assert loaded == graft.json("load pairs.csv --pool p --dry-run --strict")


def test_a_patch_needs_the_present_etag(registry, people):
    load(registry, SWAP)
    north, first = people.north, people.north.api("GET", PAIR)["ETag"]
    assert north.api("PATCH", PAIR, {"cpra": 10}).status_code == 428
    saved = north.api("PATCH", PAIR, {"cpra": 10, "patient_age": "40"}, **{"if-match": first})
    assert (saved.status_code, saved.json()["cpra"], saved.json()["patient_age"]) == (200, 10, 40)
    assert first != saved["ETag"] == north.api("GET", PAIR)["ETag"]
    for stale in first, "*", '"new"':
        assert north.api("PATCH", PAIR, {"cpra": 20}, **{"if-match": stale}).status_code == 412
    refused = patch(north, PAIR, {"cpra": 20, "patient_blood": "Q"})
    assert (refused.status_code, refused.json()["faults"][0]["column"]) == (422, "patient_blood")
    assert patch(north, PAIR, {"crpa": 20}).status_code == 422
    assert patch(north, PAIR, {"hospital": "South"}).status_code == 403
    assert patch(people.laboratory, PAIR, {"patient_blood": "A"}).status_code == 403
    assert registry.person("p", "N2")["cpra"] == 10
    assert patch(north, PAIR, {"cpra": None}).json()["cpra"] is None
    assert registry.history("p", "N2")[-1]["by"] == "north"


def test_two_hospitals_may_each_have_a_p1(registry, people):
    registry.create_pool("a/b")
    for user, blood in (people.north, "A"), (people.south, "B"):
        text = f"patient_id,donor_id,patient_blood,donor_blood\nP1,D1,{blood},AB\n"
        assert user.load("a%2Fb", text).status_code == 200
        assert user.api("GET", "/pools/a%2Fb/pairs/P1").json()["patient_blood"] == blood
    for id in "South/P1", quote("South/P1", safe=""):
        assert (
            patch(people.programme, f"/pools/a%2Fb/pairs/{id}", {"cpra": 5}).json()["hospital"]
            == "South"
        )
        assert people.north.api("GET", f"/pools/a%2Fb/pairs/{id}").status_code == 404


def test_a_load_is_strict_and_its_questions_can_be_answered(registry, people):
    text = "patient_id,patient_blood,donor_blood,Ward\nP1,A,B,east\n"
    refused = people.programme.load("p", text)
    assert (refused.status_code, registry.pools()) == (422, [])
    [question] = refused.json()["questions"]
    answer = next(it for it in question["readings"] if "ignore" in it["column_map"].values())
    loaded = people.programme.load("p", text, column_map=json.dumps(answer["column_map"]))
    assert (loaded.status_code, loaded.json()["pairs"]) == (200, 1)
    assert people.programme.load("p", b"x" * (20 * 2**20 + 1)).status_code == 413


@pytest.mark.parametrize("option", ["policy", "write_model"])
def test_no_option_names_a_file_on_the_server(registry, people, tmp_path, option):
    load(registry, SWAP)
    (file := tmp_path / "policy.toml").write_text(text := 'objectives = ["transplants"]')
    body = {"mechanism": "optimal", "options": {option: str(file)}}
    assert people.programme.api("POST", "/pools/p/matches", body).status_code in (403, 422)
    assert file.read_text() == text
    refused = people.programme.load("p", f"setting,value\nhla_table,{file}\n")
    assert refused.status_code in (403, 422)
    assert registry.settings("p")["hla_table"] == ""


def test_a_match_is_a_job_and_a_lost_race_is_409(registry, people):
    load(registry, SWAP)
    user, runs = people.programme, []
    bodies = [{"mechanism": "optimal", "options": {"max_cycle": 2}}, {"mechanism": "priority"}]
    for started in [user.api("POST", "/pools/p/matches", body) for body in bodies]:
        assert (started.status_code, list(started.json())) == (202, ["job"])
        state = user.finished(started.json()["job"])
        assert state["status"] == "done"
        runs.append(state["run"])
    assert {row["by"] for row in registry.runs()} == {"programme"}
    assert user.api("POST", f"/runs/{runs[0]}/offers", {"exchanges": []}).status_code == 422
    offered = user.api("POST", f"/runs/{runs[0]}/offers", {"exchanges": [1]})
    assert offered.json()["exchanges"][0]["status"] == "offered"
    assert user.api("POST", f"/runs/{runs[1]}/offers", {}).status_code == 409
    wrong = user.api("POST", "/pools/p/matches", {**bodies[1], "options": {"max_cycle": 3}})
    assert (wrong.status_code, wrong.json()["option"]) == (422, "max_cycle")
    assert "--" not in wrong.json()["detail"]


def test_a_job_that_fails_says_why(registry, people):
    load(registry, SWAP)
    body = {"mechanism": "optimal", "options": {"require": ["N2"]}}
    state = people.programme.finished(
        people.programme.api("POST", "/pools/p/matches", body).json()["job"]
    )
    assert (state["status"], state["run"]) == ("failed", None)
    assert "N2" in state["message"]


@pytest.mark.parametrize("role", ["programme", "north"])
def test_schemathesis_finds_no_reply_outside_the_schema(registry, people, monkeypatch, role):
    from registry.web import jobs

    monkeypatch.setattr(jobs, "_run_worker", lambda *_: {"status": "stopped"})  # for speed
    one_offer(registry)
    headers = {"Authorization": f"Bearer {getattr(people, role).token}"}
    schema = schemathesis.openapi.from_wsgi("/api/v1/openapi.json", WSGIHandler(), headers=headers)
    etag = people.north.api("GET", PAIR)["ETag"]
    real = {"pool": "p", "id": "N2", "run": "r1"}
    wanted = ["not_a_server_error", "status_code_conformance", "content_type_conformance"]
    wanted = [getattr(checks, it) for it in (*wanted, "response_schema_conformance")]
    reached = set()
    for operation in (it.ok() for it in schema.get_all_operations()):
        modes = [operation.as_strategy(generation_mode=it) for it in schemathesis.GenerationMode]

        @settings(max_examples=12)
        @given(st.one_of(modes), st.integers(0, 3))
        def probe(case, invented):
            if invented != 3:
                case.path_parameters = {k: real.get(k, v) for k, v in case.path_parameters.items()}
            response = case.call(headers=headers | {"If-Match": etag})
            case.validate_response(response, checks=wanted)
            reached.add(response.status_code)

        probe()
    assert reached >= {200, 404, 422}
