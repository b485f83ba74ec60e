import lzma

import pytest

from registry.intake import limits
from tests.registry.intake.books import edited, ods, xlsx

PAIRS = "patient_id,patient_blood,donor_blood\n" + "".join(f"P{n},A,B\n" for n in range(30))
ROWS = [line.split(",") for line in PAIRS.splitlines()]


@pytest.mark.parametrize(
    ("limit", "value", "file"),
    [
        ("FILE_BYTES", 200, PAIRS),
        (
            "FILE_BYTES",
            1 << 20,
            ("a.csv.xz", lzma.compress((PAIRS + " " * 2**20).encode(), preset=0)),
        ),
        (
            "FILE_BYTES",
            1 << 15,
            edited(xlsx(P=ROWS), b"<sheetData>", b"<sheetData>" + b" " * 2**17),
        ),
        ("WORKBOOK_BYTES", 1000, xlsx(P=ROWS)),
        ("ROWS", 20, PAIRS),
        ("ROWS", 20, xlsx(P=ROWS)),
        ("ROWS", 20, ods(P=ROWS)),
        ("COLUMNS", 2, PAIRS),
        ("COLUMNS", 2, xlsx(P=ROWS)),
        ("CELLS", 50, PAIRS),
        ("CELLS", 50, xlsx(P=ROWS)),
        ("PEOPLE", 20, PAIRS),
        ("CELL_LENGTH", 2, PAIRS),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isupper() else "",
)
def test_each_limit_holds(read, refused, monkeypatch, limit, value, file):
    assert len(read(file).pool.pairs) == 30
    monkeypatch.setattr(limits, limit, value)
    assert "the limit of" in refused(file)


@pytest.mark.parametrize("depth", [limits.NESTING + 1, 100_000])
def test_nesting(refused, depth):
    lists = "[" * (depth - 1) + "]" * (depth - 1)
    for file in (
        ("a.json", f'{{"data": {{}}, "x": {lists}}}'),
        ("a.yaml", f"x: {lists}"),
        ("a.xml", "<a>" * depth + "</a>" * depth),
    ):
        assert "nested past the limit" in refused(file)


def test_brackets_in_json_text_are_not_nesting(read):
    id = '\\"' + "[" * 50
    assert len(read(("a.json", f'{{"data": {{"{id}": {{}}}}}}')).pool.donors) == 1


def test_a_row_repeated_without_end(refused):
    repeated = b'<table:table-row table:number-rows-repeated="999999999">'
    assert "the limit of" in refused(
        edited(ods(P=ROWS), b"<table:table-row>", repeated, "content.xml")
    )


def test_a_report_stops_growing(refused):
    rows = "".join(f"P{n},Q,B\n" for n in range(2 * limits.FAULTS))
    message = refused("patient_id,patient_blood,donor_blood\n" + rows)
    assert message.count("not a blood group") == limits.FAULTS
    assert "Reading stopped" in message
