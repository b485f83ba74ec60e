import csv
import html
import re
from dataclasses import replace

import pytest
from openpyxl import load_workbook

from registry.matching.solve import solve
from registry.matching.table import MECHANISMS
from registry.model import Donor, Link, NotFoundError, Options, Pair, Pool, UsageError
from registry.reports.explain import Explainer
from registry.reports.report import FORMATS, write_report
from registry.reports.report.content import RunReport
from registry.reports.summary import detail_tables
from tests.pools import listed_pool
from tests.registry.reports.runs import HOSPITALS, run_of


def text_of(path):
    if path.suffix != ".xlsx":
        return html.unescape(path.read_text(encoding="utf-8"))
    return "\n".join(str(row) for sheet in load_workbook(path) for row in sheet.values)


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_a_report_holds_the_whole_run(tmp_path, mechanism):
    run, pool = run_of(mechanism)
    page, book, transplants = (
        write_report(run, pool, tmp_path / f"run{suffix}") for suffix in FORMATS
    )
    given = [
        (transplant.donor, transplant.patient)
        for it in run.exchanges
        for transplant in it.transplants
    ]
    assert given and run.unmatched

    rows = csv.DictReader(transplants.read_text().splitlines())
    assert [(row["donor"], row["patient"]) for row in rows] == given

    text = text_of(page)
    assert re.findall(r"<bdi>(\w+)</bdi> gives to <bdi>(\w+)</bdi>", text) == given
    explainer = Explainer(run, pool)
    for pair in run.unmatched:
        assert all(sentence in text for sentence in explainer.explain(pair).sentences)
    assert ("<dt>seed</dt><dd>77</dd>" in text) == MECHANISMS[mechanism].random

    book = load_workbook(book)
    assert tuple(cell.value for cell in book["Unmatched"]["A"][1:]) == run.unmatched
    for title, rows in detail_tables(run):
        assert f"<h2>{title}</h2>" in text
        assert book[title].max_row == len(rows) + 1


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_a_hospital_sees_its_own_people_and_their_partners_only(tmp_path, mechanism):
    run, pool = run_of(mechanism)
    for hospital, suffix in [*((name, ".html") for name in HOSPITALS), ("West", ".xlsx")]:
        people = {**pool.pairs, **pool.donors}
        own = {id for id, person in people.items() if person.hospital == hospital}
        partners = set()
        for exchange in run.exchanges:
            ids = {
                id
                for transplant in exchange.transplants
                for id in (transplant.donor, transplant.patient)
            }
            if ids & own:
                partners |= (ids | {exchange.closing_donor}) - {None}
        text = text_of(write_report(run, pool, tmp_path / f"run{suffix}", hospital))
        named = set(re.findall(r"(?:pair|donor)[A-Z][0-9]+z", text))
        assert partners | (own & set(run.unmatched)) <= named <= own | partners


def test_the_hospitals_figures_add_up_to_the_runs():
    run, pool = run_of("optimal")
    parts = [RunReport(run, pool, name.lower()).figures() for name in HOSPITALS]
    assert sum(part["transplants"] for part in parts) == run.transplants
    assert sum(part["unmatched"] for part in parts) == len(run.unmatched)


def flags(run, pool, hospital=None):
    return {row[2]: row[3] for row in RunReport(run, pool, hospital).to_review().rows}


def test_transplants_that_the_rules_do_not_plainly_allow_are_flagged():
    pairs = [
        Pair("1", patient_blood="A", hospital="North", unacceptable_antigens="A23"),
        Pair("2", patient_blood="O", hospital="North", unacceptable_antigens="none"),
        Pair("3", patient_blood="O", hospital="South", unacceptable_antigens="none"),
    ]
    pairs[2] = replace(pairs[2], accepts_blood="B")
    bloods = {"1": "AB", "2": "B", "3": "A"}
    donors = [Donor(f"d{id}", id, donor_blood=it, donor_hla="A9") for id, it in bloods.items()]
    link = Link("d1", "2", True, reason="desensitised")
    pool = Pool.of("test", pairs, donors, [link], has_antibodies=True)
    run = solve(pool, "optimal", Options(allow_review=True))
    found = flags(run, pool)
    assert found["1"].startswith("Needs review: antibody A23 may bind the donor's A9")
    assert re.search("desensitised.*AB to O is incompatible", found["2"])
    assert "rests on accepts_blood" in found["3"]
    withheld = "For review by the patient's own hospital."
    assert flags(run, pool, "South") == {"1": withheld, "2": withheld, "3": found["3"]}


def test_a_large_graft_is_flagged():
    donor = Donor("d", "1", donor_blood="O", left_lobe_ml=450, right_lobe_ml=900)
    pool = Pool.of("test", [Pair("1", "active", "O", patient_weight_kg=8)], [donor], organ="liver")
    assert (
        "450 mL is above 4%" in flags(solve(pool, "liver", Options(allow_review=True)), pool)["1"]
    )


@pytest.mark.parametrize("proven", [True, False])
def test_only_a_proven_run_is_called_best(tmp_path, proven):
    run, pool = run_of("optimal")
    run = replace(run, details={**run.details, "proven": proven})
    text = text_of(write_report(run, pool, tmp_path / "run.html", "North"))
    assert ("is proven best" in text, "is not proven best" in text) == (proven, not proven)


def test_formulas_stay_text(tmp_path):
    pool = listed_pool({"=1+1": ["@a"], "@a": ["=1+1"], "=2": []})
    run = solve(pool, "priority")
    book = load_workbook(write_report(run, pool, tmp_path / "run.xlsx"))
    cells = [cell for sheet in book for row in sheet.rows for cell in row]
    assert {cell.data_type for cell in cells if cell.value in pool.pairs} == {"s"}
    rows = csv.DictReader(write_report(run, pool, tmp_path / "run.csv").read_text().splitlines())
    assert {row["patient"] for row in rows} == {"'=1+1", "'@a"}


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_run_with_no_exchange(tmp_path, suffix):
    pool = listed_pool({"1": []})
    path = write_report(solve(pool, "priority"), pool, tmp_path / f"run{suffix}")
    assert "patient" in text_of(path)


def test_wrong_names_are_refused(tmp_path):
    run, pool = run_of("priority")
    with pytest.raises(UsageError, match=r"\.html"):
        write_report(run, pool, tmp_path / "run.pdf")
    with pytest.raises(NotFoundError, match="North, South, West"):
        write_report(run, pool, tmp_path / "run.html", "East")
    assert not list(tmp_path.iterdir())
