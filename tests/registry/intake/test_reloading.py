from copy import deepcopy
from dataclasses import replace

import pytest

from registry.model.people import Hospital, Link

HEAD = "patient_id,donor_id,patient_blood,donor_blood,hospital,antibodies"
P1, P2, P3 = "P1,D1,A,B,Bern,A2 B7", "P2,D2,B,A,Bern,none", "P3,D3,O,A,Chur,none"
PAIRS = "\n".join([HEAD, P1, P2, P3, ",N1,,O,Chur,"])
LINKS = "donor_id,patient_id,compatible,reason\nD3,P2,yes,desensitised\nD2,P1,no,crossmatch"


@pytest.fixture
def stored(read):
    return read(PAIRS, LINKS).pool


def changed(pool, **fields_by_id):
    def apply(people):
        return {id: replace(each, **fields_by_id.get(id, {})) for id, each in people.items()}

    return replace(pool, pairs=apply(pool.pairs), donors=apply(pool.donors))


def statuses(pool):
    people = pool.pairs | pool.donors
    return {id: each.status for id, each in people.items() if each.status != "active"}


def test_loading_again_changes_nothing_and_keeps_the_registrys_own_records(read, stored):
    stored = replace(
        changed(stored, P1={"counted_in": "Q1"}, N1={"counted_in": "Q1"}),
        hospitals={**stored.hospitals, "Bern": Hospital("Bern", 4, 1, booked=2)},
        periods=("Q1",),
    )
    intake = read(PAIRS, LINKS, "hospital,expected_pairs\nBern,4", stored=stored, replace=True)
    assert intake.pool == stored
    assert intake.warnings == intake.left_alone == ()


def test_what_is_not_mentioned_is_kept_and_the_stored_pool_is_untouched(read, stored):
    before = deepcopy(stored)
    files = "patient_id,cpra,donor_age\nP1,40,50", "donor_id,patient_id,score\nD2,P1,7"
    pool = read(*files, stored=stored).pool
    links = {**stored.links, ("D2", "P1"): Link("D2", "P1", False, 7, reason="crossmatch")}
    assert pool == replace(changed(stored, P1={"cpra": 40}, D1={"donor_age": 50}), links=links)
    assert stored == before


def test_an_empty_cell_clears_and_is_reported(read, refused, stored):
    intake = read("patient_id,antibodies\nP1,", stored=stored)
    assert intake.pool.pairs["P1"].unacceptable_antigens is None
    assert "had unacceptable_antigens 'A2 B7', which the empty cell clears" in intake.warnings[0]
    assert "antibodies B7" in read("patient_id,antibodies\nP1,A2", stored=stored).warnings[0]
    assert "'P1' has no blood group" in refused("patient_id,patient_blood\nP1,", stored=stored)
    assert "no patient_blood column" in refused("patient_id,cpra\nP9,5", stored=stored)


def test_columns_for_some_loci_keep_the_others(read, stored):
    stored = changed(stored, D1={"donor_hla": "A1 A*02:01/02:06 DR4 DR53"})
    update = "donor_id,donor_dr1,donor_dr2\nD1,15,17"
    pool = read(update, stored=stored).pool
    assert pool.donors["D1"].donor_hla == "A1 A*02:01/A*02:06 DR15 DR17"
    assert read(update, stored=pool).pool == pool


def test_a_row_without_a_donor_id_never_takes_the_wrong_donor(read, refused, stored):
    two = read(f"{HEAD}\nP1,D1b,A,O,Bern,A2 B7", stored=stored).pool
    assert "several donors" in refused("patient_id,donor_blood\nP1,A", stored=two)
    assert "someone else's donor" in refused(
        "patient_id,patient_blood,donor_blood\nN1,A,B", stored=two
    )
    kept = read("patient_id,cpra\nP1,5", stored=two, replace=True).pool.in_play()
    assert set(kept.donors) == {"D1", "D1b"}


@pytest.mark.parametrize("status", ["paused", "withdrawn", "offered", "transplanted"])
def test_nobody_is_reactivated(read, stored, status):
    stored = changed(stored, P1={"status": status})
    intake = read(f"{HEAD},status\n{P1},active", stored=stored)
    assert intake.pool == stored
    assert intake.left_alone == (f"Pair 'P1' stays {status}.",)


def test_a_status_column_is_not_ignored(read, refused, stored):
    sheet = f"{HEAD},Status\n{P1},On hold\n{P2},active\n,N1,,O,,,withdrawn"
    assert statuses(read(sheet).pool) == {"P1": "paused", "N1": "withdrawn"}
    assert "graft set-status P1 paused --pool p" in refused(sheet, stored=stored)
    assert "not a status" in refused(sheet.replace("On hold", "pending"))


def test_replace_withdraws_only_the_active_and_paused(read, stored):
    stored = changed(
        stored,
        P2={"status": "offered"},
        D2={"status": "offered"},
        P3={"status": "paused"},
        N1={"status": "donated"},
    )
    intake = read(f"{HEAD}\n{P1}", stored=stored, replace=True)
    assert statuses(intake.pool) == statuses(stored) | {"P3": "withdrawn", "D3": "withdrawn"}
    assert intake.pool.links == stored.links
    assert "Pair 'P2' is not in the files, but stays offered." in intake.left_alone


def test_replace_for_one_hospital(read, refused, stored):
    sheet = "patient_id,donor_id,patient_blood,donor_blood\nP1,D1,A,B\nP4,D4,A,B"
    pool = read(sheet, stored=stored, replace=True, hospital="Bern").pool
    assert statuses(pool) == {"P2": "withdrawn", "D2": "withdrawn"}
    assert pool.pairs["P4"].hospital == pool.donors["D4"].hospital == "Bern"
    assert "registered at 'Bern'" in refused(sheet, stored=stored, replace=True, hospital="Chur")
    assert "no hospital 'Bren'" in refused(PAIRS, stored=stored, replace=True, hospital="Bren")
    assert "withdraw everyone" in refused(LINKS, stored=stored, replace=True)


def test_a_failed_link_is_never_lifted_and_a_plain_block_not_silently(read, stored):
    lifted = LINKS.replace("no,crossmatch", "yes,retested")
    assert "block from 'D2' to 'P1' is lifted" in read(lifted, stored=stored).warnings[0]
    failed = stored.links["D2", "P1"]._replace(failed=True)
    stored = replace(stored, links={**stored.links, ("D2", "P1"): failed})
    for links in (lifted, "donor_id,patient_id,compatible,failed\nD2,P1,,no"):
        intake = read(links, stored=stored)
        assert intake.pool == stored
        assert intake.left_alone == ("The link from 'D2' to 'P1' failed, and stays blocked.",)


def test_a_bridge_donor_is_not_attached_again(read, stored):
    stored = changed(
        stored, P1={"status": "transplanted"}, D1={"patient_id": None, "bridged_from": "P1"}
    )
    for sheet in (PAIRS, "patient_id,donor_blood\nP1,B"):
        intake = read(sheet, stored=stored)
        assert intake.pool == stored
        assert "Donor 'D1' is a bridge donor, and stays non-directed." in intake.left_alone


def test_moving_a_donor(read, refused, stored):
    move = "patient_id,donor_id,donor_blood\nP3,D1,B"
    intake = read(move, stored=changed(stored, D1={"compatible_pair": True}))
    donor = intake.pool.donors["D1"]
    assert (donor.patient_id, donor.compatible_pair, donor.hospital) == ("P3", None, "Chur")
    assert "patient who has no donor: 'P1'" in intake.warnings[-1]
    for status in ("offered", "donated", "retired"):
        assert "cannot become" in refused(move, stored=changed(stored, D1={"status": status}))


@pytest.mark.parametrize("edit", [("D3,O,A", "D3,O,AB"), ("A,Bern,none", "A,Bern,A1")])
def test_an_override_drops_to_review_until_it_has_a_new_reason(read, stored, edit):
    files = PAIRS.replace(*edit), LINKS
    first = read(*files, stored=stored)
    assert [ends for ends, link in first.pool.links.items() if link.stale] == [("D3", "P2")]
    assert any("drops to review" in warning for warning in first.warnings)

    second = read(*files, stored=first.pool)
    assert second.pool == first.pool
    assert "stays in review" in second.left_alone[0]
    for same in ("donor_id,patient_id,review\nD3,P2,no", LINKS.replace("desens", "Desens")):
        assert read(same, stored=first.pool).pool.links["D3", "P2"].stale

    confirmed = LINKS.replace("desensitised", "seen again in May")
    assert not read(confirmed, stored=first.pool).pool.links["D3", "P2"].stale
    assert not read(files[0], confirmed, stored=stored).pool.links["D3", "P2"].stale


def test_other_changes_leave_an_override_standing(read, stored):
    stored = changed(stored, P2={"unacceptable_antigens": "A2 B7"})
    pool = read("patient_id,priority,antibodies\nP2,1,B7;HLA-A2", stored=stored).pool
    assert pool == changed(stored, P2={"priority": 1})


def test_a_pool_keeps_its_organ_compatibility_and_settings(read, refused, stored):
    assert "stored pool 'p' is kidney" in refused(PAIRS, stored=stored, organ="liver")
    assert "stored pool 'p' is kidney" in refused("donor_id,left_lobe_ml\nD1,400", stored=stored)
    assert "stored pool 'p' is derived" in refused(PAIRS, stored=stored, compatibility="listed")
    listed = read(PAIRS, compatibility="listed", settings={"score_rule": "uk-style"}).pool
    assert read("patient_id,hospital\nP1,Bern", stored=listed).pool == listed
