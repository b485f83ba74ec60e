from dataclasses import replace

import pytest

from registry.matching.solve import solve
from registry.model import Options
from registry.reports.summary import TRANSPLANT_COLUMNS, detail_tables, transplant_rows
from tests.pools import listed_pool
from tests.registry.reports.runs import run_of


def test_a_row_for_each_transplant():
    pool = listed_pool({"N": ["1"], "1": ["2"], "3": ["4"], "4": ["3"]}, non_directed=["N"])
    rows = transplant_rows(solve(pool, "optimal"))
    assert tuple(rows[0]) == TRANSPLANT_COLUMNS
    assert [(it["exchange"], it["donor"], it["patient"], it["closing_donor"]) for it in rows] == [
        (1, "d3", "4", None),
        (1, "d4", "3", None),
        (2, "N", "1", None),
        (2, "d1", "2", "d2"),
    ]


@pytest.mark.parametrize(
    ("mechanism", "title"),
    [
        ("priority", "Classes"),
        ("altruistic", "Classes"),
        ("egalitarian", "Lottery odds"),
        ("liver", "Steps"),
        ("optimal", "Objectives"),
        ("credit", "Credits"),
        *((name, "Hospitals") for name in ("xcm", "bonus", "rcm")),
    ],
)
def test_each_mechanism_has_its_flat_table(mechanism, title):
    tables = dict(detail_tables(run_of(mechanism)[0]))
    assert tables[title]
    cells = [value for rows in tables.values() for row in rows for value in row.values()]
    assert all(isinstance(value, str | int | float | None) for value in cells)


def test_the_odds_of_a_triangle():
    pool = listed_pool({"1": ["2", "3"], "2": ["1", "3"], "3": ["1", "2"], "4": []})
    assert dict(detail_tables(solve(pool, "egalitarian", Options(seed=1))))["Lottery odds"] == [
        {"chance": "0", "percent": 0, "pairs": 1, "matched": 0, "who": "4"},
        {"chance": "2/3", "percent": 66.7, "pairs": 3, "matched": 2, "who": "1, 2, 3"},
    ]


def test_a_hospital_below_what_it_could_match_alone_is_flagged():
    hospitals = {"A": {"matched": 1, "alone": 2}, "B": {"matched": 2, "alone": 2}}
    [(_, rows)] = detail_tables(
        replace(run_of("xcm")[0], details={"hospitals": hospitals, "below_alone": ["A"]})
    )
    assert [(row["gain"], row["flag"]) for row in rows] == [(-1, "fewer than alone"), (0, "")]


def test_credit_movements_add_up():
    run = run_of("credit")[0]
    tables = dict(detail_tables(run))
    rows, movements = tables["Credits"], tables["Credit movements"]
    assert [row["hospital"] for row in rows] == run.details["hospital_order"]
    for row in rows:
        moved = sum(it["amount"] for it in movements if it["hospital"] == row["hospital"])
        assert row["opening"] + moved == pytest.approx(row["closing"])


def test_the_next_best_plans():
    pool = listed_pool({"1": ["2"], "2": ["1", "3"], "3": ["1"]})
    tables = dict(detail_tables(solve(pool, "optimal", Options(alternatives=1))))
    assert tables == {
        "Objectives": [{"objective": "transplants", "value": 3, "bound": 3, "proven": True}],
        "Next best plans": [
            {
                "alternative": 1,
                "objectives": "transplants 2",
                "proven": True,
                "transplants": "d1 to 2, d2 to 1",
            }
        ],
    }
