import pytest

from tests.shared import SAMPLES

TYPING = "A1 A3 B8 B44 DR4 DR15"
KIDNEY = "patient_id,donor_id,patient_blood,donor_blood,donor_hla,donor_age,unacceptable_antigens"


@pytest.mark.parametrize("compatibility", ["derived", "listed"])
def test_each_kind_of_news_makes_an_offer_a_danger(registry, load, graft, compatibility):
    rows = f"P1,D1,A,B,{TYPING},50,none", f"P2,D2,B,A,{TYPING},50,none"
    load(KIDNEY, *rows, compatibility=compatibility)
    if compatibility == "listed":
        load("donor_id,patient_id,compatible", "D1,P2,yes", "D2,P1,yes")
    registry.offer(registry.match("k", "priority"))
    for column, unsafe, safe in [
        ("patient_blood", "O", "A"),
        ("unacceptable_antigens", "B8", "none"),
        ("max_donor_age", "45", "60"),
    ]:
        assert graft("alerts --pool k").stdout == "No alerts.\n"
        assert load(f"patient_id,{column}", f"P1,{unsafe}").unsafe
        (alert,) = registry.alerts("k")
        assert (alert["level"], alert["donor"], alert["patient"]) == ("danger", "D2", "P1")
        assert "DANGER" in graft("show r1").stderr
        load(f"patient_id,{column}", f"P1,{safe}", confirm=True)


def test_a_withdrawn_right_lobe_consent_is_a_danger(registry, load, graft, tmp_path):
    registry.load(SAMPLES / "liver.csv", "k")
    run = registry.match("k", "liver")
    registry.offer(run)
    exchange, right = next(
        (e, t) for e in run.exchanges for t in e.transplants if t.lobe == "right"
    )
    own = registry.people("k").donors[right.donor].patient_id
    load("patient_id,donor_id,right_lobe_willing", f"{own},{right.donor},no")
    assert "has not consented" in graft("alerts --pool k --format csv", status=1).stdout
    graft("report r1 -o r.html")
    assert "has not consented" in (tmp_path / "r.html").read_text()
    made = registry.outcome(run, exchange.number, gave=right.donor)
    assert "was unsafe when" in made.dangers[0]
    assert [it for it in registry.alerts("k") if it["level"] == "danger"] == []


def test_a_compatible_pair_that_no_longer_agrees_to_swap_is_a_danger(registry, load):
    header = "patient_id,donor_id,patient_blood,donor_blood,compatible_pair,will_swap"
    load(header, "P1,D1,A,O,yes,yes", "P2,D2,O,A,no,")
    registry.offer(registry.match("k", "altruistic"))
    assert "has not agreed" in load(header, "P1,D1,A,O,yes,no").unsafe[0]


def test_the_advice_for_a_danger_frees_nobody_who_was_operated_on(
    registry, run, load, graft, statuses
):
    registry.offer(run, [2])
    registry.outcome(run, 2, gave="N")
    load("donor_id,patient_id,compatible", "dX,Y,no")
    graft(registry.alerts("k")[0]["text"].split(": graft ")[-1])
    assert statuses() == {"N": "donated", "X": "transplanted", "dX": "retired", "dX2": "retired"}


@pytest.mark.parametrize("id", ["B", "dB"])
def test_someone_deleted_by_hand_gives_messages(registry, run, files, graft, statuses, id):
    registry.offer(run, [1])
    other = registry.match("k", "optimal")
    registry.query(
        "MATCH (n:Pair|Donor) WHERE n.id IN [$id, 'Y'] DETACH DELETE n", {"id": id}, write=True
    )
    for command in ("alerts --pool k", "outcome r1 --exchange 1 --done", f"offer {other.id}"):
        assert "by hand" in graft(command, status=1).output
    assert "by hand" in graft("history --pool k --verify", status=1).stderr
    assert "missing from the graph" in graft("verify r1", status=1).stderr
    for command in ("show r1", "history --pool k", "outcome r1 --exchange 1 --cancelled"):
        graft(command)
    assert statuses() == {}
    # Y's donors must not pass for non-directed.
    assert {it.transplants[0].donor for it in registry.match("k", "optimal").exchanges} == {"N"}
    graft("undo r1 --exchange 1 --reason x", status=1)
    registry.load(files, "k")
    assert registry.match("k", "optimal").transplants == 6
