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
        ("A*02:01", ["A*02:01:01", "A*02:01:01:02L", "A*0201", "A02:01", "a*2:01"]),
        ("A*02:01P", ["A*02:01:01G", "A*02:01P"]),
        ("A0203", ["A203", "A0203"]),
        ("DR5202", ["DR5202", "DR-5202"]),
        ("B*35:43", ["B*15:22", "B*1522", "B1522"]),
        ("DPA1*02:07", ["DPA1*02:02:01"]),
        ("DPA1*02:02", ["DPA1*02:02:02"]),
        ("Cw7", ["Cw7", "C7", "C07", "C*07", "CW07", "Cw*07"]),
        ("Bw4", ["BW4", "bw4", "HLA-Bw4"]),
        ("B22", ["Bw22"]),
        ("DR17", ["DR17", "DRB1*17"]),
        ("DRB1*01:03", ["DR01:03", "DRB1*0103"]),
        ("DR52", ["DR52", "DRw52", "DRB3"]),
        ("DQB1*03:01", ["DQ03:01", "DQB*03:01", "DQ0301"]),
        ("DQA1*05", ["DQA05", "DQA1*05", "DQA-05"]),
        ("DPB1*04", ["DP4", "DPw4"]),
        ("DPB1*04:01", ["DP04:01", "DPB1*0401"]),
        ("DPB0401", ["DP0401", "DP-0401", "DPB0401"]),
        ("DPB1*13", ["DP13", "DP-13", "DPB13"]),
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
        *["A2/", "A*02:8500", "A*01:999", "B*44:5000", "DPB1*04:8500", "DPB1*01:02"],
    ],
)
def test_a_bad_token_is_refused_by_name(parse, token):
    with pytest.raises(ValueError) as refusal:
        parse(f"B7 DR4, {token}")
    assert repr(token) in str(refusal.value)


@pytest.mark.parametrize("parse", [parse_typing, parse_antibodies])
@pytest.mark.parametrize(
    "text", ["", ",", "-", "A2 (24)", "A2 (A3", "A2)", "(A2)", "A*02:01/06", "A 2"]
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
    with pytest.raises(ValueError, match="belongs in a typing"):
        parse_antibodies("DR52-neg")
    with pytest.raises(ValueError, match="stand alone"):
        parse_typing("none")


@pytest.mark.parametrize(
    "text",
    [
        *["A2:8500", "A2: 8500", "A2:8,500", "A2:800", "A2:0", "A2=8500", "A2:8500.5", "A02:8500"],
        *["A2 (8500)", "A2(8,500)", "A2 (MFI 8500)", "A2 [8500]", "A2 (>20000)", "A2 (50)"],
    ],
)
def test_an_mfi_beside_an_antibody_is_passed_over(text):
    assert antibodies(f"B7, {text}, Cw7") == "B7 A2 Cw7"


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("A*02:01:8500 B*0702:900 Bw4:3000 DR52:40 DP3:1200", "A*02:01 B*07:02 Bw4 DR52 DPB1*03"),
        ("A24(9) (5000) A23/25:4000", "A24 A23 A25"),
        ("B15:220", "B15 B*15:220"),  # an MFI or an allele, so both count
        ("B44:03", "B*44:03"),
        ("DQA1*05:01/DQB1*02:01 (9000)", "DQA1*05:01/DQB1*02:01"),
        ("DQA1*05:01/DQB1*02:01:9000", "DQA1*05:01/DQB1*02:01"),
        ("DQA1*05:01/DQB1*02:01/DQB1*02:02", "DQA1*05:01 DQB1*02:01 DQB1*02:02"),
    ],
)
def test_antibodies_with_numbers(text, read):
    assert antibodies(text) == read


@pytest.mark.parametrize("between", ["/", "~", "-", "", " / ", " - ", "/HLA-"])
def test_a_heterodimer_is_one_antibody_and_two_typed_chains(between):
    for first, second in ("DPA1*01:03", "DPB1*03:01"), ("DPB1*03:01", "DPA1*01:03"):
        text = f"A2 {first}{between}{second}"
        assert antibodies(text) == "A2 DPA1*01:03/DPB1*03:01"
        assert typing(text) == f"A2 {first} {second}"


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("A*02:01+A*03:01|A*03:02+A*02:06^B7", "A*02:01/A*02:06 A*03:01/A*03:02 B7"),
        ("A1+A2 | A2+A3, B7 B8", "A1/A3 A2 B7 B8"),
        ("A1+A2|A1", "A1 A2/A1"),
        ("DR4~DR53+DR1|DR8+DR1", "DR4/DR8 DR1 DR53/DR53-neg"),
        ("DRB4*NNNN Bw4-neg DR52-NEG", "DR53-neg Bw4-neg DR52-neg"),
    ],
)
def test_genotype_lists_and_absent_genes(text, read):
    assert typing(text) == read


@pytest.mark.parametrize("text", ["A2|B7|DR4", "A2|", "A1+A2+A3|A1+A2", "A2:8500", "A2 (5000)"])
def test_what_no_typing_holds_is_refused(text):
    with pytest.raises(ValueError):
        parse_typing(text)


def test_a_stored_token_that_cannot_be_read_is_kept():
    kept = parse_antibodies("B7 A*02:8500", stored=True)
    assert [(it.gene, str(it)) for it in kept] == [("B", "B7"), ("?", "A*02:8500")]
    assert [it[0].gene for it in parse_typing("A2 (A3", stored=True)] == ["A", "A", "?"]


PIECES = ["A", "B", "Cw", "Bw", "DR", "DQ", "DP", "DRB1*", "DRB4", "DQA1*", "HLA-", "none", "XX"]
PIECES += [*"*:/+^|(), ;-\nNGL0123456789", "02", "15", "24", "52", ":01", " A2 ", " B*15:03", "(9)"]
PIECES += [":8500", "(8500)", "DQA1*05:01", "DQB1*02:01", "4402", "-neg"]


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
