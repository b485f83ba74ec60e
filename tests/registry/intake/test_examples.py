import csv
from datetime import date

import pytest

from registry.intake import ReadOptions, read_pool
from registry.matching.solve import solve
from registry.model.errors import DataError
from registry.model.options import Options
from registry.model.people import Donor, Pair
from tests.shared import EXAMPLES, PUBLIC_POOLS, needs_public_pools

INTAKE = EXAMPLES / "intake"


def test_the_clean_sheet():
    intake = read_pool(INTAKE / "clean.csv", "p")
    pool = intake.pool
    assert list(pool.pairs) == ["007", "012", "013", "020", "031", "NA"]
    assert pool.pairs["012"] == Pair(
        "012", patient_blood="B", hospital="Genève", cpra=12.5, registered=date(2025, 4, 2)
    )
    assert pool.donors["N1"] == Donor(
        "N1", donor_blood="O", hospital="Basel", donor_age=38, registered=date(2025, 8, 19)
    )
    assert [donor.id for donor in pool.donors_of["020"]] == ["D020a", "D020b"]
    assert repr(pool.pairs["007"].cpra) == "85"
    assert set(pool.hospitals) == {"Zürich", "Genève", "Basel"}
    assert (pool.organ, pool.compatibility, pool.has_antibodies) == ("kidney", "derived", False)
    assert intake.places["donor", "D020b"].row == 6
    assert intake.warnings == intake.left_alone == ()


@pytest.mark.parametrize(
    "name", ["clean.csv", "semicolons-cp1252.csv", "utf16-tabs.txt", "workbook.xlsx"]
)
def test_every_sheet_gives_the_same_pool_and_swaps(name):
    pool = read_pool([INTAKE / name], "p").pool
    assert pool == read_pool([INTAKE / "clean.csv"], "p").pool
    assert read_pool([INTAKE / name], "p", stored=pool).pool == pool
    exchanges = solve(pool, "priority", Options()).to_json()["exchanges"]
    made = {(t["donor"], t["patient"]) for each in exchanges for t in each["transplants"]}
    assert made == {("D007", "013"), ("D013", "007"), ("D020a", "031"), ("D031", "020")}


REFUSALS = {
    "unreadable-blood.csv": ["2 faults", "row 3", "'8'", "row 4", "donor_blood", "missing"],
    "donor-twice.csv": ["'D1' is both paired and non-directed, on rows 2 and 3"],
    "patient-disagrees.csv": ["'P1' has two blood groups"],
    "which-date.csv": ["day from the month", "priority", "--date-order"],
    "which-cpra.csv": ["fractions", "--cpra-unit"],
    "litres.csv": ["'0.42' is impossible", "litres?"],
    "broken-antibody.csv": ["row 2, column unacceptable_antigens: 'B?4'"],
    "misspelt-antibodies.csv": ["looks like unacceptable_antigens", "lose antibodies"],
}


@pytest.mark.parametrize("path", sorted((INTAKE / "refused").iterdir()), ids=lambda p: p.name)
def test_refusals_name_the_cause(path):
    with pytest.raises(DataError) as caught:
        read_pool([path], "p")
    assert [words for words in REFUSALS[path.name] if words not in str(caught.value)] == []


def test_the_named_options_settle_the_ambiguous_files():
    def first(name, **options):
        return read_pool([INTAKE / "refused" / name], "p", ReadOptions(**options)).pool.pairs["P1"]

    assert first("which-date.csv", date_order="dmy").registered == date(2025, 4, 3)
    assert first("which-date.csv", date_order="mdy").registered == date(2025, 3, 4)
    assert first("which-cpra.csv", cpra_unit="fraction").cpra == 85
    assert first("which-cpra.csv", cpra_unit="percent").cpra == 0.85
    mapped = {"unaceptable_antigen": "unacceptable_antigens"}
    assert first("misspelt-antibodies.csv", column_map=mapped).unacceptable_antigens == "A3"


def test_the_liver_example_is_a_liver_pool_in_either_order_of_files():
    files = [EXAMPLES / "liver" / "pairs.csv", EXAMPLES / "liver" / "links.csv"]
    pool = read_pool(files, "p").pool
    assert pool == read_pool(files[::-1], "p").pool
    assert (pool.organ, pool.links["D7", "P3"].rank) == ("liver", 2)
    assert (pool.donors["D11"].left_lobe_ml, pool.pairs["P1"].prefers_direct) == (550, False)


@needs_public_pools
def test_public_pools_give_their_two_way_optima():
    with (PUBLIC_POOLS / "optima.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["max_cycle"] == "2"]
    found = {}
    for row in rows:
        if row["file"] not in ("uk1000.json.xz", "uk2000.json.xz"):
            intake = read_pool([PUBLIC_POOLS / row["file"]], "p")
            assert intake.warnings == ()
            run = solve(intake.pool, "priority", Options()).to_json()
            found[row["file"]] = run["transplants"] - int(row["transplants"])
    assert len(found) == 13
    assert set(found.values()) == {0}
