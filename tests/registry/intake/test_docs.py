"""The pages on input list every column, option and limit, and only spellings that are read."""

import re
from pathlib import Path

import pytest

from registry.intake import limits
from registry.intake.cells import text as cells
from registry.intake.cells.dates import readings
from registry.intake.cells.hla import read_antibodies, read_typing
from registry.intake.columns import COLUMNS, UNITS
from registry.intake.faults import Unreadable
from registry.intake.options import CHOICES
from registry.intake.tables.headers import recognise

DOCS = Path(__file__).parents[3] / "docs"
INPUT, SPELLINGS = ((DOCS / it).read_text(encoding="utf-8") for it in ("input.md", "spellings.md"))


def in_code(text):
    return re.findall("`([^`]+)`", text)


def row(title):
    (line,) = re.findall(rf"^\| {title}\b[^|]*\|(.*)", SPELLINGS.partition("## Cells")[2], re.M)
    return in_code(line)


def test_each_column_is_listed_and_known_by_its_synonyms():
    for column in COLUMNS:
        assert column.of_export or f"`{column.name}`" in SPELLINGS
        assert {recognise(it).column for it in (column.name, *column.synonyms)} == {column.name}


def test_each_listed_header_is_read_as_a_column_beside_it():
    listed = re.findall(r"^\| (`[^|]*)\|", SPELLINGS, re.MULTILINE)
    assert len(listed) > 20
    for cell in listed:
        ours = set(in_code(re.sub(r"\(.*?\)", "", cell)))
        assert {recognise(header).column for header in in_code(cell)} == ours


@pytest.mark.parametrize(
    ("title", "holds"),
    [
        ("Blood", cells.read_blood),
        ("Yes", lambda it: cells.read_yes_no(it) is True),
        ("No(?! anti)", lambda it: cells.read_yes_no(it) is False),
        ("No antibodies", lambda it: read_antibodies(it) == "none"),
        ("Lobe", cells.read_lobe),
        ("Active", lambda it: cells.read_status(it) == "active"),
        ("Paused", lambda it: cells.read_status(it) == "paused"),
        ("Withdrawn", lambda it: cells.read_status(it) == "withdrawn"),
        ("Empty", cells.is_blank),
        ("Units", lambda it: any(it in known for known in UNITS.values())),
        ("Dates", readings),
        *((it, read_typing) for it in ("Antigen", "Associated", "Allele", "Absent", "Choices")),
        *((it, read_antibodies) for it in ("Broad", "With an MFI", "Not yet")),
    ],
)
def test_each_listed_word_is_read(title, holds):
    assert row(title)
    assert [word for word in row(title) if not holds(word)] == []


def test_what_is_said_to_be_refused_is():
    for token in in_code(SPELLINGS.partition("Any other token is refused")[2]):
        with pytest.raises(Unreadable):
            read_antibodies(token)


def test_each_option():
    for name, choices in CHOICES.items():
        assert f"`--{name.replace('_', '-')} {'|'.join(choices)}`" in INPUT.replace("\\|", "|")


def test_each_limit():
    stated = re.findall(r"\| ([0-9,]+)( MB)? \|$", INPUT.partition("## Limits")[2], re.MULTILINE)
    values = [int(number.replace(",", "")) * (limits.MB if mb else 1) for number, mb in stated]
    assert values == [
        value for name, value in vars(limits).items() if name.isupper() and name != "MB"
    ]
