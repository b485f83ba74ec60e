import pytest

from registry.model import Donor, NotFoundError, Pair, Pool
from registry.workflow.risks import risky_changes

HLA = "patient_id,donor_id,patient_blood,donor_blood,donor_hla,unacceptable_antigens"
TYPING = "A1 A3 B8 B44 DR4 DR15"
WHERE = "patient_id,donor_id,patient_blood,donor_blood,hospital"
LIVER = "patient_id,donor_id,patient_blood,donor_blood,min_graft_ml,left_lobe_ml,right_lobe_ml"


def antibodies(registry):
    return set(registry.people("k").pairs["P1"].unacceptable_antigens.split())


@pytest.mark.parametrize(
    ("field", "safer", "riskier"),
    [
        ("unacceptable_antigens", "A2 B7", "B7"),
        ("unacceptable_antigens", "A2", None),
        ("beads", "A2\t9000\t\t", "A2\t100\t\t"),
        ("acceptable_antigens", None, "A*02:01"),
        ("accepts_blood", "A2", "A2 B"),
        ("will_swap", False, None),
        ("will_swap", None, True),
        ("prefers_direct", None, False),
        ("right_lobe_willing", None, True),
        ("compatible_pair", False, True),
        ("min_graft_ml", 400, 300),
        ("min_donor_age", 30, None),
        ("max_graft_ml", 700, None),
        ("max_donor_age", 60, 70),
        ("max_donor_bmi", 30, 35),
    ],
)
def test_only_one_direction_is_risky(field, safer, riskier):
    def pool(value):
        on_pair = {field: value} if field in Pair.__dataclass_fields__ else {}
        return Pool.of(
            "k", [Pair("P", **on_pair)], [Donor("D", "P", **({} if on_pair else {field: value}))]
        )

    assert [it.field for it in risky_changes(pool(safer), pool(riskier))] == [field]
    assert field == "beads" or risky_changes(pool(riskier), pool(safer)) == []


def test_an_old_sheet_drops_no_antibody_and_still_adds_its_own(registry, load):
    old = HLA, f"P1,D1,A,B,{TYPING},A2 B27"
    load(*old)
    assert load(HLA, f"P1,D1,A,B,{TYPING},A2 B7").held == ()
    update = load(HLA, f"P1,D1,A,B,{TYPING},B27 A2", f"P2,D2,B,A,{TYPING},none")
    assert [(it["id"], it["field"]) for it in update.held] == [("P1", "unacceptable_antigens")]
    assert not [it for it in update.warnings if "no longer has" in it]
    assert antibodies(registry) == {"A2", "B7", "B27"}
    assert "P2" in registry.people("k").pairs
    assert [it["level"] for it in registry.alerts("k")] == ["notice"]

    events = len(registry.history("k"))
    assert len(load(HLA, f"P1,D1,A,B,{TYPING},B27 A2").held) == len(registry.held("k")) == 1
    assert len(registry.history("k")) == events
    registry.confirm("k", "P1")
    assert (antibodies(registry), registry.held("k")) == ({"A2", "B27"}, [])


def test_a_withdrawn_consent_waits_and_can_be_discarded(registry, load, graft):
    def sheet(willing, **options):
        return load(f"{LIVER},right_lobe_willing", f"P1,D1,A,B,600,400,800,{willing}", **options)

    sheet("yes")
    sheet("no")
    assert sheet("yes", dry_run=True).held
    assert registry.held("k") == []
    assert sheet("yes").changes == ()
    with pytest.raises(NotFoundError, match="confirm donor:D1"):
        registry.confirm("k", "P1")
    graft("confirm D1 --pool k --discard")
    assert (registry.donors("k")[0]["right_lobe_willing"], registry.held("k")) == (False, [])
    assert [it["change"] for it in registry.history("k", "D1")][-2:] == ["held", "discarded"]
    assert sheet("yes", confirm=True).held == ()
    assert registry.donors("k")[0]["right_lobe_willing"] is True


def test_a_blood_group_in_doubt_keeps_its_person_out(registry, load, graft):
    load(WHERE, "P1,D1,O,B,North", "P2,D2,B,O,South")
    load(WHERE, "P1,D1,A,B,North")
    earlier = registry.match("k", "priority")
    load(WHERE, "P1,D1,O,B,North")
    run = registry.match("k", "priority")
    assert (earlier.transplants, run.transplants) == (2, 0)
    assert "in doubt" in run.notes[-1]
    assert registry.verify(run)
    assert "in doubt" in graft("offer r1", status=1).stderr
    graft("alerts --pool k", status=1)
    load(WHERE, "P1,D1,AB,B,North")  # newer than either
    assert registry.held("k") == []


def test_strict_holds_a_new_value_too(registry, load):
    load(WHERE, "P1,D1,O,B,North")
    update = load(WHERE, "P1,D1,A,B,South", strict=True)
    assert {it["field"] for it in update.held} == {"patient_blood", "hospital"}
    assert registry.donors("k")[0]["hospital"] == "North"
    registry.confirm("k", "P1")
    assert registry.donors("k")[0]["hospital"] == "South"


def test_an_old_list_of_links_lifts_no_block(registry, run, files, load):
    load("donor_id,patient_id,compatible,reason", "dA,B,no,size")
    update = registry.load(files, "k")
    assert [(it["id"], it["patient"]) for it in update.held] == [("dA", "B")]
    assert not [it for it in update.warnings if "lifted" in it]
    assert registry.match("k", "optimal").transplants == 3
    registry.confirm("k", "B")
    assert registry.match("k", "optimal").transplants == 6


def test_a_held_change_sends_no_override_to_review(registry, load):
    def sheet(antibodies):
        load(HLA, f"P1,D1,A,B,{TYPING},{antibodies}", f"P2,D2,B,A,{TYPING},none")

    sheet("A1")
    sheet("A1 B7")
    load("donor_id,patient_id,compatible,reason", "D2,P1,yes,desensitised")
    sheet("A1")
    assert not registry.pool("k").links["D2", "P1"].stale
    registry.confirm("k", "P1")
    assert registry.pool("k").links["D2", "P1"].stale


def test_an_antibody_against_the_own_donor_is_stored(registry, load):
    load(f"{HLA},compatible_pair", f"P1,D1,A,A,{TYPING},none,yes")
    for _ in range(2):
        update = load(f"{HLA},compatible_pair", f"P1,D1,A,A,{TYPING},B8,yes")
        assert any("no longer a compatible pair" in it for it in update.warnings)
    load(f"{HLA},compatible_pair", f"P1,D1,A,A,{TYPING},none,yes")
    assert (antibodies(registry), registry.donors("k")[0]["compatible_pair"]) == ({"B8"}, False)
    assert registry.match("k", "optimal").transplants == 0


def test_replace_withdraws_no_orphan_and_no_bridge(registry, run, load, statuses):
    registry.offer(run, [1])
    registry.outcome(run, 1, gave="dA", cancelled=True, bridge="dB")
    load("patient_id,donor_id,patient_blood,donor_blood", "Z,dZ,A,O", replace=True)
    assert (statuses()["A"], statuses().get("dB"), statuses()["C"]) == (
        "active*",
        None,
        "withdrawn",
    )


def test_neither_hospitals_next_sheet_undoes_a_transfer(registry, load, graft, statuses):
    north, south = ["P1,D1,A,B,North", "P2,D2,A,B,North"], ["P3,D3,B,A,South"]
    load(WHERE, *north, *south)
    assert "'South'" in graft("transfer P1 --pool k --to south", status=1).stderr
    graft("transfer D1 --pool k --to South", status=1)
    graft("transfer P1 --pool k --to South")
    load(WHERE, *south, replace=True, hospital="South")
    assert load(WHERE, *north, replace=True, hospital="North").held
    load(WHERE, north[1], replace=True, hospital="North")
    assert statuses() == {}
    assert registry.pairs("k")[0]["hospital"] == registry.donors("k")[0]["hospital"] == "South"
    load(WHERE, *south, "P1,D1,A,B,South", replace=True, hospital="South")
    load(WHERE, *south, replace=True, hospital="South")
    assert statuses() == {"P1": "withdrawn", "D1": "withdrawn"}


def test_a_listed_link_outlives_the_conflict_that_takes_its_edge(registry, load):
    header = "patient_id,donor_id,patient_blood,donor_blood,donor_age"
    load(header, "P1,D1,A,B,40", "P2,D2,B,A,40", "P3,D3,A,A,40", compatibility="listed")
    load("patient_id,max_donor_age", "P3,30")
    load("donor_id,patient_id,compatible,score", "D1,P2,yes,1", "D2,P1,yes,7", "D2,P3,yes,2")
    links = registry.pool("k").links
    assert len(links) == 3

    def edges():
        rows = registry.query("MATCH (d)-[:CAN_DONATE]->(p) RETURN d.id + p.id AS ends")
        return sorted(row["ends"] for row in rows)

    load("patient_id,patient_blood", "P1,O")
    assert (registry.pool("k").links, edges()) == (links, ["D1P2"])
    registry.put_pair("k", "P1", {"patient_blood": "A"})
    registry.put_pair("k", "P3", {"max_donor_age": ""})
    assert (registry.pool("k").links, edges()) == (links, ["D1P2", "D2P1", "D2P3"])
    assert registry.query("MATCH ()-[link:LINKED]->() RETURN link") == []
