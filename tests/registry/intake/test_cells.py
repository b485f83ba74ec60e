from datetime import date

import pytest

from registry.intake.cells.text import read_blood, read_bloods, read_id, read_yes_no
from registry.intake.faults import Unreadable


def column(header, *cells, separator=";"):
    rows = (separator.join([f"P{n}", f'"{cell}"']) for n, cell in enumerate(cells))
    return "\n".join([f"patient_id{separator}{header}", *rows])


@pytest.fixture
def values(read):
    def values(header, *cells, field=None, separator=";", **options):
        pool = read(
            column(header, *cells, separator=separator), compatibility="listed", **options
        ).pool
        field = field or header
        people = pool.pairs if hasattr(pool.pairs["P0"], field) else pool.donors
        return [getattr(person, field) for person in people.values()]

    return values


@pytest.mark.parametrize(
    ("group", "spellings"),
    {
        "O": ["O", "0", "o", "0 neg", "O+", "O(I)", "0 Rh-", "О", "O −", "Ｏ"],
        "A": ["A+", "a pos", "A(II)Rh+", "A Rh(D) positive", "A +ve", "А", "A (Rh+)", "APOS"],
        "B": ["b", "B RhD negative", "B (III)", "B-"],
        "AB": ["ab+", "AB RhD negative", "AB(IV)"],
        "A2": ["A2", "a2 neg", "A2(II)"],
        "A1B": ["A1B", "a1b+"],
    }.items(),
)
def test_blood_groups(group, spellings):
    assert {read_blood(text) for text in spellings} == {group}


@pytest.mark.parametrize(
    "text",
    ["1", "2", "4", "8", "A(III)", "A/B", "A B", "A or B", "BO", "AO", "A?", "A3", "pos", "AD"],
)
def test_what_is_not_surely_a_blood_group_is_refused(text):
    with pytest.raises(Unreadable):
        read_blood(text)


def test_accepted_groups_and_answers():
    assert read_bloods("ab, A2 and a") == "A AB A2"
    assert [read_yes_no(t) for t in ("Y", "TRUE", "1.0", "nein", "0", "")] == [1, 1, 1, 0, 0, None]
    for text in ("maybe", "x", "yes?", "2"):
        with pytest.raises(Unreadable):
            read_yes_no(text)


@pytest.mark.parametrize(
    "id", ["007", "NA", "1E5", "null", "<script>", "=1+1", "'}) DETACH DELETE n //"]
)
def test_ids_stay_text(read, id):
    pool = read(f"patient_id,donor_id\n{id},{id}\n", compatibility="listed").pool
    assert list(pool.pairs) == list(pool.donors) == [id]


def test_ids_lose_stray_spaces_and_may_hold_no_control_character():
    assert read_id("\u00a0Zoe\u0308\u200b ") == "Zoë"
    for id in ("a\nb", "a\x1b[0m", "a\u202eb", "x" * 201):
        with pytest.raises(Unreadable):
            read_id(id)


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("cpra", ["12,5", "85 %", "0", "1e1", "８５"], [12.5, 85, 0, 10, 85]),
        ("cpra", ["12.345", "12,345"], [12.345, 12.345]),  # thousands would be impossible
        ("cpra", ["0.5%", "0"], [0.5, 0]),
        (
            "right_lobe_ml",
            ["1,200", "1.200", "1 200", "1'200", "1200 mL", "900cc"],
            [1200] * 5 + [900],
        ),
        ("right_lobe_ml", ["1.200,5", "1,200.5"], [1200.5, 1200.5]),
        ("priority", ["1.234", "2,5"], [1234, 2.5]),
        ("priority", ["1.234", "2.5", "n/a"], [1.234, 2.5, None]),
        ("donor_age", ["41 years", "41.0"], [41, 41]),
    ],
)
def test_numbers(values, header, cells, expected):
    assert values(header, *cells) == expected


def test_units_in_headers(values):
    assert values("Left lobe (L)", "0,42", "400 mL", field="left_lobe_ml") == [420, 400]
    assert values("cPRA (fraction)", "0.57", field="cpra") == [57]
    assert values("cPRA %", "0.57", field="cpra") == [0.57]
    assert values("Patient age (months)", "18", field="patient_age") == [1.5]
    weights = values("Recipient weight, lb", "100", field="patient_weight_kg", organ="liver")
    assert weights == [45.359237]


def test_an_ambiguous_mark_is_settled_by_the_option_or_by_a_comma_separated_file(values, refused):
    assert "may be 1.234 or 1234. Give --decimal" in refused(column("priority", "1.234"))
    assert values("priority", "1.234", decimal="comma") == [1234]
    assert values("priority", "1.234", decimal="point") == [1.234]
    assert values("priority", "1.234", separator=",") == [1.234]
    assert "--decimal" in refused(column("priority", "1,234", separator=","))
    assert "--decimal names" in refused(column("priority", "2,5"), decimal="point")


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("cpra", "101", "impossible"),
        ("cpra", ">99", "not a number"),
        ("cpra", "80-90", "not a number"),
        ("cpra", "1", "--cpra-unit"),
        ("donor_age", "-3", "impossible"),
        ("donor_age", "4²", "not a number"),
        ("donor_age", "41 kg", "unit 'kg'"),
        ("priority", "1e999", "impossible"),
        ("priority", "1 2", "not a number"),
        ("previous_runs", "2.5", "whole number"),
        ("patient_height_cm", "1.75", "metres?"),
        ("registered", "31/02/2025", "not a date"),
        ("registered", "March 2025", "not a date"),
        ("registered", "1899-12-30", "impossible"),
        ("registered", "25-03-14", "--date-order"),
    ],
)
def test_impossible_values_are_refused(refused, header, cell, words):
    assert words in refused(column(header, cell), compatibility="listed")


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("donor_age", ["12", "40"], "Unlikely, being outside 18 to 85 years: '12' in row 2."),
        ("cpra", ["85", "0.9"], "under 1%, not as a fraction: '0.9' in row 3."),
        ("cpra", ["n/a"], "Read as empty"),
        ("registered", ["2099-01-01"], "In the future"),
    ],
)
def test_unlikely_values_are_warned_of(read, header, cells, words):
    (warning,) = read(column(header, *cells), compatibility="listed").warnings
    assert words in warning


@pytest.mark.parametrize(
    "text",
    [
        *("2025-03-14", "2025/3/14", "20250314", "2025-03-14T23:30:00+02:00", "14.03.2025"),
        *("3/14/2025 2:05 PM", "14/03/25", "14-Mar-25", "March 14th, 2025", "Fri, 14 Mar 2025"),
        *("14. März 2025", "14 de marzo de 2025", "45730"),
    ],
)
def test_dates(values, text):
    assert values("registered", text) == [date(2025, 3, 14)]


def test_day_and_month_are_decided_per_column(values, refused):
    assert values("registered", "03/04/2025", "13/04/2025")[0] == date(2025, 4, 3)
    assert values("registered", "03/04/2025", "04/13/2025")[0] == date(2025, 3, 4)
    assert values("registered", "04/04/2025") == [date(2025, 4, 4)]
    assert values("Registered (mm/dd/yyyy)", "03/04/2025", field="registered") == [date(2025, 3, 4)]
    assert values("registered", "25-03-14", date_order="ymd") == [date(2025, 3, 14)]
    assert "--date-order" in refused(column("registered", "03/04/2025", "2025-04-13"))
    assert "more than one order" in refused(column("registered", "13/04/2025", "04/13/2025"))
    assert "month first" in refused(column("registered", "13/04/2025"), date_order="mdy")


def test_antibody_cells(values):
    cells = ["NEG", "", "not tested", "A2,\n B7"]
    assert values("unacceptable_antigens", *cells) == ["none", None, None, "A2, B7"]


def test_a_dash_on_a_link_makes_no_edge(refused):
    links = "donor_id,patient_id,compatible\nP0,P1,-"
    assert "neither yes nor no" in refused(column("cpra", 5, 6), links, compatibility="listed")
