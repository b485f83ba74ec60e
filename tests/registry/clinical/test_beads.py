from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from registry.clinical.hla import RESULTS, Crossmatcher
from registry.clinical.hla.antibodies import Cells
from registry.model import DataError, Settings
from registry.model.beads import Bead, encode_beads

JANUARY, JUNE = date(2026, 1, 5), date(2026, 6, 5)


def table(positive="", negative=""):
    rows = [Bead(name, 5000) for name in positive.split()]
    return rows + [Bead(name, 100) for name in negative.split()]


def check(donor, rows, cell=None, **given):
    """The scalar rule's answer, which the matrix must share."""
    matcher = Crossmatcher(Settings(**{"mfi_cutoff": 1000, **given}))
    patient = Cells(cell, None, encode_beads(rows))
    found = matcher.check(donor, patient)
    assert RESULTS[matcher.matrix([donor], [patient])[0, 0]] == found.result
    return found


DQ7 = "DQA1*05:05/DQB1*03:01 DQA1*03:01/DQB1*03:01"
OTHER_DQ = "DQA1*03:01/DQB1*03:02 DQA1*01:02/DQB1*06:02 DQA1*02:01/DQB1*02:01"
# A donor, the positive beads, the negative beads, and the result. Model-labelled.
CASES = [
    ("A*02:01", "A*02:01", "A*02:06", "conflict"),
    ("A*02:01", "A*02:06 A*02:03", "A*02:01", "clear"),
    ("A*02:09", "A*02:01", "A*02:06", "conflict"),  # its P group
    ("A*02:09", "A*02:06", "A*02:01", "clear"),
    ("A*02:07", "A*02:03", "A*02:01 A*02:06", "clear"),  # its associated antigen
    ("A*02:07", "A*02:01", "A*02:06", "review"),
    ("A*02:07", "A*02:01 A*02:06", "A*02:03", "conflict"),
    ("A*02:11", "A*02:01 A*02:03", "A*01:01", "conflict"),  # its antigen
    ("A*02:11", "A*02:01", "A*02:03", "review"),
    ("A*02:11", "A*01:01", "A*02:01 A*02:03", "clear"),
    ("A*80:01", "A*01:01", "A*02:01", "review"),  # no bead at all
    ("A*80:01", "", "A*02:01", "review"),
    ("A*80:01", "A*01:01", "", "clear"),  # with no negative bead, the rows are a list
    ("A*02:07", "A*02:01", "", "review"),
    ("A2", "A*02:01", "A*02:03", "review"),
    ("A2", "A*02:01 A*02:03", "A*01:01", "conflict"),
    ("A9", "A*01:01", "A*23:01", "review"),
    ("A9", "A*01:01", "A*23:01 A*24:02", "clear"),
    ("A*24:02", "A1", "A9", "clear"),
    ("B*15:03", "B7", "B15", "review"),
    ("A*02:01", "A2", "A*02:01", "conflict"),
    ("A*24:09N A*01:01", "A*24:02", "A*01:01", "clear"),
    ("A*02:01/A*02:06", "A*02:06", "A*02:01", "review"),
    ("A0201", "A*02:06", "A*02:01", "review"),
    ("DRB1*14:01", "DRB1*14:54", "DRB1*14:01", "clear"),
    ("DRB1*14:01:01G", "DRB1*14:54", "DRB1*14:01", "review"),
    ("C*04:06", "C*06:02", "C*04:01", "review"),  # an expert calls it Cw6
    ("A*01:01 C*07:01", "A*02:01", "A*01:01", "clear"),  # a locus with no beads
    ("A*01:01", "C*07:02", "A*01:01", "review"),
    ("A*01:01", "A*02:01", "A*01:01 C*07:02", "clear"),
    ("DRB1*04:01 DRB1*01:01", "DRB4*01:01", "DRB1*04:01 DRB1*01:01", "review"),
    ("A*01:01 B*44:02", "Bw4", "A*01:01 B*44:02", "conflict"),
    ("DQA1*05:05 DQB1*03:01", DQ7, OTHER_DQ, "conflict"),
    ("DQB1*03:19", DQ7, OTHER_DQ, "conflict"),
    ("DQA1*03:01 DQB1*03:02", DQ7, OTHER_DQ, "clear"),
    ("DQB1*03:02", DQ7, OTHER_DQ, "review"),
    ("DQA1*05:01 DQB1*02:01", DQ7, OTHER_DQ, "review"),
    # Both cis molecules are negative, and one in trans is positive.
    ("DQA1*03:01 DQA1*01:02 DQB1*03:02 DQB1*06:02", "DQA1*03:01~DQB1*06:02", OTHER_DQ, "conflict"),
    ("DQA1*03:01 DQA1*01:02 DQB1*03:02 DQB1*06:02", "DQA1*03:02~DQB1*06:02", OTHER_DQ, "review"),
]


@pytest.mark.parametrize(("donor", "positive", "negative", "expected"), CASES)
def test_the_closest_beads_decide(donor, positive, negative, expected):
    assert check(donor, table(positive, negative)).result == expected


def test_the_cell_counts_whatever_the_beads_say():
    rows = table(negative="A*02:01 A*02:06")
    results = [check("A*02:01", rows, cell).result for cell in ("A2", "A*02:01", "A*02:06", "none")]
    assert results == ["conflict", "conflict", "clear", "clear"]
    assert check("A*02:07", rows, "A*02:03").result == "review"
    assert check("A*02:01", table("A*02:01"), "none").result == "conflict"


def test_the_cutoff():
    def result(mfi, cutoff=None):
        return check("A*02:01", [Bead("A*02:01", mfi, cutoff)]).result

    assert [result(999), result(1000), result(None)] == ["clear", "conflict", "conflict"]
    assert [result(999, 500), result(2000, 3000)] == ["conflict", "clear"]
    with pytest.raises(DataError, match="mfi_cutoff"):
        check("A2", table("A*02:01"), mfi_cutoff=None)


def test_which_sera_count():
    rows = [Bead("A*02:01", 4200, None, JANUARY), Bead("A*02:01", 90, None, JUNE)]
    found = check("A*02:01", rows)
    assert found.result == "conflict"
    assert "A*02:01 (MFI 4200, 2026-01-05)" in found.reason
    assert check("A*02:01", rows, sera="latest").result == "clear"
    # A later serum that was not tested for it, or that has no date, does not undo a positive.
    untested = [rows[0], Bead("B*07:02", 90, None, JUNE)]
    for others in untested, [rows[0], Bead("A*02:01", 90)], [rows[1], Bead("A*02:01", 4200)]:
        assert check("A*02:01", others, sera="latest").result == "conflict"


def test_two_chains_in_one_row_are_one_bead():
    assert check("DQA1*01:02 DQB1*02:01", [Bead("DQA1*05:01, DQB1*02:01")]).result == "review"


TOKENS = sorted({token for case in CASES for token in case[0].split()})
NAMES = sorted({name for case in CASES for name in " ".join(case[1:3]).split()})
some_names = st.lists(st.sampled_from(NAMES), max_size=3).map(" ".join)
rows = st.builds(Bead, st.sampled_from(NAMES), st.sampled_from([None, 5000, 100, 100, 100]))
patients = st.builds(Cells, some_names, some_names, st.lists(rows, max_size=30).map(encode_beads))


@settings(max_examples=150)
@given(
    st.lists(st.lists(st.sampled_from(TOKENS), max_size=6).map(" ".join), min_size=1, max_size=8),
    st.lists(patients, min_size=1, max_size=5),
    st.sampled_from(["related", "exact"]),
)
def test_the_matrix_equals_the_scalar_rule(donors, patients, alleles):
    matcher = Crossmatcher(Settings(mfi_cutoff=1000, allele_antibodies=alleles))
    assert [[RESULTS[level] for level in row] for row in matcher.matrix(donors, patients)] == [
        [matcher.check(donor, patient).result for patient in patients] for donor in donors
    ]
