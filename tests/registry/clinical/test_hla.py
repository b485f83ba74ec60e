import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from registry.clinical.hla import RESULTS, Crossmatcher, crossmatch
from registry.model import DataError, Settings, UsageError
from registry.model.hla import Hla
from registry.model.hla_facts import antigens, broads, facts
from tests.shared import EXAMPLES

EXAMPLE_ROWS = [
    row[:3]
    for name in ("basics.csv", "faults.csv")
    for row in list(csv.reader((EXAMPLES / "crossmatch" / name).read_text("utf-8").splitlines()))[
        1:
    ]
]

# A donor's typing, then the antibodies that conflict, are for review and are clear. Model-labelled.
RULES = [
    ("A24", "A24 A9", "A*24:02 B7", "A23 A2 A*23:01"),
    ("A9", "A9", "A23 A24 A*23:01 A2403", "A2 A10"),
    ("A9 A24", "A24", "A23", "A2"),
    ("A9(24)", "A9 A24", "A*24:02", "A23"),
    ("A23/A24", "A9", "A23 A24", "A2"),
    ("A*24:02/A*24:09N", "", "A24 A*24:02", "A2"),
    ("A*24:09N A*24:02", "A24", "A*24:09", "A23"),
    ("A*24:02:01:02L", "A24", "", "A23"),
    ("A1 B62", "B62 B15 Bw6", "B*15:01 B*15:99", "B63 B70 B*15:03 Bw4"),
    ("B15", "B15", "B62 B70 B72 B*15:03 Bw4 Bw6", "B7"),
    ("B72", "B72 B70", "B15 B*15:03", "B71 B62 B*15:01"),
    ("B70", "B70", "B71 B15 B*15:10", "B62"),
    ("B*15:99", "B*15:99", "B15 B62 B70 B71 Bw4 Bw6 B*15:01", "B7"),
    ("B*15:16", "B63 B15 Bw4", "", "B62 Bw6"),
    ("A1 B*14:99", "B14 Bw6", "B64 B65", "Bw4"),
    ("B*40:98", "B40 Bw6", "B60 B61", "B41"),
    ("B*40:05", "B4005 B21", "B40 B60 B50", "B49"),
    ("B*50:02", "B45 B12 Bw6", "B50", "B44 B49"),
    ("B*50:01", "B50 B21", "", "B45"),
    ("B45", "B45 B12", "B*50:02", "B50"),
    ("C*03:03", "Cw9 Cw3", "", "Cw10"),
    ("C*03:05", "Cw3 Cw10", "C*03:04", "Cw4 Cw9 C*03:03"),
    ("DRB1*03:01", "DR17 DR3", "DR52 DRB3*01:01", "DR18"),
    ("DR103", "DR103 DR1", "DRB1*01:01", "DR4"),
    ("DQB1*03:02", "DQ8 DQ3", "DQA1*03:01", "DQ7 DQ9"),
    ("DQ8", "DQ3", "DQB1*03:02 DQB1*03:99", "DQB1*03:01 DQB1*03:19"),
    ("DQB1*06:02", "DQ1 DQ6", "", "DQ5"),
    ("DR52", "DR52 DRB3", "DRB3*01:01 DRB3*02 DR17", "DR51 DR53 DRB4*01:01"),
    ("DRB3*02:02", "DR52 DRB3*02 DRB3*02:02 DR5202", "DRB3*01:01", "DRB3*01 DR5201 DR53"),
    ("DPB1*04:01", "DP4 DP0401", "DPA1*01:03", "DP2 DPB1*04:02"),
    ("DP4", "DP4", "DPB1*04:01", "DPB1*02:01"),
    ("DQA1*05:01", "DQA1*05 DQA-05 DQA1*05:05", "DQ2 DQA1*05:02", "DQA1*04:01"),
    ("DQB1*02:01:01G", "DQB1*02:01 DQB1*02:02 DQ2", "DQB1*02:03", "DQ4"),
    ("DQB1*02:02", "DQ2 DQB1*02:01P DQB1*02:01", "", ""),
    ("DPB1*04:02P", "DP4 DP105 DPB1*105:01 DP0402", "DP18", "DPB1*04:01 DP0401"),
    ("DPB1*1001:01", "DP1001:01", "DP1 DP0401 DPB1*03:01", ""),
    ("DPB1*14:01", "DP3 DP14", "DPB1*03:01 DP20", "DP1"),
    ("DPA1*03:01", "DPA01 DPA1*03", "DPA1*01:03", "DPA02"),
    ("A*02:01/A*02:06", "A2 A*02:01,A*02:06", "A*02:01", "A3"),
    ("B*44:02", "B4402 B*44:27", "B4404 B*44:03", "B45"),
    ("B4402", "B44 B4402 B*44:02", "B*44:03", "B45"),
    (
        "DQA1*05:01 DQB1*03:01",
        "DQA1*05:05/DQB1*03:01",
        "DQA1*05:01/DQB1*02:01",
        "DQA1*01:01~DQB1*05:01",
    ),
    ("DQ5 DQ6", "", "DQA1*05:01/DQB1*02:01", "DQ2"),
    ("DR1 DR8", "", "", "DR51 DR52 DR53 DRB3*01:01"),
    ("DR1", "", "DR52", ""),
    ("DR15 DR15", "", "DR51", "DR52"),
    ("DR17 DR4 DR53-neg", "", "DR52", "DR53 DR51"),
    ("DR52-neg", "", "DR53", "DR52"),
    ("DR52-neg DRB3*01:01", "DR52", "", ""),
    ("DRB1*07:01 DRB1*07:01 DRB4*01:03N", "", "DR53", ""),
    ("DR4 DR7 DRB4*01:03N DRB4*01:03N", "", "", "DR53"),
    ("DR4/DR7 DRB4*01:03N", "", "DR53", ""),
    ("DR4 DR17 DRB4*01:03N", "", "DR52", "DR53"),
    ("DRB1*14:15 DRB1*01:01", "DR8", "DR14 DR52", "DR53"),
    ("B7 B8", "Bw6", "Bw4", ""),
    ("A1 B15 Bw4-neg", "", "Bw6", "Bw4"),
    ("A24 B44 Bw4-neg", "Bw4", "", ""),
    ("A24 B7 Bw4-neg", "", "Bw4", ""),
    ("A2", "", "Bw4 Bw6", ""),
    ("A2 Bw6", "Bw6", "Bw4 B7", ""),
    ("A19 B7", "Bw6", "Bw4", ""),
    ("A*32:01 B7", "", "Bw4", ""),
    ("A*24:09N B7", "", "", "Bw4"),
    ("A24 B44", "Bw4", "", "Bw6"),
    ("B*44:02:01:02S B7", "Bw4", "", ""),
    ("A1 B*44:23N B7", "Bw6", "", "Bw4 B44"),
    ("A1 B*27:08", "B27 Bw6 B2708", "B7", "Bw4"),
    *((f"B{number}", "", "Bw4 Bw6", "") for number in (12, 16, 21, 46, 73, 83)),
]

TABLE = """# file: rel_dna_ser.txt
A*;02:01:01:01;2;;;
A*;02:01:01:02L;;0/2;;
A*;02:01:77;;;0/2;
A*;02:03:01;203;;;;0203
A*;02:998;?;;;
A*;02:97Q;;;0/2;
A*;02:96;0;;;
A*;02:995;77;;;
A*;24:19;9;;;
B*;15:24;62;;;
B*;15:30;75;;;62
B*;15:998;;62/75;;
B*;35:570;;;35;;Cw0408
C*;12:02;?;;;
DRB4*;01:03:01:02N;0;;;
DPB1*;04:01;?;;;
DQA1*;01:07Q;;;0/?;
MICA*;001;?;;;
Protein,AA/AN/BR,Qualifier,AN,BR,CIWD3.0,CWD2.0,EURCWD,Bw4/Bw6,C1/C2
B*35:571,Cw0408,S,Cw4,Cw4,,,,Negative
A*03:500,A11,F,A11,A11
A*;11:01:01:01/03:500;11:01P
"""
RULES_WITH_TABLE = [
    ("A*02:01", "A2", "", "A3"),
    ("A*02:03", "A2", "", "A3"),
    ("A*02:998", "A*02:998", "A2", "A3"),
    ("A*02:97Q", "", "A2", "A3"),
    ("A*02:96", "", "", "A2"),
    ("A*02:995", "", "A2 A3", ""),
    ("A*24:19", "A9", "A23 A24", "A2"),
    ("B*15:24", "B62 B15", "", "B63 B70"),
    ("B63", "", "B*15:99", "B*15:24"),
    ("B*15:30", "B75", "B62", "B63"),
    ("B*15:998", "B15 Bw6", "B62 B75", "B63"),
    ("B*35:571", "Cw4", "B35", "B7"),
    ("A*03:500", "A11 A*11:01", "A3", "A1"),
    ("B*15:03", "B72", "", "B62"),
    ("B*35:570", "B35", "", ""),
    ("C*12:02", "Cw12", "", "Cw7"),
    ("DRB4*01:03", "DR53", "", ""),
    ("DQA1*01:07Q", "DQA1*01:07", "DQA1*01:01", "DQA03"),
    ("DPB1*04:01", "DP0401", "", "DP0402"),
]


def crossmatcher(table=""):
    return Crossmatcher(Settings(hla_table="rel.txt" if table else "", hla_table_text=table))


def result(typing, antibodies, table=""):
    """The result, which the scalar rule and the matrix must agree on."""
    matcher = crossmatcher(table)
    found, reason = matcher.check(typing, antibodies)
    assert reason
    assert RESULTS[matcher.matrix([typing], [antibodies])[0, 0]] == found
    return found


@pytest.mark.parametrize(("typing", "antibodies", "expected"), EXAMPLE_ROWS)
def test_examples(typing, antibodies, expected):
    assert result(typing, antibodies) in expected.split("|")


@pytest.mark.parametrize(
    ("table", "rule"),
    [pytest.param("", rule, id=rule[0]) for rule in RULES]
    + [pytest.param(TABLE, rule, id=f"table {rule[0]}") for rule in RULES_WITH_TABLE],
)
def test_rules(table, rule):
    typing, *lists = rule
    expected = {
        antibody: name
        for name, listed in zip(reversed(RESULTS), lists, strict=True)
        for antibody in listed.split()
    }
    assert {antibody: result(typing, antibody, table) for antibody in expected} == expected


@pytest.mark.parametrize("untyped", [None, "", " "])
def test_an_untyped_donor_is_clear_only_of_no_antibodies(untyped):
    results = [result(untyped, antibodies) for antibodies in ("none", "A2", None)]
    assert results == ["clear", "review", "review"]


def test_the_reason_names_the_worst_findings():
    check = crossmatcher().check
    assert check("A24 B5", "B51 A9 A3") == ("conflict", "antibody A9 binds the donor's A24")
    assert check("A24 B5", "B51 DQ7") == (
        "review",
        "antibody B51 may bind the donor's B5, antibody DQ7 needs the donor typed for DQB1; "
        "to settle it, type the donor's B at high resolution, type the donor's DQB1",
    )


def test_an_unreadable_cell_is_refused_and_never_cleared():
    with pytest.raises(DataError, match=r"unacceptable_antigens.*B\?4"):
        crossmatcher().check("A2", "A3 B?4")
    with pytest.raises(DataError, match=r"donor_hla.*A44"):
        crossmatcher().matrix(["A44"], ["A3"])


@pytest.mark.parametrize("line", ["A*;02:01;2", "A;02:01;2;;;", "A*;02:01;two;;;", "<html>"])
def test_a_malformed_table_is_refused_by_line(line):
    with pytest.raises(DataError, match=r"rel\.txt, row 3: Line 3"):
        crossmatcher(f"# header\nA*;01:01;1;;;\n{line}\n")


def test_a_table_of_comments_is_refused():
    with pytest.raises(DataError, match="lists no allele"):
        crossmatcher("# header\n")


ANTIGENS = [str(Hla(gene, (n,))) for gene in facts()["families"] for n in sorted(antigens(gene))]
TOKENS = sorted({*ANTIGENS, *" ".join(" ".join(rule) for rule in RULES + RULES_WITH_TABLE).split()})


def cells(tokens):
    return st.lists(st.none() | st.lists(st.sampled_from(tokens), max_size=9).map(" ".join))


@given(
    cells([t for t in TOKENS if "," not in t]),
    cells([t for t in TOKENS if "N" not in t and "neg" not in t]),
    st.sampled_from(["", TABLE]),
)
def test_the_matrix_equals_the_scalar_rule(typings, antibody_cells, table):
    matcher, antibody_cells = crossmatcher(table), [*antibody_cells, "none"]
    found = matcher.matrix(typings, antibody_cells)
    assert found.shape == (len(typings), len(antibody_cells))
    assert [[RESULTS[level] for level in row] for row in found] == [
        [matcher.check(typing, cell)[0] for cell in antibody_cells] for typing in typings
    ]


def test_a_coarser_typing_never_clears_what_a_finer_one_conflicts_with():
    finer = [
        (str(Hla(gene, (split,))), str(Hla(gene, (broad,))))
        for gene in facts()["families"]
        for split, broad in broads(gene).items()
    ]
    for allele, antigen in facts()["scored"].items():
        finer += [(allele, allele.split(":")[0]), (allele, f"{allele.split('*')[0]}*{antigen}")]
    antibodies = [*ANTIGENS, *facts()["scored"], "Bw4", "Bw6"]
    fine, coarse = (crossmatcher().matrix(side, antibodies) for side in zip(*finer, strict=True))
    assert (fine == 2).sum() > len(finer)
    assert not ((fine == 2) & (coarse == 0)).any()


@pytest.mark.parametrize(
    ("donor", "antibodies", "given", "expected"),
    [
        ("A*02:01", "A*02:06", {"acceptable_antigens": "A*02:01"}, "clear"),
        ("A*02:01", "A*02:06", {"acceptable_antigens": "A2 A*02:03"}, "review"),
        ("A*02:01", "A2", {"acceptable_antigens": "A*02:01"}, "conflict"),
        ("A*02:09", "A*02:01", {"acceptable_antigens": "A*02:09"}, "conflict"),
        ("A*02:01", "A*02:06", {"allele_antibodies": "exact"}, "clear"),
        ("A*02:09", "A*02:01", {"allele_antibodies": "exact"}, "conflict"),
        ("A2", "A*02:06", {"allele_antibodies": "exact"}, "review"),
        ("B*44:03", "B4402", {"allele_antibodies": "exact"}, "review"),
        # Nothing says that this allele is not of the antibody's P group.
        ("A*02:999", "A*02:01", {"allele_antibodies": "exact"}, "review"),
    ],
)
def test_what_rules_a_sibling_out(donor, antibodies, given, expected):
    assert crossmatch(donor, antibodies, **given).result == expected


def test_several_tables_at_once(tmp_path):
    (tmp_path / "p.txt").write_text("A*;02:01:01:01/02:999;02:01P\n")
    (tmp_path / "h.csv").write_text("A*03:500,A11,F,A11,A11\n")
    (tmp_path / "bad.txt").write_text("# header\nA*02:01\n")
    both = f"{tmp_path / 'p.txt'}, {tmp_path / 'h.csv'}"
    for donor, antibody in ("A*02:999", "A*02:01"), ("A*03:500", "A11"):
        assert crossmatch(donor, antibody).result != "conflict"
        assert crossmatch(donor, antibody, hla_table=both).result == "conflict"
    with pytest.raises(DataError, match=r"bad\.txt, row 2"):
        crossmatch("A2", "A3", hla_table=f"{both},{tmp_path / 'bad.txt'}")


def test_a_wrong_argument_is_refused():
    with pytest.raises(UsageError, match="allele_antibodies"):
        crossmatch("A2", "A3", allele_antibody="exact")
    with pytest.raises(UsageError, match="text"):
        crossmatch(["A2"], "A3")


@pytest.mark.parametrize(
    ("typing", "antibodies", "result"),
    [
        ("A2 A? B7", "A2", "conflict"),
        ("A2 A? B7", "A3", "review"),
        ("A2 A? B7", "B8", "clear"),
        ("A2 HLA? B7", "B8", "review"),
        ("DR17 DR? DR52", "DR53", "review"),
        ("A2 B7", "A2 HLA?", "conflict"),
        ("A2 B7 DQ2", "A3 DQ?", "review"),
        ("A2 B7 DPB1*01:01", "DP?", "review"),
        ("A1 B8 Bw4", "B44", "review"),
        ("A1 B8 Bw6", "B44", "clear"),
        ("A24 B8 Bw4", "B44", "clear"),
    ],
)
def test_a_typing_or_a_list_that_is_not_whole_clears_nothing(typing, antibodies, result):
    matcher = Crossmatcher(Settings())
    assert matcher.check(typing, antibodies).result == result
    assert RESULTS[matcher.matrix([typing], [antibodies])[0, 0]] == result
