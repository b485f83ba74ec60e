"""Unread data, the questions about it, and the answers."""

import tomllib
from dataclasses import replace

import pytest

from registry.intake.options import LayoutText
from registry.intake.questions import QuestionError
from registry.model.errors import UsageError
from tests.registry.intake.books import Styled, edited, ods, xlsx

HEAD = "patient_id,donor_id,patient_blood,donor_blood"
PAIRS = f"{HEAD}\nP1,D1,A,B\nP2,D2,B,A\n"
ROWS = [line.split(",") for line in PAIRS.split()]


def beside(header, first, second):
    return f"{HEAD},{header}\nP1,D1,A,B,{first}\nP2,D2,B,A,{second}\n"


def left_out(pool):
    return {id: it.status for id, it in (pool.pairs | pool.donors).items() if it.status != "active"}


def offered(read, *files, **options):
    """What can be pasted from the first question."""
    with pytest.raises(QuestionError) as caught:
        read(*files, **options)
    readings = (it for it in caught.value.questions[0].readings if not it.lenient)
    return [ours for it in readings for ours in {**it.column_map, **it.value_map}.values()]


@pytest.mark.parametrize(
    ("header", "cells", "kind"),
    [
        ("Recipient name", ("Ann Lee", "Bo O'Ray"), "harmless"),
        ("Date of birth", ("1970-01-01", "3 May 1980"), "harmless"),
        ("Postcode", ("B15", "A1"), "harmless"),
        ("Name", ("12", "13"), "open"),
        ("Cause of renal failure", ("IgA", ""), "open"),
        ("Beta blocker", ("yes", "no"), "open"),
        ("CMV status", ("pos", "neg"), "open"),
        ("Previously transplanted", ("yes", "no"), "open"),
        ("ABO incompatible", ("yes", "no"), "open"),
        ("Consent", ("yes", "yes"), "open"),
        ("Weight", ('"72,5"', "80"), "open"),
        ("Notes", ("retired teacher", "also on the deceased donor list"), "open"),
    ],
)
def test_what_cannot_change_a_match_is_listed_and_not_stored(read, refused, header, cells, kind):
    sheet = beside(header, *cells)
    intake = read(sheet)
    assert [(it.column, it.kind) for it in intake.unread] == [(header, kind)]
    assert intake.pool.pairs == read(PAIRS).pool.pairs
    assert header in " ".join(intake.receipt)
    assert len(intake.pool.open_questions) == (kind == "open")
    assert not any(f"'{cell}'" in str(intake.pool.open_questions) for cell in cells)
    if kind == "open":
        assert "is not read" in refused(sheet, strict=True)
    else:
        assert read(sheet, strict=True).questions == ()


@pytest.mark.parametrize(
    ("header", "cells", "targets"),
    [
        ("Excluded?", ("", "Y"), ["paused", "withdrawn"]),
        ("Not eligible", ("0", "1"), ["paused", "withdrawn"]),
        ("Active infection", ("no", "yes"), ["paused", "withdrawn"]),
        ("Active (no = on hold)", ("yes", "no"), ["included"]),
        ("Consent withdrawn", ("no", "yes"), ["withdrawn", "paused"]),
        ("Donor medically cleared", ("yes", ""), ["donor_included"]),
        ("Transplant date", ("", "2025-02-01"), ["withdrawn", "paused"]),
        ("Zakazane", ("A2", "brak"), ["unacceptable_antigens"]),
        ("Zakazane DR", ("4", "7"), ["antibodies DR"]),
        ("Lista DR", ("4", "7"), ["donor DR", "antibodies DR"]),
        ("Lista", ('"2, 24"', ""), ["donor A", "antibodies A"]),
        ("Inni", ("D2", ""), ["blocked_donors"]),
        ("Compatible with", ("D2", ""), []),
        ("Notes", ("new DSA to DQ7", ""), ["cautionary_note"]),
        ("Name", ("Ann Lee (died)", "Bo"), ["cautionary_note"]),
    ],
)
def test_what_could_change_a_match_is_refused_with_its_readings(read, header, cells, targets):
    assert offered(read, beside(header, *cells)) == targets


@pytest.mark.parametrize(
    ("header", "wrong", "right"),
    [
        ("Incompatible", "compatible", "blocked"),
        ("Positive XM", "cleared", "blocked"),
        ("Nicht kompatibel", "compatible", "blocked"),
        ("Negative crossmatch", "blocked", "cleared"),
    ],
)
def test_no_mapping_reverses_a_link(read, header, wrong, right):
    links = f"donor_id,patient_id,{header},reason\nD1,P2,yes,x\nD2,P1,no,x"
    assert offered(read, PAIRS, links, column_map={header: wrong}) == [right]
    pool = read(PAIRS, links, column_map={header: right}).pool
    assert [link.compatible for link in pool.links.values()] == [False]


@pytest.mark.parametrize(
    ("header", "wrong", "right"),
    [
        ("Withdrawn", "status", "withdrawn"),
        ("On hold", "included", "paused"),
        ("Include", "paused", "included"),
        ("Excluded", "compatible", "paused"),
    ],
)
def test_no_mapping_reverses_a_status(read, header, wrong, right):
    assert offered(read, beside(header, "no", "yes"), column_map={header: wrong})[0] == right


def test_not_blocked_lifts_no_block_renews_no_override_and_lists_no_edge(read):
    stored = read(PAIRS, "donor_id,patient_id,compatible,reason\nD1,P2,no,a\nD1,P1,yes,b").pool
    tests = "donor_id,patient_id,blocked,reason\nD1,P2,no,new\nD1,P1,no,new\nD2,P1,no,\nD2,P1,yes,"
    links = read(tests, stored=stored).pool.links
    assert {ends: (it.compatible, it.reason) for ends, it in links.items()} == {
        ("D1", "P2"): (False, "a"),
        ("D1", "P1"): (True, "b"),
        ("D2", "P1"): (False, None),
    }
    listed = read(PAIRS, "donor_id,patient_id,compatible\nD2,P1,yes", tests, compatibility="listed")
    assert {e: it.compatible for e, it in listed.pool.links.items()} == {("D2", "P1"): False}


@pytest.mark.parametrize("selector", ["Second!B", "Second!Krew", "second!krew", "t0.csv!Second!B"])
def test_a_mapping_reaches_a_column_by_its_sheet(read, selector):
    book = xlsx(
        First=[["patient_id", "Krew"], ["P1", "A"]],
        Second=[["donor_id", "Krew", "patient_id"], ["D1", "B", "P1"]],
    )
    pool = read(book, column_map={selector: "donor_blood", "First!B": "patient_blood"}).pool
    assert (pool.pairs["P1"].patient_blood, pool.donors["D1"].donor_blood) == ("A", "B")
    assert read(book, stored=pool).pool == pool


@pytest.mark.parametrize(
    "column_map",
    [
        {"Biorca": "patient", "Dawca": "donor"},
        {
            "Biorca!ID": "patient_id",
            "Biorca!ABO": "patient_blood",
            "C": "donor_id",
            "D": "donor_blood",
        },
    ],
)
def test_a_mapping_reaches_a_band(read, column_map):
    sheet = "Biorca,,Dawca,\nID,ABO,ID,ABO\nP1,A,D1,B\nP2,B,D2,A"
    pool = read(sheet, column_map=column_map, strict=True).pool
    assert pool == read(PAIRS).pool == read(sheet, layout=LayoutText(pool.layout)).pool


def test_a_file_with_no_header_loses_no_row(read):
    sheet = PAIRS.partition("\n")[2]
    pool = read(sheet, column_map=dict(zip("ABCD", HEAD.split(","), strict=True))).pool
    assert pool == read(PAIRS).pool == read(sheet, layout=LayoutText(pool.layout)).pool


def test_a_kept_letter_follows_its_column(read, refused):
    pool = read(beside("Pokój", "7", "9"), column_map={"E": "ignore"}).pool
    moved = beside("Zakazane,Pokój", "A2 B7,7", ",9")
    assert "'Zakazane' looks like unacceptable_antigens" in refused(moved, stored=pool)
    assert "Pokój" not in refused(moved, stored=pool, strict=True)


def test_a_mapping_that_meets_nothing_is_refused_unless_it_says_ignore(read, refused):
    assert "'BG', which no table has" in refused(PAIRS, column_map={"BG": "patient_blood"})
    assert "'Old', which no table has" in refused(PAIRS, column_map={"Old": "withdrawn"})
    assert "'brak', which no table has" in refused(PAIRS, value_map={"brak": "none"})
    assert read(PAIRS, column_map={"BG": "ignore"}).pool.layout == ""


def test_a_mapped_word_changes_only_the_columns_that_it_fits(read):
    sheet = f"{HEAD},antibodies,cpra,status\n0,D1,0,B,0,0,T"
    pair = read(sheet, value_map={"0": "none", "T": "withdrawn"}).pool.pairs["0"]
    assert (pair.patient_blood, pair.unacceptable_antigens, pair.cpra) == ("O", "none", 0)
    assert pair.status == "withdrawn"
    assert offered(read, beside("antibodies", "brak", "A2")) == ["not tested"]


@pytest.mark.parametrize(
    ("header", "cells", "column", "stored"),
    [
        ("UA class I,UA class II", "A2,pending", "unacceptable_antigens", "A2 HLA?"),
        ("UA A,UA DR", "2,NT", "unacceptable_antigens", "A2 DRB1?"),
        ("UA A,UA DR", "none,NT", "unacceptable_antigens", None),
        ("Donor A1,Donor A2", "2,?", "donor_hla", "A2 A?"),
        ("Donor A1,Donor A2", "2,-", "donor_hla", "A2"),
    ],
)
def test_a_result_that_is_not_in_is_kept_as_such(read, header, cells, column, stored):
    pool = read(beside(header, cells, ",")).pool
    person = pool.donors["D1"] if column == "donor_hla" else pool.pairs["P1"]
    assert getattr(person, column) == stored
    complete = read(beside(header, "2,1" if "class" not in header else "A2,DR1", ","), stored=pool)
    assert "?" not in repr([complete.pool.pairs, complete.pool.donors])


def test_all_that_a_note_says_counts(read):
    notes = '"not D2; anti-B7, no donors over 60"', "DSA to A24. On hold"
    sheet = beside("antibodies,Notes", f"A2,{notes[0]}", f",{notes[1]}")
    pool = read(sheet, column_map={"Notes": "cautionary_note"}).pool
    assert [(it.unacceptable_antigens, it.max_donor_age) for it in pool.pairs.values()] == [
        ("A2 B7", 60),
        ("HLA? A24", None),
    ]
    assert (list(pool.links), left_out(pool)) == ([("D2", "P1")], {"P2": "paused"})
    no_list = read(beside("Notes", "anti-B7", ""), column_map={"Notes": "cautionary_note"})
    assert left_out(no_list.pool) == {"P1": "paused"}


def test_a_sheet_is_explained_once(read, refused, tmp_path):
    def quarter(day):
        header = [*ROWS[0], "Zakazane", "registered", "Ward"]
        return xlsx(
            Pairs=[[f"Renal unit {day}"], header, [*ROWS[1], "brak", day, "East"]],
            Resting=[header, [*ROWS[2], "A2", day, "West"]],
        )

    answers = {
        "column_map": {"Zakazane": "antibodies", "Resting": "paused", "Ward": "ignore"},
        "value_map": {"brak": "none"},
        "date_order": "dmy",
    }
    answers["column_map"]["Pairs!row 1"] = "ignore"
    pool = read(quarter("03/04/2025"), strict=True, **answers).pool
    assert left_out(pool) == {"P2": "paused"}
    assert tomllib.loads(pool.layout)["value"] == {"brak": "none"}
    assert "Renal" not in pool.layout
    later = read(quarter("05/06/2025"), stored=pool, strict=True)
    assert (later.pool.pairs["P1"].registered.month, later.pool.layout) == (6, pool.layout)
    assert "Read by the layout: " in later.receipt[-1]
    # A kept order settles a doubt, and overrules no evidence.
    assert read(quarter("05/26/2025"), stored=pool).pool.pairs["P1"].registered.month == 5
    (tmp_path / "layout.toml").write_text(pool.layout)
    assert read(quarter("03/04/2025"), layout=tmp_path / "layout.toml", strict=True).pool == pool
    assert "Zakazane" in refused(quarter("03/04/2025"), stored=pool, layout=LayoutText(""))
    changed = read(quarter("03/04/2025"), stored=pool, column_map={"Ward": "hospital"}).pool
    assert read(quarter("03/04/2025"), stored=changed).pool.pairs["P1"].hospital == "East"


@pytest.mark.parametrize("text", ["[map", "colour = 'red'", "map = 3", "date_order = 'x'"])
def test_a_layout_that_makes_no_sense(read, text):
    with pytest.raises(UsageError, match="The layout cannot be read"):
        read(PAIRS, layout=LayoutText(text))


def test_a_question_stays_open_until_it_is_answered(read):
    pool = read(("spring.csv", beside("Ward", "East", "West"))).pool
    assert read(("other.csv", PAIRS), stored=pool).pool.open_questions == pool.open_questions
    again = read(("summer.csv", beside("Ward", "East", "West")), stored=pool).pool
    assert [it.file for it in again.open_questions] == ["summer.csv"]
    assert read(("spring.csv", PAIRS), stored=pool).pool.open_questions == ()
    theirs = replace(pool, open_questions=(replace(pool.open_questions[0], hospital="North"),))
    assert read(("spring.csv", PAIRS), stored=theirs).pool.open_questions == theirs.open_questions
    assert read(PAIRS, stored=theirs, column_map={"Ward": "ignore"}).pool.open_questions == ()


def test_a_name_or_a_heading_that_is_not_understood_is_an_open_question(read):
    book = xlsx(Pairs=ROWS[:2], Wstrzymani=[ROWS[0], ROWS[2]])
    assert [it.sheet for it in read(book).questions] == ["Wstrzymani"]
    assert left_out(read(book, column_map={"Wstrzymani": "paused"}).pool) == {"P2": "paused"}
    headed = PAIRS.replace("P2,", "Nie w tej rundzie\nP2,")
    assert offered(read, headed, strict=True) == ["paused", "withdrawn", "ignore"]
    assert left_out(read(headed, column_map={"row 3": "paused"}).pool) == {"P2": "paused"}
    assert read(f"Kidney exchange, spring 2025\n{PAIRS}", strict=True).questions == ()


@pytest.mark.parametrize(
    "remark", ["Note: P2 is in hospital", "Rows in red have been withdrawn", "* D2 also has DR4"]
)
def test_a_footnote_that_could_change_a_match(refused, remark):
    assert "row 4: The row is not read, but" in refused(PAIRS + remark)


def test_one_id_with_two_birth_dates(read, refused):
    sheet = f"{HEAD},DOB\nP1,D1,A,B,1970-03-14\nP1,D2,A,O,"
    assert "'P1' has two birth dates" in refused(sheet + "1980-01-01")
    assert len(read(sheet + "14.03.1970").pool.donors) == 2
    assert len(read(sheet.replace("DOB", "Donor DOB") + "1980-01-01").pool.donors) == 2


@pytest.mark.parametrize("book", [xlsx, ods])
def test_a_crossed_out_donor_leaves_their_patient_in(read, book):
    rows = [*ROWS, ["P2", Styled("D3", struck=True), "B", "O"]]
    pool = read(book(Pairs=rows), column_map={"crossed out": "withdrawn"}).pool
    assert left_out(pool) == {"D3": "withdrawn"}


def test_a_comment_on_a_cell(read, refused):
    def commented(text):
        return xlsx(Pairs=[*ROWS[:2], [Styled("P2", comment=text), *ROWS[2][1:]]])

    assert "row 3: The cell in column A has a comment" in refused(commented("Jo:\nOn hold"))
    assert left_out(read(commented("On hold"), column_map={"row 3": "paused"}).pool) == {
        "P2": "paused"
    }
    assert [it.kind for it in read(commented("Call first")).unread] == ["open"]


def test_donors_who_name_no_patient_do_not_become_non_directed(refused):
    book = xlsx(Patients=[["ID", "ABO"], [1, "A"]], Donors=[["ID", "ABO", "Dla"], [1, "B", 1]])
    assert "Nothing says whose donors these are" in refused(book)


def test_parts_of_a_workbook_named_in_another_case(read):
    book = edited(
        xlsx(P=ROWS), b"/xl/worksheets/", b"\\XL\\Worksheets\\", "xl/_rels/workbook.xml.rels"
    )
    assert read(book).pool == read(PAIRS).pool


def test_the_receipt(read):
    pairs = f"{HEAD},paused,Name\nP1,D1,A,B,,Al\nP1,D3,A,O,,Al\nP2,D2,B,A,yes,Bo\n,N1,,O,,"
    links = "donor_id,patient_id,compatible,reason\nD1,P2,no,x\nD2,P2,yes,y"
    intake = read(pairs, links, "patient_id,cpra")
    assert intake.receipt == (
        "Read t0.csv: 2 patients and 4 donors.",
        "Read t1.csv: 2 links.",
        "Non-directed: N1.",
        "With several donors: P1 (D1, D3).",
        "Paused: P2.",
        "Links: 1 blocking, 1 overriding the rules.",
        "Columns that are not stored: 'Name'.",
    )
    assert any("t2.csv: There is a header, but no row" in it for it in intake.warnings)


@pytest.mark.parametrize("name", ["closed", "old", "on hold", "matched", "withdrawn pairs"])
def test_a_files_name_sets_its_people_apart_only_from_others(read, name):
    file, others = (f"{name}.csv", PAIRS), ("pairs.csv", f"{HEAD}\nP3,D3,A,B\n")
    links = (f"{name}.links.csv", "donor_id,patient_id,score\nD1,P2,3\n")
    pool = read(file, links, strict=True).pool
    assert (len(pool.pairs), len(pool.links), left_out(pool)) == (2, 1, {})
    assert read(file, stored=pool).pool == pool
    assert "paused" in offered(read, file, others)
    assert "paused" in offered(read, file, stored=read(others).pool)


def test_ranked_links_on_a_sheet_named_never_are_asked_about(read):
    book = xlsx(Pairs=ROWS, Never=[["donor_id", "patient_id", "rank"], ["D1", "P2", 1]])
    assert "blocked" in offered(read, book)
