import re
from datetime import date

import pytest

from registry.matching.table import MECHANISMS
from tests.pools import AWKWARD_IDS
from tests.registry.web.scenes import HEADER, SWAP, load, one_offer
from tests.registry.web.users import sheet
from tests.shared import SAMPLES

N2, EXCHANGE = "/pools/p/person?id=N2", "/pools/p/runs/r1/exchanges/1"


def form_of(user, url):
    return user.get(url).form_with("version")


def test_bad_input_gets_a_message_beside_its_field_and_nothing_typed_is_lost(registry, people):
    load(registry, SWAP)
    typed = {"cpra": "140", "patient_hla": "A2 B7 nonsense", "patient_age": "41"}
    page = people.north.post(N2, **form_of(people.north, N2) | typed)
    assert sorted(page.invalid) == ["cpra", "patient_hla"]
    assert page.form_with("version").items() >= typed.items()
    assert registry.person("p", "N2")["patient_age"] is None
    mended = page.form_with("version") | {"cpra": "14", "patient_hla": "A2 B7"}
    assert "Saved." in people.north.post(N2, **mended).text
    assert registry.person("p", "N2")["patient_age"] == 41
    assert "Nothing was changed" in people.north.post(N2, **form_of(people.north, N2)).text


def test_a_stale_form_shows_what_changed_and_keeps_both_edits(registry, people):
    load(registry, SWAP)
    mine = form_of(people.north, N2) | {"patient_age": "41", "cpra": "10"}
    theirs = form_of(people.laboratory, N2) | {"unacceptable_antigens": "B7", "cpra": "30"}
    people.laboratory.post(N2, **theirs | {"patient_blood": "AB"})  # not theirs to change
    stale = people.north.post(N2, **mine)
    assert stale.status == 409 and "cPRAempty3010" in stale.text
    assert registry.person("p", "N2")["patient_age"] is None
    people.north.post(N2, **stale.form_with("version"))
    now = {"patient_age": 41, "cpra": 10, "unacceptable_antigens": "B7", "patient_blood": "O"}
    assert registry.person("p", "N2").items() >= now.items()


def test_adding_people_never_overwrites_anyone(registry, people):
    load(registry, SWAP)
    north, new = people.north, "/pools/p/new-person"
    pair = {"patient_id": "N3", "donor_id": "ND3", "patient_blood": "A", "donor_blood": "B"}
    assert "Added." in north.post(new, **form_of(north, new) | pair).text
    again = north.post(new, **form_of(north, new) | pair | {"patient_blood": "O"})
    assert again.invalid == ["patient_id"] and again.form_with("version")["patient_blood"] == "O"
    theirs = north.post(new, **form_of(north, new) | pair | {"patient_id": "N4"})
    assert theirs.invalid == ["donor_id"]
    for url, id in (f"{new}?id=N3", "ND3b"), (f"{new}?kind=donors", "ND4"):
        north.post(url, **form_of(north, url) | {"donor_id": id, "donor_blood": "O"})
    pool = registry.pool("p")
    assert (pool.pairs["N3"].patient_blood, pool.pairs["N3"].hospital) == ("A", "North")
    assert [it.id for it in pool.donors_of["N3"]] == ["ND3", "ND3b"]
    assert [(it.id, it.hospital) for it in pool.donors_of[None]] == [("ND4", "North")]


def test_search_filters_and_paging(registry, people):
    load(registry, SWAP + "".join(f"X{n},XD{n},A,B,South\n" for n in range(60)))
    registry.set_status("p", "X7", "paused")

    def ids(**query):
        links = people.programme.get("/pools/p/people", **query).links
        return [it.partition("id=")[2] for it in links if "person?id=" in it]

    assert (len(ids()), len(ids(page=2)), ids(page=9), len(ids(page="x"))) == (50, 14, [], 50)
    assert (ids(status="paused"), ids(hospital="North"), ids(blood="B")) == (
        ["X7"],
        ["N1", "N2"],
        ["C1"],
    )
    assert ids(search="x59") == ["X59"]
    assert ids(kind="donors", blood="AB") == ["donor%3ASD1", "S1"]


def test_an_upload_changes_nothing_until_what_was_shown_is_confirmed(registry, people):
    load(registry, SWAP)
    north = people.north
    faulty = north.post("/pools/p/upload", files=sheet(HEADER + "N2,ND2,Q,A,North\n"))
    assert "pairs.csv2patient_blood" in faulty.text.replace(" ", "") and "--" not in faulty.text
    shown = north.post("/pools/p/upload", files=sheet(HEADER + "N2,ND2,O,A,North\n"), replace="on")
    assert "1 pair withdrawn" in shown.text
    assert people.south.get(shown.url).status == 404
    load(registry, HEADER + "N3,ND3,O,A,North\n")
    again = north.post(shown.url, **shown.form_with("seen"), do="confirm")
    assert "has changed" in again.text and "2 pairs withdrawn" in again.text
    assert registry.person("p", "N1")["status"] == "active"
    north.post(shown.url, **again.form_with("seen"), do="confirm")
    assert [it["id"] for it in registry.pairs("p") if it["status"] == "withdrawn"] == ["N1", "N3"]
    assert north.get(shown.url).status == 404


def test_a_held_change_waits_on_the_alerts_page(registry, people):
    load(registry, SWAP)
    shown = people.north.post("/pools/p/upload", files=sheet(HEADER + "N2,ND2,A,A,North\n"))
    alerts = people.north.post(shown.url, **shown.form_with("seen"), do="confirm")
    assert "Held changes" in alerts.text and registry.person("p", "N2")["patient_blood"] == "O"
    load(registry, HEADER + "N2,ND2,B,A,North\n", strict=True)
    again = people.north.post(alerts.url, **alerts.form_with("seen"), confirm="N2")
    assert "has changed" in again.text and registry.person("p", "N2")["patient_blood"] == "O"
    people.north.post(alerts.url, **again.form_with("seen"), confirm="N2")
    assert registry.person("p", "N2")["patient_blood"] == "B"


def test_like_ids_are_confirmed_as_two_people(registry, people):
    load(registry, SWAP + "N02,XD,A,B,North\n")
    html = people.north.get("/pools/p/alerts").html
    [id] = re.findall(r'value="(\w+)">They are two people', html)
    assert "There are no alerts" in people.north.post("/pools/p/alerts", confirm=id).text


def test_why_no_match_is_a_page_and_a_command(registry, people, graft):
    load(registry, SWAP)
    said = graft("why-no-match N2 --pool p").stdout.splitlines()
    assert "Other donors in play who fit: none." in said
    assert [it["sentence"] for it in graft.json("why-no-match N2 --pool p")] == said
    assert "".join(said) in people.north.get("/pools/p/why-no-match?id=N2").text


def test_declining_a_donor_and_settling_a_review(registry, people):
    header = HEADER.strip() + ",donor_hla,unacceptable_antigens\n"
    load(registry, header + "N1,ND1,A,B,North,A1 B8,A*24:02\nC1,CD1,B,A,Central,A24 B7,none\n")

    def result():
        return next(registry.crossmatch("p", "CD1", "N1"))["result"]

    assert result() == "review"
    link = next(it for it in people.laboratory.get("/pools/p/reviews").links if "crossmatch" in it)
    assert "No transplant awaits" in people.laboratory.post(link, positive="negative").text
    assert result() == "clear"
    link = next(
        it for it in people.north.get("/pools/p/possible-donors?id=N1").links if "decline" in it
    )
    assert people.north.post(link, cause="").invalid == ["cause"]
    assert "declined" in people.north.post(link, cause="donor-medical").text
    assert registry.match("p", "optimal").transplants == 0


@pytest.mark.parametrize("compatibility", ["derived", "listed"])
@pytest.mark.parametrize(
    ("who", "hospital"), [("north", "North"), ("north", "C"), ("programme", "C")]
)
def test_a_decline_can_be_taken_back_unless_a_crossmatch_was_positive(
    registry, people, who, hospital, compatibility
):
    registry.create_pool("p", compatibility=compatibility)
    load(registry, HEADER + f"N1,ND1,A,B,North\nC1,CD1,B,A,{hospital}\n")
    if compatibility == "listed":
        registry.put_link("p", "CD1", "N1", {"compatible": "yes"})
    user, url = getattr(people, who), "/pools/p/possible-donors?id=N1"
    [link] = [it for it in user.get(url).links if "decline" in it]
    donor = link.rpartition("donor=")[2]

    def result():
        return next(registry.crossmatch("p", "CD1", "N1"))["result"]

    assert "Take back" in user.post(link, cause="donor-medical").text
    assert result() == "conflict"
    assert "no longer declined" in user.post(url, take_back=donor).text
    assert result() == "clear"
    user.post(link, cause="donor-medical")
    registry.record_crossmatch("p", "CD1", "N1", positive=True)
    assert "Take back" not in user.get(url).text
    assert (user.post(url, take_back=donor).status, result()) == (409, "conflict")


def test_the_programme_confirms_a_pool_that_has_no_hospitals(registry, people):
    load(registry, "patient_id,patient_blood,donor_blood\nP1,A,B\nP2,B,A\nP3,B,A\n")
    registry.open_round("p", "Q1", "2099-01-01")
    assert "Nobody is confirmed for round Q1" in people.programme.get("/").text
    people.programme.post("/pools/p/round?name=Q1", do="confirm", people=["P1", "P3"])
    assert registry.match("p", "priority", round="Q1").exchanges[0].patients in (
        ["P1", "P3"],
        ["P3", "P1"],
    )


def test_an_offer_shows_a_hospital_the_donor_and_no_reply_but_its_own(registry, people):
    one_offer(registry)
    registry.put_donor("p", "CD1", {"donor_age": 44, "donor_bmi": 23.5, "donor_hla": "A2 B7"})
    assert "Donor: 44 years · BMI 23.5 · A2 B7" in people.north.get(EXCHANGE).text
    assert "waiting" not in people.north.post(EXCHANGE, do="accept").text
    assert "Centralwaiting" in people.programme.get(EXCHANGE).text


def test_an_antibody_table_is_shown_with_its_patient(registry, people):
    load(registry, HEADER.strip() + ",donor_hla\nN2,ND2,O,A,North,A1 B8\n")
    load(registry, "patient_id,antibody,mfi,cutoff\nN2,B7,300,2000\nN2,B57,9100,2000\n")
    assert "B5791002000 B73002000" in people.laboratory.get(N2).text
    assert "Antibody table: 2 results" in people.north.get("/pools/p/history?id=N2").text


def test_a_move_is_shown_without_the_digests_of_former_ids(registry, people, graft, tmp_path):
    load(registry, SWAP)
    (tmp_path / "moved.csv").write_text("patient_id,hospital\nN2,South\n")
    assert "N2 (hospital)" in graft("load moved.csv --pool p").stdout
    history = people.programme.get("/pools/p/history?id=N2").text
    assert "South" in history
    assert registry.pool("p").pairs["N2"].former_ids.split()[0] not in history


def test_a_round_leaves_out_whoever_was_not_ticked(registry, people):
    load(registry, SWAP)
    people.programme.post("/pools/p/rounds", do="open", name="Q/1", confirm_by="2099-01-01")
    url = next(it for it in people.north.get("/").links if "round?" in it)
    assert people.north.get(url).form_with("people")["people"] == ["N1", "N2"]
    people.north.post(url, do="confirm", people=["N1"])
    assert people.north.get(url).form_with("people")["people"] == ["N1"]
    people.programme.post(f"{url}&hospital=Central", do="confirm", people=["C1"])
    people.programme.post("/pools/p/rounds", close="Q/1")
    run = registry.match("p", "priority", round="Q/1")
    assert (run.transplants, run.unmatched) == (2, ())


def test_failing_undoing_and_cancelling_an_exchange(registry, people):
    one_offer(registry)

    def send(user, action, **values):
        page = user.post(EXCHANGE, do=action, **{f"{action}-{k}": v for k, v in values.items()})
        assert "Recorded." in page.text, page.text
        return registry.show("r1").exchanges[0]

    assert send(people.programme, "accept", hospital="Central").replies[0].hospital == "Central"
    failure = {"failed": "CD1", "cause": "logistics", "reason": "flu", "on": date.today()}
    assert send(people.north, "failed", **failure, temporary="on").status == "failed"
    assert send(people.programme, "undo", reason="a slip").status == "offered"
    assert send(people.programme, "cancel", reason="no theatre").status == "cancelled"
    late = people.north.post(EXCHANGE, **{"do": "cancel", "cancel-reason": "typed with care"})
    assert late.form_with("cancel-reason")["cancel-reason"] == "typed with care"


def test_settings_and_corrections(registry, people, graft):
    load(registry, SWAP)
    user, url = people.programme, "/pools/p/settings"
    form = user.get(url).form_with("adult_age")
    registry.change_settings("p", {"serum_days": 30})
    assert user.post(url, **form | {"adult_age": "old"}).invalid == ["adult_age"]
    user.post(url, **form | {"adult_age": "21", "hla_table": __file__})
    assert (
        registry.settings("p").items()
        >= {"adult_age": 21, "serum_days": 30, "hla_table": ""}.items()
    )
    user.post("/pools/p/corrections?id=N2", do="transfer", to="South")
    user.post("/pools/p/corrections?id=N2", do="rename", new="WRONGID")
    assert registry.person("p", "WRONGID")["hospital"] == "South"
    user.post("/pools/p/corrections?id=WRONGID", do="erase", reason="asked to", sure="on")
    assert not {"N2", "WRONGID"} & {row["person"] for row in graft.json("user log")}
    assert "WRONGID" not in people.auditor.get("/pools/p/audit").text
    assert "history verifies" in people.auditor.post("/pools/p/audit", do="verify").text


def test_all_nine_mechanisms_from_the_form_to_the_runs_pages(registry, people):
    registry.load([SAMPLES / "kidney.csv", SAMPLES / "hospitals.csv"], "kidney")
    registry.load([SAMPLES / "liver.csv"], "liver")
    user, jobs = people.programme, []
    assert user.post("/pools/kidney/new-match", mechanism="credit").invalid == ["period"]
    assert user.post("/pools/kidney/new-match", mechanism="priority", max_cycle=3).invalid == [
        "max_cycle"
    ]
    options = {
        "credit": {"period": "Q1"},
        "optimal": {"max_chain": "0", "at_most": "three-ways = 1", "forbidden": "North > South"},
    }
    for name in MECHANISMS:
        url = f"/pools/{'liver' if name == 'liver' else 'kidney'}/new-match"
        assert f'value="{name}"' in user.get(url).html
        jobs.append(user.client.post(url, {"mechanism": name, **options.get(name, {})}).url)
    for name, job in zip(MECHANISMS, jobs, strict=True):
        run = registry.show(user.finished(job.rpartition("/")[2])["run"])
        page = user.get(job)
        assert run.mechanism == name and page.html.count('class="lane"') == run.transplants > 0
        assert "unmatched" in user.get(next(it for it in page.links if "explanation" in it)).text
        if name == "optimal":
            chosen = run.options
            assert (chosen.max_chain, chosen.at_most, chosen.forbidden) == (
                0,
                {"three-ways": 1},
                (("North", "South"),),
            )
    job = people.auditor.client.post(f"/pools/kidney/runs/{run.id}/verification").url
    assert "verifies" in user.finished(job.rpartition("/")[2])["message"]


def test_every_saved_query_runs_from_its_page(registry, people):
    one_offer(registry)
    values = {"run": "r1", "first": "r1", "second": "r2", "pair": "N1", "step": "1"}
    links = [it for it in people.auditor.get("/pools/p/queries").links if "query=" in it]
    assert len(links) > 10
    for link in links:
        page = people.auditor.get("/pools/p/queries", query=link.partition("=")[2], **values)
        assert page.status == 200 and "Traceback" not in page.text
    assert "ND1" in people.auditor.get("/pools/p/queries", query="exchanges", run="r1").text


@pytest.mark.parametrize("pool", ["<b>a/b%2F ?#", ".."])
def test_users_text_stays_text_and_every_link_leads_somewhere(registry, people, pool):
    ids = [*AWKWARD_IDS[:3], "../x?y#z%41", '"><img src=x>', "{{ 7 }}"]
    for id, bloods in zip(ids, ["AB", "BA"] * 3, strict=True):
        registry.create_pool(pool) if id == ids[0] else None
        values = {"patient_blood": bloods[0], "donor_blood": bloods[1], "hospital": "<i>H"}
        registry.put_pair(pool, id, values | {"donor_id": id})
    registry.offer(registry.match(pool, "priority"))
    waiting, seen, texts = ["/"], set(), ""
    while waiting:
        if (url := waiting.pop()) in seen or re.search("/(report|export|template)|query=", url):
            continue
        seen.add(url)
        page = people.auditor.get(url)
        assert page.status == 200 and "/../" not in url, url
        assert "i" not in page.tags and page.html.count("<img") == 1
        assert all(it.startswith(' src="/static/') for it in page.html.split("<script")[1:])
        waiting += [it for it in page.links if it.startswith("/pools")]
        texts += page.text
    assert all(f"Pair {id}" in texts and f"Donor {id}" in texts for id in ids)
