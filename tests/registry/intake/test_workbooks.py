from datetime import date

import pytest

from tests.registry.intake.books import Styled, edited, ods, xls, xlsx

HEAD = ["patient_id", "donor_id", "patient_blood", "donor_blood"]
ROW = ["P1", "D1", "A", "B"]
every_format = pytest.mark.parametrize("book", [xlsx, xls, ods])


@every_format
def test_an_untidy_workbook_gives_the_pool_of_a_tidy_file(read, book):
    header = ["Recipient", "Donor ID", "Recipient ABO", "Donor ABO", "cPRA", "Registered"]
    id, cpra = Styled(7, "000", "007", down=2), Styled(0.575, "0%", "58%")
    pairs = [
        [None, "Autumn list"],
        [],
        [None, *header, None, "Compatible pair", "Notes"],
        [None, id, 1001, 0, "a+ ", cpra, date(2025, 4, 2), None, False, "#N/A"],
        [None, None, Styled(2, '"D"00', "D02"), None, 0, None, None, None, True],
        [],
        ["Total", None, None, None, None, 0.575],
    ]
    links = [["donor_id", "patient_id", "score"], [1001, "007", Styled(1.234, "0.0", "1.2")]]
    intake = read(("any name.csv", book(Notes=[["patient_id", "is their id"]], L=links, P=pairs)))
    tidy = read(
        f"{','.join(HEAD)},cpra,registered,compatible_pair\n"
        "007,1001,O,A,57.5,2025-04-02,no\n007,D02,O,O,,,yes",
        "donor_id,patient_id,score\n1001,007,1.234",
    )
    assert intake.pool == tidy.pool
    assert (intake.places["donor", "D02"].sheet, intake.places["donor", "D02"].row) == ("P", 5)


@every_format
@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("antibodies", "#N/A", "shows the error '#N/A'"),
        ("antibodies", Styled("A2", struck=True), "crossed out"),
        ("donor_a1", Styled(0.084, "h:mm"), "time of day"),
        ("cpra", date(2025, 5, 12), "into the date"),
        ("donor_age", Styled(0.4, "0%"), "unit '%'"),
    ],
)
def test_cells_that_cannot_be_trusted(refused, book, header, cell, words):
    message = refused(book(Pairs=[[*HEAD, header], [*ROW, cell]]))
    assert f"sheet Pairs, row 2, column {header}: " in message
    assert words in message


@every_format
@pytest.mark.parametrize("id", [date(2025, 2, 1), Styled(1e5, "0.00E+00", "1.00E+05"), 1.2e16])
def test_an_id_that_the_spreadsheet_has_changed(refused, book, id):
    assert "has turned this id" in refused(book(Pairs=[HEAD, [id, "D1", "A", "B"]]))


@every_format
def test_a_unit_in_the_number_format_counts(read, book):
    rows = [["patient_id", "left lobe"], ["P1", Styled(0.4, '0.0 "L"', "0.4 L")]]
    assert read(book(Pairs=rows), compatibility="listed").pool.donors["P1"].left_lobe_ml == 400


@every_format
def test_no_sheet_with_data_is_passed_over_silently(read, refused, book):
    pairs = [HEAD, ROW]
    assert "is hidden" in refused(book(Pairs=pairs, hidden=[HEAD, ["P2", "D2", "A", "B"]]))
    idless = {"Patient info": [["Name", "cPRA", "Antibodies"]]}
    assert "no column of ids" in refused(book(Pairs=pairs, **idless))
    assert "not to be matched" in refused(book(Transplanted=pairs))
    assert "sheet Other: Not read" in read(book(Pairs=pairs, Other=[["a", "b"]])).warnings[0]


def test_formulas_are_read_by_their_stored_values(read, refused):
    book = xlsx(Pairs=[[*HEAD, "antibodies"], [*ROW, "=Z1"]])
    assert "formula with no stored value" in refused(book)
    as_text = edited(book, b'r="E2"', b'r="E2" t="str"')
    for stored, expected in ((b"<v>A2</v>", "A2"), (b"<v></v>", None)):
        pool = read(edited(as_text, b"</f><v />", b"</f>" + stored)).pool
        assert pool.pairs["P1"].unacceptable_antigens == expected


def test_hidden_rows_and_half_converted_dates_are_warned_of(read):
    rows = [[*HEAD, "registered"], [*ROW, date(2025, 2, 4)], ["P2", "D2", "A", "B", "14/03/2025"]]
    hidden, swapped = read(edited(xlsx(P=rows), b'<row r="2"', b'<row r="2" hidden="1"')).warnings
    assert "Hidden rows were read too: 2" in hidden
    assert "may have swapped their day and month" in swapped


def test_dates_from_1904(read):
    book = xlsx(P=[[*HEAD, "registered"], [*ROW, date(2021, 3, 13)]])
    book = edited(book, b"<workbookPr", b'<workbookPr date1904="1"', "xl/workbook.xml")
    assert read(book).pool.pairs["P1"].registered == date(2025, 3, 14)


def test_a_row_far_below_formatted_empty_ones_is_still_read(read):
    empty = b"".join(b'<row r="%d"><c r="A%d" s="1"/></row>' % (n, n) for n in range(3, 30_000))
    cells = b"".join(b'<c t="str"><v>%s</v></c>' % text for text in (b"P2", b"D2", b"A", b"B"))
    rows = empty.replace(b'<row r="20000"><c r="A20000" s="1"/>', b'<row r="20000">' + cells)
    intake = read(edited(xlsx(P=[HEAD, ROW]), b"</sheetData>", rows + b"</sheetData>"))
    assert {id: place.row for (_, id), place in intake.places.items()} == {
        **{"P1": 2, "D1": 2},
        **{"P2": 20_000, "D2": 20_000},
    }


@every_format
def test_a_workbook_cut_short(refused, book):
    assert "damaged" in refused(book(P=[HEAD, ROW])[:700])


def test_entities_in_a_workbook_are_never_expanded(refused):
    doctype = b'<!DOCTYPE worksheet [<!ENTITY a "b">]><worksheet'
    assert "DOCTYPE" in refused(edited(xlsx(P=[HEAD, ROW]), b"<worksheet", doctype))
