"""Whatever is in a file, the outcome is a sound pool or a refusal with a cause."""

import io
import math
import zipfile
from dataclasses import asdict
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from registry.intake import ReadOptions, read_pool
from registry.intake.cells.numbers import NumberReader
from registry.intake.columns import BY_TABLE, COLUMNS
from registry.model.errors import DataError
from tests.registry.intake import graphs
from tests.registry.intake.books import Styled, edited, ods, xls, xlsx
from tests.shared import EXAMPLES

PIECES = [
    *"019,.;:-+/%'\" \t\n#()[]{}<>*&!=eE\0é٣²",
    *("-1", "12", "2025", "1e999", "9" * 30, "nan", "null", "true", "A", "B", "A2", "DR", "02:01"),
    *(
        "none",
        "yes",
        "mar",
        "kg",
        "L",
        "pos",
        "Total",
        "patient_id",
        "Donor",
        "\\ud800",
        "[]",
        "{}",
    ),
]
fragments = st.lists(st.sampled_from(PIECES), max_size=5).map("".join) | st.text(max_size=4)
edits = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), fragments), min_size=1, max_size=3)

LINKS = "donor_id,patient_id,compatible,score,reason\nD007,013,no,2,x\nD012,007,yes,1.5,y\n"
CLEAN = (EXAMPLES / "intake" / "clean.csv").read_text(encoding="utf-8")
SAMPLES = [
    {"a.wmd": graphs.OLD_WMD},
    {"a.wmd": graphs.NEW_WMD},
    {"a.dat": graphs.DAT, "a.wmd": graphs.OLD_WMD},
    {"a.input": graphs.INPUT},
    {"a.ndds": graphs.NDDS, "a.input": graphs.INPUT},
    {"a.json": graphs.JSON_1},
    {"a.json": graphs.JSON_3},
    {"a.yaml": graphs.YAML},
    {"a.xml": graphs.XML},
    {"a.csv": CLEAN},
    {"links.csv": LINKS, "a.csv": CLEAN},
    {"settings.csv": "setting,value\norgan,kidney\nadult_age,16\n", "a.csv": CLEAN},
]
ROWS = [
    ["patient_id", "patient_blood", "donor_blood", "registered", "cpra"],
    [Styled(7, "000", "007"), "A", 0, date(2025, 3, 14), Styled(0.85, "0%")],
]


def mutated(data, changes):
    for share, length, fragment in changes:
        at = int(share * len(data))
        data = data[:at] + fragment.encode() + data[at + length :]
    return data


def read_or_refuse(folder, files, **options):
    for name, data in files.items():
        (folder / name).write_bytes(data)
    arguments = [folder / name for name in files], "p", ReadOptions(**options)
    try:
        pool = read_pool(*arguments).pool
    except DataError as error:
        assert error.faults
        assert all(fault.problem.endswith((".", "?")) for fault in error.faults)
        assert str(error).encode()
        return
    assert all(d in pool.donors and p in pool.pairs for d, p in pool.links)
    assert all(donor.patient_id in (None, *pool.pairs) for donor in pool.donors.values())
    records = [*map(asdict, [*pool.pairs.values(), *pool.donors.values()])]
    for record in records + [link._asdict() for link in pool.links.values()]:
        for value in record.values():
            assert isinstance(value, str | date | None) or math.isfinite(value)
    assert read_pool(*arguments, stored=pool).pool == pool


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    return [tmp_path_factory.mktemp("fuzz") for _ in SAMPLES]


@pytest.mark.parametrize("index", range(len(SAMPLES)), ids=[next(iter(s)) for s in SAMPLES])
@given(changes=edits)
def test_damaged_text(folders, index, changes):
    files = {name: text.encode() for name, text in SAMPLES[index].items()}
    first = next(iter(files))
    read_or_refuse(folders[index], files | {first: mutated(files[first], changes)})


@pytest.mark.parametrize("header", [*BY_TABLE["pairs"], "donor_dr1"])
@given(cells=st.lists(fragments, min_size=1, max_size=2))
def test_any_cells(folders, header, cells):
    escaped = (cell.replace('"', '""') for cell in cells)
    rows = "".join(f'P{n};"{cell}"\n' for n, cell in enumerate(escaped))
    other = "donor_id" if header == "patient_id" else "patient_id"
    read_or_refuse(
        folders[0], {"a.csv": f"{other};{header}\n{rows}".encode()}, compatibility="listed"
    )


@pytest.mark.parametrize(
    ("book", "part"),
    [
        (xlsx(P=ROWS), "xl/worksheets/sheet1.xml"),
        (xlsx(P=ROWS), "xl/styles.xml"),
        (ods(P=ROWS), "content.xml"),
        (xlsx(P=ROWS), None),
        (xls(P=ROWS), None),
    ],
    ids=["sheet", "styles", "ods", "zip", "xls"],
)
@given(changes=edits)
def test_damaged_workbooks(folders, book, part, changes):
    if part:
        data = zipfile.ZipFile(io.BytesIO(book)).read(part)
        book = edited(book, data, mutated(data, changes), part)
    else:  # of the same length, so that most of the file still makes sense
        book = mutated(book, [(at, len(text.encode()), text) for at, _, text in changes])
    read_or_refuse(folders[0], {"a.book": book})


@given(st.integers(0, 10**11), st.integers(0, 4), st.sampled_from([".,", ",.", ", ", ".'", "."]))
def test_a_number_reads_back_as_it_was_written(digits, places, marks):
    value = digits / 10**places
    text = f"{value:,.{places}f}".translate({46: marks[0], 44: marks[1:]})
    score = next(column for column in COLUMNS if column.name == "score")
    assert NumberReader(score, mark=marks[0], only_mark=True)(text) == value
