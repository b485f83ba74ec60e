from datetime import date

import pytest
from openpyxl import load_workbook

from registry.intake import read_pool
from registry.intake.columns import COLUMNS, columns_of
from registry.model import UsageError
from registry.reports.template import write_template

PEOPLE = {"patient_id": "007", "donor_id": "1E5", "patient_blood": "A", "donor_blood": "O"}
CLINICAL = {
    "kidney": {"unacceptable_antigens": "A2", "donor_hla": "A1 A3", "cpra": 40},
    "liver": {"min_graft_ml": 400, "left_lobe_ml": 450, "right_lobe_ml": 900},
}


@pytest.fixture(params=["kidney", "liver"])
def organ(request):
    return request.param


@pytest.fixture
def template(organ, tmp_path):
    return write_template(organ, tmp_path / "template.xlsx", COLUMNS)


def test_every_column_has_its_help_format_and_drop_down(template, organ):
    book = load_workbook(template)
    assert book.active.title == "pairs"
    for table in "pairs", "links", "hospitals":
        sheet, columns = book[table], columns_of(table, organ)
        assert list(sheet.values) == [
            tuple(column.name for column in columns),
            tuple(column.help for column in columns),
        ]
        for column, cell in zip(columns, sheet[1], strict=True):
            rules = sheet.data_validations.dataValidation
            lists = [rule.formula1 for rule in rules if f"{cell.column_letter}500" in rule]
            assert lists == ([f'"{",".join(column.choices)}"'] if column.choices else [])
            if column.kind == "id":
                assert sheet.column_dimensions[cell.column_letter].number_format == "@"


def test_the_help_never_loads_as_people(template):
    pool = read_pool([template], "test").pool
    assert not (pool.pairs or pool.donors or pool.links or pool.hospitals)


def test_a_filled_template_loads(template, organ):
    book = load_workbook(template)
    values = PEOPLE | CLINICAL[organ] | {"registered": date(2025, 3, 4)}
    book["pairs"].append([values.get(cell.value) for cell in book["pairs"][1]])
    book.save(template)
    pool = read_pool([template], "test").pool
    assert (pool.organ, list(pool.pairs), list(pool.donors)) == (organ, ["007"], ["1E5"])
    assert pool.pairs["007"].registered == date(2025, 3, 4)
    assert not pool.links and not pool.hospitals


def test_wrong_usage(tmp_path):
    with pytest.raises(UsageError, match=r"\.xlsx"):
        write_template("kidney", tmp_path / "template.ods", COLUMNS)
    with pytest.raises(UsageError, match="kidney or liver"):
        write_template("heart", tmp_path / "template.xlsx", COLUMNS)
    assert not list(tmp_path.iterdir())
