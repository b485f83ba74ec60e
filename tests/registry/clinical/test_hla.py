import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from registry.clinical.hla import RESULTS, Crossmatcher
from registry.model import DataError, Settings
from registry.model.hla import Hla, antigens, broads, facts
from tests.shared import EXAMPLES

with (EXAMPLES / "intake" / "crossmatch.csv").open(newline="", encoding="utf-8") as file:
    EXAMPLE_ROWS = [tuple(row.values()) for row in csv.DictReader(file)]

# A donor's typing, then the antibodies that conflict, are for review and are clear. Model-labelled.
RULES = [
    ("A24", "A24 A9", "A*24:02 B7", "A23 A2 A*23:01"),
    ("A9", "A9", "A23 A24 A*23:01 A2403", "A2 A10"),
    ("A9 A24", "A24", "A23", "A2"),
    ("A9(24)", "A9 A24", "A*24:02", "A23"),
    ("A23/A24", "A9", "A23 A24", "A2"),
    ("A*24:02/A*24:09N", "", "A24 A*24:02", "A2"),
    ("A*24:09N A*24:02", "A24", "", "A*24:09"),
    ("A*24:02:01:02L", "A24", "", "A23"),
    ("B62", "B62 B15 Bw6", "B*15:01 B*15:99", "B63 B70 B*15:03 Bw4"),
    ("B15", "B15", "B62 B70 B72 B*15:03 Bw4 Bw6", "B7"),
    ("B72", "B72 B70", "B15 B*15:03", "B71 B62 B*15:01"),
    ("B70", "B70", "B71 B15 B*15:10", "B62"),
    ("B*15:99", "B*15:99", "B15 B62 B70 B71 Bw4 Bw6", "B*15:01 B7"),
    ("B*15:16", "B63 B15 Bw4", "", "B62 Bw6"),
    ("B*14:03", "B14 Bw6", "B64 B65", "Bw4"),
    ("B*40:99", "B40 Bw6", "B60 B61", "B41"),
    ("B*40:05", "B40", "B60 B50 B21", "B49"),
    ("B*50:02", "B45 B12 Bw6", "B50", "B44 B49"),
    ("B*50:01", "B50 B21", "", "B45"),
    ("B45", "B45 B12", "B*50:02", "B50"),
    ("C*03:03", "Cw9 Cw3", "", "Cw10"),
    ("C*03:05", "Cw3", "Cw9 Cw10", "Cw4"),
    ("DRB1*03:01", "DR17 DR3", "DR52 DRB3*01:01", "DR18"),
    ("DR103", "DR103 DR1", "", "DRB1*01:01"),
    ("DQB1*03:02", "DQ8 DQ3", "DQA1*03:01", "DQ7 DQ9"),
    ("DQ8", "DQ3", "DQB1*03:02 DQB1*03:19", "DQB1*03:01"),
    ("DQB1*06:02", "DQ1 DQ6", "", "DQ5"),
    ("DR52", "DR52 DRB3", "DRB3*01:01 DRB3*02 DR17", "DR51 DR53 DRB4*01:01"),
    ("DRB3*02:02", "DR52 DRB3*02 DRB3*02:02", "", "DRB3*01 DRB3*01:01 DR53"),
    ("DPB1*04:01", "DP4 DP0401", "DPA1*01:03", "DP2 DPB1*04:02"),
    ("DP4", "DP4", "DPB1*04:01", "DPB1*02:01"),
    ("DQA1*05:01", "DQA1*05", "DQ2", "DQA1*05:05"),
    ("DQB1*02:01:01G", "DQB1*02:01 DQ2", "DQB1*02:02", "DQB1*02:03"),
    ("DQB1*02:02", "DQ2", "DQB1*02:01P", "DQB1*02:01"),
    ("DPB1*04:02P", "DP4", "DP105 DPB1*105:01", "DPB1*04:01"),
    ("A2", "", "Bw4 Bw6", ""),
    ("A2 Bw6", "Bw6", "Bw4 B7", ""),
    ("A19 B7", "Bw6", "Bw4", ""),
    ("A*32:01 B7", "", "Bw4", ""),
    ("A*24:09N B7", "", "", "Bw4"),
    ("A24 B44", "Bw4", "", "Bw6"),
    ("B*44:02:01:02S B7", "Bw4", "", ""),
    ("B*44:23N B7", "Bw6", "", "Bw4 B44"),
    ("B*27:08", "B27", "Bw6", "B7"),
    *((f"B{number}", "", "Bw4 Bw6", "") for number in (12, 16, 21, 46, 73, 83)),
]

TABLE = """# file: rel_dna_ser.txt
A*;02:01:01:01;2;;;
A*;02:01:01:02L;;0/2;;
A*;02:01:77;;;0/2;
A*;02:03:01;203;;;;0203
A*;02:98;?;;;
A*;02:97Q;;;0/2;
A*;02:96;0;;;
A*;02:95;77;;;
A*;24:19;9;;;
B*;15:24;62;;;
B*;15:30;75;;;62
B*;15:98;;62/75;;
B*;35:570;;;35;;Cw0408
C*;12:02;?;;;
DRB4*;01:03:01:02N;0;;;
DPB1*;04:01;?;;;
MICA*;001;?;;;
"""
RULES_WITH_TABLE = [
    ("A*02:01", "A2", "", "A3"),
    ("A*02:03", "A2", "", "A3"),
    ("A*02:98", "A*02:98", "A2", "A3"),
    ("A*02:97Q", "", "A2", "A3"),
    ("A*02:96", "", "", "A2"),
    ("A*02:95", "", "A2 A3", ""),
    ("A*24:19", "A9", "A23 A24", "A2"),
    ("B*15:24", "B62 B15", "", "B63 B70"),
    ("B63", "", "B*15:99", "B*15:24"),
    ("B*15:30", "B75", "B62", "B63"),
    ("B*15:98", "B15 Bw6", "B62 B75", "B63"),
    ("B*15:03", "B72", "", "B62"),
    ("B*35:570", "B35", "", ""),
    ("C*12:02", "Cw12", "", "Cw7"),
    ("DRB4*01:03", "DR53", "", ""),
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
    assert result(typing, antibodies) == expected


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
        "antibody B51 may bind the donor's B5, antibody DQ7 needs the donor typed for DQB1",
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


@given(cells(TOKENS), cells([t for t in TOKENS if "N" not in t]), st.sampled_from(["", TABLE]))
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
    for allele, antigen in facts()["alleles"].items():
        finer += [(allele, allele.split(":")[0]), (allele, f"{allele.split('*')[0]}*{antigen}")]
    antibodies = [*ANTIGENS, *facts()["alleles"], "Bw4", "Bw6"]
    fine, coarse = (crossmatcher().matrix(side, antibodies) for side in zip(*finer, strict=True))
    assert (fine == 2).sum() > len(finer)
    assert not ((fine == 2) & (coarse == 0)).any()
