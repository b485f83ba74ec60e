import csv
import io

import pytest

from registry.workflow.loading import Upload, read_files
from tests.registry.intake import coordinators, fourth_sheets, more_sheets, third_sheets
from tests.registry.intake.books import xlsx
from tests.registry.intake.following import outcomes, possible

CASES = coordinators.CASES | more_sheets.CASES | third_sheets.CASES | fourth_sheets.CASES
NEED_EDITING = more_sheets.NEED_EDITING | third_sheets.NEED_EDITING | fourth_sheets.NEED_EDITING
# An empty cell beside none counts as not tested, and a warning gives this advice.
KEYWORDS = third_sheets.KEYWORDS | {
    "antibodies, old and new": {"value_map": {"Historical!": "none"}},
    "a previous donor": {"value_map": {"Previous donor HLA!": "none"}},
    "desensitised": {"value_map": {"Delisted antigens!": "none", "Other specificities!": "none"}},
    "one number in a column": {"value_map": {"Extra UA (A)!": "none"}},
    "MatchIt": {"settings": {"mfi_cutoff": "1500"}},
    "Polish": {"strict": True},
}


def uploads(sheets, format):
    rows = {
        name: [[cell or None for cell in line.split("|")] for line in text.split("\n")]
        for name, text in sheets.items()
    }
    if format == "xlsx":
        return [Upload("list.xlsx", xlsx(**rows))]
    return [Upload(f"{name}.csv", as_csv(it)) for name, it in rows.items()]


def formats(name):
    """A workbook differs from text in its sheets' names, and in rows that end early."""
    first, *others = CASES[name][1].values()
    return ["csv", "xlsx"] if others or "||" in first or "|\n" in first else ["csv"]


def as_csv(rows):
    file = io.StringIO()
    csv.writer(file, delimiter=";").writerows(rows)
    return file.getvalue().encode()


@pytest.mark.parametrize("name", third_sheets.ORDINARY | fourth_sheets.ORDINARY)
def test_an_ordinary_sheet_needs_no_answer(name):
    assert possible(read_files(uploads(CASES[name][1], "xlsx"))) == coordinators.BOTH


@pytest.mark.parametrize(("name", "format"), [(it, f) for it in CASES for f in formats(it)])
def test_it_is_read_rightly_or_asked_about_and_no_advice_is_unsafe(name, format):
    allowed, sheets = CASES[name]
    found = [possible(it) for it in outcomes(uploads(sheets, format), KEYWORDS.get(name))]
    assert (allowed in found) != (name in NEED_EDITING)
    if name != "Polish":  # where nothing says which of the two is the patient
        assert all(each <= allowed for each in found)
