"""Markers in South's data, sought in all that North can get."""

import io
import re
import zipfile
from urllib.parse import unquote

import pytest

from registry import Actor
from tests.registry.web.scenes import load
from tests.registry.web.users import Page, sheet

# N1, MARKSP1, MARKFAR and MARKCP1 make a cycle of four, in which N1 never meets MARKFAR.
KIDNEY = """\
patient_id,donor_id,hospital,patient_blood,donor_blood,donor_hla,unacceptable_antigens,cpra,patient_age,registered,patient_hla
N1,ND1,North,A,A,A1 B8 DR1,A1 A2 A3,,,,
MARKSP1,MARKSD1,South,A,A,A2 B8 DR1,A2 A3 A11 B57,73.37,61.125,2011-11-11,A80 B8
MARKFAR,MARKFARD,South,A,A,A3 B8 DR1,A1 A3 A11,,,,
MARKCP1,MARKCD1,Central,A,A,A11 B8 DR1,A1 A2 A11,,,,
MARKLONE,MARKLONED,South,O,AB,A69 B78 DR10,B57,,,,
N2,ND2,North,A,AB,A1 B8 DR1,B8 A*24:02,,,,
MARKREV,MARKREVD,South,O,A,A24 B7 DR1,none,,,,
"""
LIVER = """\
patient_id,donor_id,hospital,patient_blood,donor_blood,patient_weight_kg,left_lobe_ml,right_lobe_ml,right_lobe_willing,patient_age,registered
N1,ND1,North,A,B,54,470,860,no,,
MARKSP1,MARKSD1,South,B,A,55.375,450,840,yes,61.125,2011-11-11
N2,ND2,North,O,A,78,520,930,yes,,
MARKLONE,MARKLONED,South,O,AB,80,411.5,900,yes,,
"""
PRIVATE = ["MARKLONE", "MARKNOTE", "MARKUSER", "61.125", "2011-11-11"]
# A form's random token, and a workbook's names for its cells.
_TOKENS = re.compile(r'csrfmiddlewaretoken" value="\w+|\b(r|ref|sqref)="[\w: ]+')
CASES = {
    "kidney": (
        KIDNEY,
        {"mechanism": "optimal", "max_cycle": 4},
        ["MARKFAR", "MARKREV", "B57", "73.37", "A80", "B78"],
    ),
    "liver": (LIVER, {"mechanism": "liver"}, ["55.375", "411.5"]),
}


def as_text(response):
    content = response.content
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as book:
            content = b"".join(book.read(it) for it in book.namelist() if "theme" not in it)
    return f"{response.headers} {content.decode()}"


def everything(user):
    """Each page that links lead to, each download, and each reply of the API, by its address."""
    waiting, seen = ["/", "/pools/p/export?format=json", "/pools/p/export?format=graphml"], {}
    while waiting:
        if (url := waiting.pop()) not in seen:
            response = user.client.get(url)
            assert response.status_code < 500, url
            seen[url] = unquote(as_text(response))
            if response["Content-Type"].startswith("text/html"):
                links = Page(response).links
                waiting += [it for it in links if it.startswith("/pools") and "template" not in it]
    paths = ["/pools", "/runs/r1", "/runs/r2"]
    paths += [f"/pools/p/{it}" for it in ("pairs", "donors", "alerts", "pairs/N1", "pairs/N2")]
    paths += [f"/runs/{run}/explanations/{id}" for run in ("r1", "r2") for id in ("N1", "N2")]
    return seen | {path: as_text(user.api("GET", path)) for path in paths}


def found(markers, texts):
    return {
        (marker, url)
        for url, text in texts.items()
        for marker in markers
        if re.search(rf"\b{re.escape(marker)}", _TOKENS.sub("", text))
    }


def refusals(user):
    """What North learns by sending South's ids as its own."""
    text = "patient_id,donor_id,patient_blood,donor_blood\nmarklone,marksd1,O,A\n"
    replies = {"load": user.load("p", text, dry_run=True, replace=True)}
    replies["upload"] = user.client.post("/pools/p/upload", {"files": sheet(text)}, follow=True)
    return {name: as_text(it) for name, it in replies.items()}


@pytest.mark.parametrize("organ", CASES)
def test_a_hospital_gets_nothing_of_anothers(registry, people, organ):
    text, how, markers = CASES[organ]
    private, partners = [*PRIVATE, *markers], ["MARKS", "MARKC"]
    south = registry.acting_as(Actor("MARKUSER", "South"))
    load(registry, text)
    for status in "paused", "active":
        south.set_status("p", "MARKSP1", status, "MARKNOTE")
    registry.open_round("p", "Q1", "2099-01-01")
    south.confirm_round("p", "Q1", leave_out=["MARKLONE"])
    for _ in range(2):
        registry.match("p", **how)
    before = everything(people.north) | refusals(people.north)
    assert not found([*private, *partners], before)
    assert "donor-" in before["/pools/p/possible-donors?id=N1"]

    registry.offer("r1")
    south.reply("r1", 1, "South", decline="ND1", cause="other", reason="MARKNOTE")
    for user in people.north, people.laboratory:
        assert not found(private, after := everything(user) | refusals(user))
        assert "MARKSP1" in after["/pools/p/runs/r1/exchanges/1"]
    # The search itself works: it finds each marker for someone who may see them all.
    assert {marker for marker, _ in found(private, everything(people.auditor))} == set(private)


def test_anothers_id_is_answered_as_nobodys_is(registry, people):
    load(registry, KIDNEY)
    registry.match("p", "optimal", max_cycle=4)
    registry.offer("r1")
    pages = ("person", "history", "possible-donors", "why-no-match", "runs/r1/explanation")
    asks = [lambda id, it=it: people.north.client.get(f"/pools/p/{it}?id={id}") for it in pages]
    asks += [
        lambda id, it=it: people.north.api("GET", f"{it}/{id}")
        for it in ("/pools/p/pairs", "/runs/r1/explanations")
    ]
    for ask in asks:
        for id in "MARKSP1", "MARKLONE", "MARKSD1":
            real, invented = ask(id), ask("NOBODY")
            assert real.status_code == 404
            assert real.content.replace(id.encode(), b"NOBODY") == invented.content
    assert "Nobody matches" in people.north.get("/pools/p/people", search="MARK").text


def test_an_admin_sees_no_patient_even_in_the_log(registry, people, graft):
    load(registry, KIDNEY)
    people.south.get("/pools/p/person?id=MARKSP1")
    people.south.api("GET", "/pools/p/pairs/MARKLONE")
    people.south.api("GET", "/runs/MARKLONE")
    pages = [people.admin.get(url) for url in ("/", "/admin/access-log", "/admin/status")]
    assert "GET person" in pages[1].text
    assert not any("MARK" in page.html for page in pages)
    assert "No line" in people.admin.get("/admin/access-log", search="MARKSP1").text
    assert {"MARKSP1", "MARKLONE"} <= {row["person"] for row in graft.json("user log south")}
