"""docs/input.md must list every column, spelling and limit."""

import re
from pathlib import Path

import pytest

from registry.intake import limits
from registry.intake.cells import text as cells
from registry.intake.columns import COLUMNS, UNITS
from registry.intake.options import CHOICES
from registry.intake.tables import headers

PAGE = (Path(__file__).parents[3] / "docs" / "input.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("column", COLUMNS, ids=lambda column: f"{column.table}.{column.name}")
def test_each_column_with_its_synonyms_and_range(column):
    assert f"| `{column.name}` | {column.help} |" in PAGE
    assert ", ".join(column.synonyms) in PAGE
    assert {headers.recognise(name).column for name in (column.name, *column.synonyms)} == {
        column.name
    }
    if column.unit or column.kind == "count":
        likely = "{:,} to {:,}".format(*column.likely) if column.likely else ""
        assert "| `{}` | {:,} to {:,} | {} |".format(column.name, *column.possible, likely) in PAGE


def test_no_column_that_does_not_exist():
    assert set(re.findall(r"^\| `([a-z_]+)` \| [A-Z0-9]", PAGE, re.MULTILINE)) - {"yes", "no"} == {
        column.name for column in COLUMNS
    }


def test_each_spelling_and_option():
    groups = [cells.YES, cells.NO, cells.BLANKS, cells.NO_ANTIBODIES, headers.LOCI]
    groups += [headers.PATIENT_WORDS, headers.DONOR_WORDS]
    groups += [*cells.LOBES.values(), *cells.STATUSES.values(), *UNITS.values()]
    assert [word for group in groups for word in group if f"`{word}`" not in PAGE] == []
    for name, choices in CHOICES.items():
        assert f"`--{name.replace('_', '-')} " + "\\|".join(choices) in PAGE


def test_each_limit():
    stated = re.findall(r"\| ([0-9,]+)( MB)? \|$", PAGE.partition("## Limits")[2], re.MULTILINE)
    values = [int(number.replace(",", "")) * (limits.MB if mb else 1) for number, mb in stated]
    assert values == [
        value for name, value in vars(limits).items() if name.isupper() and name != "MB"
    ]
