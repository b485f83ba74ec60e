import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from registry.model.hla import parse_antibodies, parse_typing


def typing(text):
    return " ".join("/".join(map(str, choices)) for choices in parse_typing(text))


def antibodies(text):
    return " ".join(map(str, parse_antibodies(text)))


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("A2", ["a2", "HLA-A2", "hla a2", "HLA–A2", "A02", "A*02", "A*02:XX", " A2\u00a0"]),
        ("A*02:01", ["A*02:01:01", "A*02:01:01:02L", "A*0201", "A0201", "A02:01", "a*2:01"]),
        ("A*02:01P", ["A*02:01:01G", "A*02:01P"]),
        ("A*02:03", ["A203"]),
        ("Cw7", ["Cw7", "C7", "C07", "C*07", "CW07", "Cw*07"]),
        ("Bw4", ["BW4", "bw4", "HLA-Bw4"]),
        ("B22", ["Bw22"]),
        ("DR17", ["DR17", "DRB1*17"]),
        ("DRB1*01:03", ["DR103", "DR01:03"]),
        ("DR52", ["DR52", "DRw52", "DRB3"]),
        ("DQB1*03:01", ["DQ03:01", "DQB*03:01", "DQ0301"]),
        ("DQA1*05", ["DQA05", "DQA1*05"]),
        ("DPB1*04", ["DP4", "DPw4"]),
        ("DPB1*04:01", ["DP0401", "DPB1*0401"]),
        ("DPB1*105", ["DP105"]),
        ("DPB1*1001:01", ["DPB1*1001:01"]),
    ],
)
def test_spellings(name, spellings):
    for spelling in spellings:
        assert typing(spelling) == antibodies(spelling) == name


@pytest.mark.parametrize("separator", [" ", ",", ", ", ";", "\n", "\r\n", "\t", "+", "^", "~"])
def test_separators(separator):
    assert typing(separator.join(["A2", "B7"])) == antibodies(f"A2{separator}B7") == "A2 B7"


@pytest.mark.parametrize(
    ("text", "as_typing", "as_antibodies"),
    [
        ("DQ3 (DQ7, DQ8)", "DQ7 DQ8", "DQ3 DQ7 DQ8"),
        ("A24(9)", "A24", "A24"),
        ("A9(24)", "A24", "A9 A24"),
        ("A24 (A9)", "A24", "A24 A9"),
        ("A9 A24", "A9 A24", "A9 A24"),
        ("B44 (Bw4)", "B44 Bw4", "B44 Bw4"),
        ("A*02:01 / 02:06", "A*02:01/A*02:06", "A*02:01 A*02:06"),
        ("A23/24", "A23/A24", "A23 A24"),
    ],
)
def test_brackets_and_slashes(text, as_typing, as_antibodies):
    assert (typing(text), antibodies(text)) == (as_typing, as_antibodies)


def test_the_suffix_is_read_before_shortening():
    assert typing("DRB4*01:03:01:02N") == "DRB4*01:03N"


def test_a_dash_is_the_missing_copy_of_a_typing():
    assert typing("A2, -, B7") == "A2 B7"


@pytest.mark.parametrize("text", ["none", "NEG", " Negative "])
def test_no_antibodies(text):
    assert parse_antibodies(text) == ()


@pytest.mark.parametrize("parse", [parse_typing, parse_antibodies])
@pytest.mark.parametrize(
    "token",
    [
        *["B?4", "24", "02:01", "A", "DQA1", "DRB1", "DRB11", "DPB11", "MICA", "pending", "none"],
        *["A4", "A44", "B4", "B6", "B2", "Cw11", "DR19", "DQ10", "A0", "A*02:00", "A999", "A002"],
        *["A*09:01", "B*62:01", "DQB1*07:01", "DRB1*52", "DRB5*03:01", "DQA1*07:01"],
        *["A2N", "A*02:AB", "A*02:01:", "A*02:1", "A2-", "A2?", "А2", "A٢", "DP401", "DPB1*1001"],
        *["A2/", "A*02:01|A*02:06"],
    ],
)
def test_a_bad_token_is_refused_by_name(parse, token):
    with pytest.raises(ValueError) as refusal:
        parse(f"B7 DR4, {token}")
    assert repr(token) in str(refusal.value)


@pytest.mark.parametrize("parse", [parse_typing, parse_antibodies])
@pytest.mark.parametrize(
    "text", ["", ",", "-", "A2 (5000)", "A2 (24)", "A2 (A3", "A2)", "(A2)", "A*02:01/06", "A 2"]
)
def test_a_doubtful_cell_is_refused(parse, text):
    with pytest.raises(ValueError):
        parse(text)


def test_what_suits_only_one_kind_of_cell():
    assert antibodies("DR51/52/53") == "DR51 DR52 DR53"
    with pytest.raises(ValueError, match="mixes loci"):
        parse_typing("A2/B7")
    with pytest.raises(ValueError, match="null allele"):
        parse_antibodies("A*24:09N")
    with pytest.raises(ValueError, match="stand alone"):
        parse_typing("none")


PIECES = ["A", "B", "Cw", "Bw", "DR", "DQ", "DP", "DRB1*", "DRB4", "DQA1*", "HLA-", "none", "XX"]
PIECES += [*"*:/+^|(), ;-\nNGL0123456789", "02", "15", "24", "52", ":01", " A2 ", " B*15:03", "(9)"]


@settings(max_examples=1500)
@given(st.lists(st.sampled_from(PIECES), max_size=8).map("".join) | st.text(max_size=12))
def test_fuzzing_gives_a_stable_result_or_a_refusal(text):
    for read in typing, antibodies:
        try:
            written = read(text)
        except ValueError as refusal:
            assert type(refusal) is ValueError
            assert str(refusal)[0] in "'\"" and str(refusal).endswith(".")
        else:
            assert read(written or "none") == written


@given(st.lists(st.sampled_from(PIECES), max_size=4).map("".join), st.sampled_from(" ,;\n"))
def test_no_neighbour_makes_an_antibody_vanish(noise, separator):
    with contextlib.suppress(ValueError):
        assert {"A3", "DQ7"} <= set(antibodies(separator.join(["A3", noise, "DQ7"])).split())
