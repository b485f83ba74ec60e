import re

import pytest

from registry.intake import ReadOptions, read_pool
from registry.intake.tables.headers import recognise
from registry.model.errors import DataError, UsageError

HEAD = "patient_id,donor_id,patient_blood,donor_blood"
PAIRS = f"{HEAD}\nP1,D1,A,B\nP2,D2,B,A\n"
NAMED = f"{HEAD},hospital\nP1,D1,A,B,Zürich\nP2,D2,B,A,Genève\n"


@pytest.mark.parametrize(
    "content",
    [
        *(NAMED.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(NAMED.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",\n", "\n\n,,,,\n")),
        *(NAMED.replace(",", separator) for separator in (";", "\t", "|", " , ")),
        "sep=:\n" + NAMED.replace(",", ":"),
        "Autumn list, second draft\nHospital,Basel\n\n" + NAMED,
        NAMED + "Total,,,,2\nExported on a Monday morning\n",
        NAMED.replace("P2", f"{HEAD},hospital\nP2"),
        NAMED.replace("D1,", '"D1" ,').replace("P2", '="P2"'),
        NAMED.replace(HEAD, "Recipient #,DONOR-NO.,Blood group (recipient),donorABO"),
        "Patient,,Donor,,Centre\nID,ABO,ID,ABO,\nP1,A,D1,B,Zürich\nP2,B,D2,A,Genève\n",
    ],
)
def test_ordinary_text_files_give_the_same_pool(read, content):
    assert read(content).pool == read(NAMED).pool


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1250", "Łódź"), ("cp1251", "Москва"), ("cp1254", "Eskişehir"), ("cp850", "Zürich")],
)
def test_a_code_page_is_never_chosen_silently(read, encoding, name):
    content = f"{HEAD},hospital\nP1,D1,A,B,{name}".encode(encoding)
    intake = read(content)
    assert list(intake.pool.hospitals) == [name]
    assert f"If '{name}' is misspelt, give --encoding" in intake.warnings[0]
    assert read(content, encoding=encoding).warnings == ()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"\x89PNG\x00\x00\x01\xff" * 9, "holds no text"),
        (NAMED.encode() + b"P3,D3,A,B,Gen\xe8ve", "row 4: The byte 0xE8"),
        ("P1,D1,A,B\n", "No table was found"),
        ("name,patient_blood,donor_blood\nP1,A,B", "no column of ids"),
        (f"P0,D0,A,B\n{PAIRS}", "above the header"),
        (f'{HEAD},notes\nP1,D1,A,B,"open\nP2,D2,B,A,', "row 2: A quotation mark"),
        (f'{HEAD},notes\nP1,D1,A,B,"\nP2,D2,B,A,"\n', "stray quotation mark"),
        (f"{HEAD},antibodies\nP1,D1,A,B,A3,B8", "'B8' may be in the wrong column"),
        (f"{HEAD},antibodies,notes\nP1,D1,A,B,A3,B8,\nP2,D2,A,B,A1,", "'B8' may be in the wrong"),
        (f"{HEAD},antibodies,\nP1,D1,A,B,A3,B8", "no header"),
        (f"{HEAD},Donor ABO\nP1,D1,A,B,O", "mean donor_blood"),
        ("Pair,Recipient,donor_id\n1,P1,D1\n2,P1,D2", "mean patient_id"),
        (f"{PAIRS},D3,B,O", "'D3' has no patient_id, yet the row has a patient_blood"),
        (f"{PAIRS}Pairs withdrawn in May\nP3,D3,A,B", "would be loaded as active"),
        (f"{PAIRS},,A,B", "no patient_id or donor_id"),
        (f"{PAIRS}P3,D1,A,B", "paired with both 'P1' and 'P3'"),
        ("patient_id,patient_blood,donor_blood\nP1,A,B\nP1,A,O", "listed twice, on rows 2 and 3"),
        ("patient_id,donor_id,patient_blood\nP1,D1,A", "no donor_blood column"),
        (f"{HEAD},altruist\nP1,D1,A,B,yes", "non-directed, yet names the patient"),
        (f"{HEAD},compatible_pair\n,N1,,B,yes", "cannot be in a compatible pair"),
        (f"{HEAD},donor_a1\nP1,D1,A,B,B7", "not of locus A"),
    ],
)
def test_files_that_are_wrong_are_refused(refused, content, words):
    assert words in refused(content)


def test_files_that_cannot_be_opened_are_reported_together(tmp_path):
    with pytest.raises(DataError) as caught:
        read_pool([tmp_path / "gone.csv", tmp_path], "p")
    assert [f.problem.startswith("The file cannot be read") for f in caught.value.faults] == [1, 1]


def test_every_fault_is_in_one_report_with_its_place(read):
    pairs = f"{HEAD},cPRA\nP1,D1,A,Q,120\n\nP2,D2,,A,5\n"
    with pytest.raises(DataError) as caught:
        read(pairs, "donor_id,patient_id,score\nD1,P9,1\nD2,P1,high\n")
    places = [(f.place.file[-6:], f.place.row, f.place.column) for f in caught.value.faults]
    assert places == [
        ("t0.csv", 2, "donor_blood"),
        ("t0.csv", 2, "cPRA"),
        ("t0.csv", 4, "patient_blood"),
        ("t1.csv", 2, None),
        ("t1.csv", 3, "score"),
    ]


@pytest.mark.parametrize(
    ("header", "cell", "like"),
    [
        ("Antibodys", "", "unacceptable_antigens"),
        ("Historic DSA", "A2", "unacceptable_antigens"),
        ("Verboten", "A2 B7", "unacceptable_antigens"),
        ("donr_hla", "", "donor_hla"),
        ("cPRA (peak)", "5", "cpra"),
        ("max_graft_oz", "5", "max_graft_ml"),
        ("left_lobe_ml (L)", "5", "left_lobe_ml"),
        ("prioirty", "1", "priority"),
        ("compatible", "yes", "compatible_pair"),
        ("State", "Suspended", "status"),
    ],
)
def test_a_column_that_looks_like_ours_is_refused_until_mapped(read, refused, header, cell, like):
    content = f"{HEAD},{header}\nP1,D1,A,B,{cell}"
    assert f"looks like {like}" in refused(content)
    assert list(read(content, column_map={header: "ignore"}).pool.pairs) == ["P1"]


def test_a_misspelt_column_beside_nothing_but_ids_is_refused(read, refused):
    update = "patient_id,donor_id,unaceptable\nP1,D1,A2"
    assert "lose antibodies" in refused(update, stored=read(PAIRS).pool)
    assert "belongs in a table of pairs" in refused(PAIRS, update)
    links = "donor_id,patient_id,score,Crossmatch\nD1,P2,1,positive"
    assert '--map "Crossmatch=blocked"' in refused(PAIRS, links)


def test_other_columns_are_listed_once_and_not_stored(read):
    others = (
        "Patient,Donor name,Donor sex,Blood pressure,HLA lab,CMV status,Ward,Donor weight,Region"
    )
    intake = read(f"{HEAD},{others}\nP1,D1,A,B,Ann,Bo,f,120/80,Bern,neg,B7,70,East")
    assert intake.pool == read(f"{HEAD}\nP1,D1,A,B").pool
    assert intake.warnings == (f"Columns that are not stored: {repr(others.split(','))[1:-1]}.",)
    assert [(c.header, c.column, c.reading) for c in intake.columns[3:5]] == [
        ("donor_blood", "donor_blood", "blood groups"),
        ("Patient", None, "not stored"),
    ]


def test_map(read, refused):
    content = "Empfänger;Spender;BG E;BG S;Volumen (L)\nP1;D1;A;B;0,4"
    names = ["patient_id", "donor_id", "patient_blood", "donor_blood", "left_lobe_ml"]
    column_map = dict(zip(content.split("\n")[0].upper().split(";"), names, strict=True))
    donor = read(content, column_map=column_map, compatibility="listed").pool.donors["D1"]
    assert (donor.patient_id, donor.donor_blood, donor.left_lobe_ml) == ("P1", "B", 400)
    assert "which no table has" in refused(PAIRS, column_map={"AK": "unacceptable_antigens"})
    with pytest.raises(UsageError, match="no column 'blood'"):
        read(PAIRS, column_map={"BG": "blood"})


@pytest.mark.parametrize(
    "options", [{"organ": "heart"}, {"hospital": "Basel"}, {"encoding": "zlib"}]
)
def test_options_that_make_no_sense(options):
    with pytest.raises(UsageError):
        ReadOptions(**options)


@pytest.mark.parametrize(
    ("headers", "halves"),
    [("Donor A1,Donor DRB1", ["A"]), ("Donor A,donor_dqb1_2", ["DQB1"]), ("Donor A1,Donor A2", [])],
)
def test_a_numbered_column_of_a_locus_without_its_twin_is_named(read, headers, halves):
    warnings = " ".join(read(f"{HEAD},{headers}\nP1,D1,A,B,02:01,03:01").warnings)
    assert re.findall(r"no second column for (\w+)", warnings) == halves


def test_columns_for_each_locus_and_several_of_antibodies_are_joined(read):
    headers = "donor_a1,Donor HLA-A 2,donor_cw1,donor_dr1,donor_dqb1_1,UA class I,UA class II"
    rows = "P1,D1,A,B,2,24:02,7,4,03:01,A1 B8,DR7\nP2,D2,A,B,2.0,-,,,,none,\nP3,D3,A,B,,,,,,neg,neg"
    pool = read(f"{HEAD},{headers}\n{rows}").pool
    typings = [donor.donor_hla for donor in pool.donors.values()]
    assert typings == ["A2 A*24:02 C7 DR4 DQB1*03:01", "A2", None]
    assert [p.unacceptable_antigens for p in pool.pairs.values()] == ["A1 B8 DR7", None, "none"]
    assert pool.has_antibodies
    assert recognise("patient_dob") is None


def test_a_row_of_units_belongs_to_the_header(read):
    content = f"{HEAD},min graft,left lobe,right lobe\n,,,,ml,L,(L)\nP1,D1,A,B,300,0.4,0.8"
    assert read(content).pool.donors["D1"].right_lobe_ml == 800


def test_a_second_donors_row_may_leave_the_patients_cells_empty(read):
    pool = read(f"{HEAD},antibodies,hospital\nP1,D1,,B,A2 B7,\nP1,D2,A,O,B7;HLA-A2,Bern").pool
    assert (pool.pairs["P1"].patient_blood, pool.donors["D1"].hospital) == ("A", "Bern")


def test_patients_and_donors_may_have_a_table_each(read):
    patients = "ID,Patient ABO\nP1,A\nP2,B"
    donors = "donor_id,patient_id,donor_blood\nD1,P1,B\nD2,P2,A"
    assert read(patients, donors).pool == read(donors, patients).pool == read(PAIRS).pool
    altruist = read(PAIRS, "Donor ID,Blood group\nN1,O").pool.donors["N1"]
    assert (altruist.patient_id, altruist.donor_blood) == (None, "O")


def test_one_donor_id_in_two_hospitals_files_is_refused(refused):
    assert "'D1' is listed twice, here and in" in refused(PAIRS, PAIRS)


def test_tables_of_nothing_but_ids(read, refused):
    pairs, links = "patient_id,donor_id\nP1,D1\nP2,D2\n,N1", "donor_id,patient_id\nD1,P2\nD2,P1"
    files = ("links.csv", links), ("pairs.csv", pairs)
    pool = read(*files, compatibility="listed").pool
    assert {ends: link.compatible for ends, link in pool.links.items()} == {
        ("D1", "P2"): True,
        ("D2", "P1"): True,
    }
    for again in (files, [pairs], [links]):
        assert read(*again, stored=pool).pool == pool
    overlapping = "patient_id,donor_id\n1,D1\n1,\n,1"
    pool = read(overlapping, compatibility="listed").pool
    assert read(overlapping, stored=pool).pool == pool
    assert "set compatibility to listed" in refused(PAIRS, links)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("D9,P1,no", "unknown donor, 'D9'"),
        ("P1,D2,no", "wrong way round"),
        ("D1,,no", "no patient_id"),
        ("D1,P2,no\nD1,P2,", "also on row 2"),
        ("D1,P2,yes", "gives no reason"),
    ],
)
def test_wrong_links(refused, rows, words):
    assert words in refused(PAIRS, f"donor_id,patient_id,compatible\n{rows}")


def test_a_listed_link_to_the_own_patient_marks_a_compatible_pair(read, refused):
    links = "donor_id,patient_id,success\nD1,P1,80%"
    pool = read(PAIRS, links, compatibility="listed").pool
    assert (pool.donors["D1"].compatible_pair, pool.links["D1", "P1"].success) == (True, 0.8)
    said_no = f"{HEAD},compatible_pair\nP1,D1,A,B,no"
    assert "says the opposite" in refused(said_no, links, compatibility="listed")


def test_liver_pools(read, refused):
    liver = f"{HEAD},patient_weight_kg,left_lobe_ml,right_lobe_ml\nP1,D1,A,B,60,400,800"
    assert read(liver).pool.organ == "liver"
    assert "patient_height_cm" in refused(liver, settings={"graft_rule": "slv-urata"})
    assert "has no left_lobe_ml" in refused(liver.replace("400", ""))
    assert "names no lobe" in refused(liver, "donor_id,patient_id,compatible,reason\nD1,P1,yes,ok")
    assert "would be lost" in refused(liver, "patient_id,antibodies\nP1,A2")
    assert "wrong way round" in refused(liver, "patient_id,min_graft_ml,max_graft_ml\nP1,900,500")
    kidney = read(f"{HEAD},Patient weight\nP1,D1,A,B,60")
    assert (kidney.pool.organ, kidney.pool.pairs["P1"].patient_weight_kg) == ("kidney", None)
    assert "Not stored, since this is a kidney pool: patient_weight_kg." in kidney.warnings


def test_hospitals_and_settings(read, refused):
    hospitals = "Centre;Expected pairs;Credits\nZürich;12;-1,5"
    settings = "setting;value\ncompatibility;listed\nGRWR percent;0,7\nadult_age;16"
    pool = read(NAMED, hospitals, settings, settings={"adult_age": "17"}).pool
    assert (pool.hospitals["Zürich"].expected_pairs, pool.hospitals["Zürich"].credits) == (12, -1.5)
    assert (pool.compatibility, pool.settings.grwr_percent, pool.settings.adult_age) == (
        "listed",
        0.7,
        17,
    )
    assert "row 2, column value: There is no setting" in refused(PAIRS, "setting,value\ncolour,red")
    assert "in doubt" in refused(PAIRS, settings, compatibility="derived")
    assert "different hospitals" in read(NAMED.replace("Genève", "zurich")).warnings[0]


def test_a_settings_table_names_no_file_outside_its_folder(refused, tmp_path_factory):
    elsewhere = tmp_path_factory.mktemp("elsewhere") / "table.txt"
    elsewhere.write_text("A*;01:01;1;;;")
    assert "Put it beside this file" in refused(PAIRS, f"setting,value\nhla_table,{elsewhere}")


def test_an_export_brings_the_tables_beside_it(read, refused):
    pairs = "pool.csv", f"{HEAD},cpra,read_with\n'=1,''-D,A,B,0.5,links settings\n"
    links = "pool.links.csv", "donor_id,patient_id,compatible,failed\n''-D,'=1,no,yes"
    settings = "pool.settings.csv", "setting,value\ncpra_unit,percent"
    assert "pool.links.csv, which is not beside" in refused(pairs)
    pool = read(pairs, links, settings).pool
    assert (pool.links["'-D", "=1"].failed, pool.pairs["=1"].cpra) == (True, 0.5)
    assert read(pairs).pool == pool
    assert "--cpra-unit" in refused(pairs, f"{HEAD},cpra\nP1,D1,A,B,0.9")
