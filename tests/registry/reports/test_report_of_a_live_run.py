"""Streams, projections, flags, and what offers, outcomes and erasures add to a run."""

import csv
import io
from dataclasses import replace
from datetime import date
from functools import partial

import pytest

from registry.cli.results import print_run
from registry.matching.solve import solve
from registry.model import Donor, Options, Pair, Pool, UsageError
from registry.model.mechanisms import MECHANISMS
from registry.model.questions import OpenQuestion
from registry.model.run import TransplantState
from registry.reports.explain import Explainer
from registry.reports.report import FORMATS, write_report
from tests.pools import listed_pool
from tests.registry.matching.test_every_mechanism import swap, with_an_override_and_a_review
from tests.registry.reports.runs import run_of
from tests.registry.reports.test_report import text_of

POOL = listed_pool({"a": "b", "b": "a"}, hospitals={"a": "North", "b": "South"})


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_stream_gets_what_a_file_does(tmp_path, suffix):
    run, stream = solve(POOL, "priority"), io.BytesIO()
    write_report(run, POOL, stream, format=suffix[1:])
    assert stream.getvalue() == write_report(run, POOL, tmp_path / f"run{suffix}").read_bytes()


@pytest.mark.parametrize("format", [None, "pdf"])
def test_a_stream_needs_a_known_format(format):
    with pytest.raises(UsageError, match="html, xlsx or csv"):
        write_report(solve(POOL, "priority"), POOL, io.BytesIO(), format=format)


def every_format(run, pool, tmp_path, capsys):
    for output_format in "table", "csv", "json":
        print_run(run, output_format)
        yield capsys.readouterr().out
    yield from (text_of(write_report(run, pool, tmp_path / f"run{it}")) for it in FORMATS)


def test_every_format_marks_what_a_transplant_rests_on(tmp_path, capsys):
    plain, doubtful = swap("optimal"), with_an_override_and_a_review("optimal")
    for text in every_format(solve(plain, "optimal"), plain, tmp_path, capsys):
        assert "blood-only" in text and "override" not in text.lower()
    run = solve(doubtful, "optimal", Options(allow_review=True))
    for text in every_format(replace(run, notes=()), doubtful, tmp_path, capsys):
        assert "override" in text.lower()
    rows = csv.DictReader((tmp_path / "run.csv").read_text().splitlines())
    assert {it["patient"]: it["flags"].split(":")[0] for it in rows} == {
        "A": "override",
        "B": "review",
    }


def test_a_half_done_exchange_shows_each_transplant_and_its_dangers(tmp_path, capsys):
    run = solve(POOL, "priority")
    states = {"da": TransplantState("done", date(2027, 3, 1)), "db": TransplantState("offered")}
    exchange = replace(
        run.exchanges[0].with_states(states), status="offered", dangers=("Anti-A2.",)
    )
    run = replace(run, exchanges=(exchange,))
    table, *others = every_format(run, POOL, tmp_path, capsys)
    assert "da -> b (done 2027-03-01), db -> a\n" in table
    assert all("done" in text and "2027" in text for text in others)
    assert "recorded as done 2027-03-01" in Explainer(run, POOL).explain("b").text
    for suffix in FORMATS:
        assert "Anti-A2." in text_of(tmp_path / f"run{suffix}")
        own = text_of(write_report(run, POOL, tmp_path / f"north{suffix}", "North"))
        assert "now unsafe" in own and "Anti-A2" not in own


def test_a_hospital_is_shown_only_its_own_open_questions(tmp_path):
    questions = [OpenQuestion("f.csv", None, "X", f"{it} asks.", it) for it in ("North", "South")]
    pool = replace(POOL, open_questions=tuple(questions))
    run = solve(pool, "priority")
    for hospital, asked in (None, [True, True]), ("North", [True, False]):
        text = text_of(write_report(run, pool, tmp_path / "run.html", hospital))
        assert [it.text in text for it in questions] == asked


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_a_run_with_erased_people_is_still_reported_and_says_so(tmp_path, mechanism):
    run, pool = run_of(mechanism)
    gone = [run.exchanges[0].patients[0], run.unmatched[0]]
    people = [Pair(id, erased=True) for id in gone]
    people += [Donor(it.id, id, erased=True) for id in gone for it in pool.donors_of[id]]
    ids = {it.id for it in people}
    links = {key: link for key, link in pool.links.items() if not ids.intersection(key)}
    pool = replace(pool.with_people(people), links=links)
    assert "has since been erased" in text_of(write_report(run, pool, tmp_path / "run.html"))
    explainer = Explainer(run, pool)
    for pair in pool.pairs:
        why = explainer.explain(pair)
        assert "erased" in why.text and (why.cause == "erased") == (pair in gone)


@pytest.mark.parametrize("mechanism", ["optimal", "liver", "credit"])
def test_a_projected_run_is_reported_as_it_is_given(tmp_path, mechanism):
    run, pool = run_of(mechanism)
    own = {it.id for it in pool.everyone() if it.hospital == "West"}
    parts = [
        replace(it, transplants=kept, closing_donor=None)
        for it in run.exchanges
        if (kept := tuple(t for t in it.transplants if own & {t.donor, t.patient}))
    ]
    seen = own | {id for it in parts for t in it.transplants for id in (t.donor, t.patient)}
    people = [
        it if it.id in own else type(it)(it.id, hospital=it.hospital)
        for it in pool.everyone()
        if it.id in seen
    ]
    pairs, donors = ([it for it in people if type(it) is kind] for kind in (Pair, Donor))
    view = Pool.of(pool.name, pairs, donors, organ=pool.organ)
    unmatched = tuple(id for id in run.unmatched if id in own)
    part = replace(run, exchanges=tuple(parts), unmatched=unmatched, details={}, notes=())
    explain = partial(Explainer(run, pool, hospital="West").explain, private=True)
    for suffix in FORMATS:
        path = tmp_path / f"west{suffix}"
        text = text_of(write_report(part, view, path, "West", projected=True, explain=explain))
        assert all(it.donor in text for exchange in parts for it in exchange.transplants)
        assert (f"includes {unmatched[0]} has been offered" in text) == (suffix != ".csv")
        assert "group ?" not in text  # nothing is judged from the blanks
