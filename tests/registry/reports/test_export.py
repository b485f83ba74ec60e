import csv
import json
import tempfile
import time
import unicodedata
from dataclasses import replace
from datetime import date
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

from registry.intake import read_pool
from registry.matching.solve import solve
from registry.model import Donor, GraftError, Hospital, Link, Options, Pair, Pool, Settings
from registry.reports import workbook
from registry.reports.export import FORMATS, export_pool
from tests.pools import AWKWARD_IDS, listed_pool, pools

AWKWARD = [*AWKWARD_IDS, "NA", "1E5", "1.0", "1,5", "TRUE", "#N/A", "2025-01-02", "_x0041_", "-"]
AWKWARD += ["+1", "-1", "@x", "'=1", "''+", "'a", 'a"b', "a,b;c", "Zürich", "患者", "patient_id"]
texts = st.sampled_from(AWKWARD) | st.text(
    st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=6
).map(lambda text: unicodedata.normalize("NFC", text))
reasons = texts | st.sampled_from(["two\nlines", "a\ttab", 'said "no", twice'])


def numbers(low, high):
    return st.none() | st.integers(low, high) | st.floats(low, high) | st.just(low + 0.234)


def compatible_pair(pool, donor):
    """As in any pool that was loaded: a listed link to the donor's own patient decides it."""
    own = pool.links.get((donor.id, donor.patient_id))
    decides = own and (pool.organ, pool.compatibility) == ("kidney", "listed")
    return own.compatible if decides else donor.compatible_pair


@st.composite
def awkward_pools(draw):
    pool = draw(pools(most_pairs=4))
    assume(pool.in_play().donors)

    def new_names(old):
        names = st.lists(texts, min_size=len(old), max_size=len(old), unique_by=str.casefold)
        return {None: None, **dict(zip(sorted(old), draw(names), strict=True))}

    patient, donor, hospital = map(new_names, (pool.pairs, pool.donors, pool.hospitals))
    kidney, days = pool.organ == "kidney", st.none() | st.dates(date(2001, 1, 1), date(2025, 1, 1))
    pairs = {
        id: replace(
            pair,
            id=patient[id],
            hospital=hospital[pair.hospital],
            registered=draw(days),
            priority=draw(numbers(1, 3)),
            cpra=draw(numbers(0, 1) | numbers(0, 100)) if kidney else None,
            accepts_blood=pair.accepts_blood if kidney else None,
        )
        for id, pair in pool.pairs.items()
    }
    donors = [
        replace(
            it,
            id=donor[it.id],
            patient_id=patient[it.patient_id],
            hospital=hospital[it.hospital],
            registered=pairs[it.patient_id].registered if it.patient_id else draw(days),
            donor_age=draw(numbers(18, 80)),
            compatible_pair=compatible_pair(pool, it),
        )
        for it in pool.donors.values()
    ]
    links = [
        link._replace(
            donor_id=donor[link.donor_id],
            patient_id=patient[link.patient_id],
            score=link.score and draw(numbers(-5, 2000)),
            reason=draw(reasons) if link.reason or link.compatible is False else None,
            failed=link.compatible is False and draw(st.booleans()),
        )
        for link in pool.links.values()
        if any(value is not None for value in link[2:6])
    ]
    hospitals = [
        Hospital(hospital[name], draw(numbers(0, 9)), draw(numbers(-9, 9)))
        for name in sorted(pool.hospitals)
    ]
    rules = [Settings(), Settings(grwr_percent=0.675, score_rule="uk-style", sensitised_cpra=98)]
    renamed = Pool.of("test", pairs.values(), donors, links, hospitals)
    people = {key: getattr(renamed, key) for key in ("pairs", "donors", "links", "hospitals")}
    return replace(pool, settings=draw(st.sampled_from(rules)), **people)


def reloaded(pool, suffix):
    with tempfile.TemporaryDirectory() as folder:
        return read_pool(export_pool(pool, Path(folder) / f"pool{suffix}")[:1], pool.name).pool


@pytest.mark.parametrize("suffix", [".xlsx", ".csv"])
@settings(max_examples=60)
@given(pool=awkward_pools())
def test_a_round_trip_gives_the_same_pool_and_matching(suffix, pool):
    again = reloaded(pool, suffix)
    assert again == pool.in_play()
    mechanism = "priority" if pool.organ == "kidney" else "optimal"
    options = Options(allow_review=True)
    assert solve(again, mechanism, options) == solve(pool, mechanism, options)


def small_pool(**changes):
    pairs = [Pair("=1+1", patient_blood="A", hospital="-H", cpra=85), Pair("P2", patient_blood="B")]
    donors = [
        Donor("@d", "=1+1", donor_blood="B", hospital="-H", donor_age=40.0),
        Donor("D2", "P2", donor_blood="A2"),
        Donor("N", donor_blood="O"),
    ]
    return replace(Pool.of("test", pairs, donors, [Link("N", "P2", score=2.5)]), **changes)


@pytest.mark.parametrize("suffix", [".xlsx", ".csv"])
def test_what_is_not_in_a_cell_survives(suffix):
    table = Settings(hla_table="mine.txt", hla_table_text="A*;02:01;2;;;\n")
    hospitals = {"-H": Hospital("-H", 4, credits=2, booked=-3.5), "Idle": Hospital("Idle")}
    again = reloaded(small_pool(settings=table, hospitals=hospitals, has_antibodies=True), suffix)
    assert again.has_antibodies
    assert again.settings.hla_table_text == table.hla_table_text
    assert {name: it.balance for name, it in again.hospitals.items()} == {"-H": -1.5, "Idle": 0}


def test_formulas_stay_text(tmp_path):
    export_pool(small_pool(), tmp_path / "pool.xlsx")
    cells = load_workbook(tmp_path / "pool.xlsx")["pairs"][2][:2]
    assert [(cell.value, cell.data_type) for cell in cells] == [("=1+1", "s"), ("@d", "s")]
    export_pool(small_pool(), tmp_path / "pool.csv")
    assert (tmp_path / "pool.csv").read_text().splitlines()[1].startswith("'=1+1,'@d,A,B,'-H,")


def test_a_csv_has_files_beside_it_only_where_they_are_needed(tmp_path):
    def names(pool):
        return [path.name for path in export_pool(pool, tmp_path / "a.b.CSV")]

    assert names(small_pool(links={})) == ["a.b.CSV"]
    assert names(listed_pool({"1": ["2"]})) == ["a.b.CSV", "a.b.links.csv", "a.b.settings.csv"]


@pytest.mark.parametrize("suffix", FORMATS)
def test_the_same_pool_gives_the_same_bytes(tmp_path, monkeypatch, suffix):
    def written(pool):
        return [path.read_bytes() for path in export_pool(pool, tmp_path / f"pool{suffix}")]

    pool = listed_pool({"1": ["2", "10"], "2": ["1"], "N": ["10"]}, non_directed=["N"])
    first, tomorrow = written(pool), time.time() + 86_400
    monkeypatch.setattr(time, "time", lambda: tomorrow)
    turned = {k: dict(reversed(getattr(pool, k).items())) for k in ("pairs", "donors", "links")}
    assert written(replace(pool, **turned)) == first


def test_kep_solver_json_and_its_map(tmp_path):
    exported, ids = export_pool(small_pool(), tmp_path / "pool.json")

    def to(*gifts):
        return [{"recipient": recipient, "score": score} for recipient, score in gifts]

    assert json.loads(exported.read_text()) == {
        "data": {
            "1": {"sources": [1], "dage": 40, "bloodtype": "B", "matches": to((2, 1))},
            "2": {"sources": [2], "bloodtype": "A", "matches": to((1, 1))},
            "3": {"sources": [], "altruistic": True, "bloodtype": "O"}
            | {"matches": to((1, 1), (2, 2.5))},
        },
        "recipients": {"1": {"pra": 0.85, "bloodtype": "A"}, "2": {"bloodtype": "B"}},
    }
    assert [" ".join(row) for row in csv.reader(ids.read_text().splitlines())] == [
        *["role number id", "patient 1 '=1+1", "patient 2 P2"],
        *["donor 1 '@d", "donor 2 D2", "donor 3 N"],
    ]


@pytest.mark.parametrize(
    ("will_swap", "expected"), [(None, {(1, 1), (2, 3)}), (True, {(1, 1), (1, 2), (2, 1), (2, 3)})]
)
def test_json_holds_only_the_swaps_that_a_compatible_pair_accepts(tmp_path, will_swap, expected):
    pool = listed_pool({"1": ["1", "2"], "2": ["1", "3"], "3": ["1"]})
    pool.pairs["1"] = Pair("1", will_swap=will_swap)
    pool.links["d3", "1"] = Link("d3", "1", True, score=0.5)
    data = json.loads(export_pool(pool, tmp_path / "pool.json")[0].read_text())["data"].values()
    assert {(it["sources"][0], to["recipient"]) for it in data for to in it["matches"]} == expected


@settings(max_examples=40)
@given(pools("kidney", most_pairs=5))
def test_json_loads_back_with_the_same_optimum(pool):
    assume(pool.in_play().pairs and not any(pair.will_swap for pair in pool.pairs.values()))
    optimum = solve(pool, "optimal").transplants
    assert solve(reloaded(pool, ".json"), "optimal").transplants == optimum


def test_graphml_is_read_by_networkx(tmp_path):
    pool = small_pool()
    pool.donors['<&">'] = Donor('<&">', donor_blood="AB", registered=date(2025, 1, 2))
    graph = nx.read_graphml(export_pool(pool, tmp_path / "pool.graphml")[0])
    assert graph.nodes["pair:=1+1"]["cpra"] == 85
    assert graph.nodes['donor:<&">']["label"] == '<&">'
    gift = graph.edges["donor:N", "pair:P2"]
    assert gift == {"type": "CAN_DONATE", "score": 2.5, "review": False}
    assert {(a, b): kind for a, b, kind in graph.edges(data="type")} == {
        ("pair:=1+1", "donor:@d"): "HAS_DONOR",
        ("pair:P2", "donor:D2"): "HAS_DONOR",
        ("donor:@d", "pair:P2"): "CAN_DONATE",
        ("donor:D2", "pair:=1+1"): "CAN_DONATE",
        ("donor:N", "pair:=1+1"): "CAN_DONATE",
        ("donor:N", "pair:P2"): "CAN_DONATE",
    }


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_pool_with_nobody_active_is_still_written(tmp_path, suffix):
    assert export_pool(Pool("empty"), tmp_path / f"pool{suffix}")[0].stat().st_size


@pytest.mark.parametrize(
    ("pool", "name", "message"),
    [
        (small_pool(), "pool.ods", r"\.csv or \.xlsx or \.json or \.graphml"),
        (small_pool(organ="liver"), "pool.json", "consent"),
        (listed_pool({"1": list("23"), "2": list("13"), "3": ["1"]}), "pool.xlsx", "5 rows"),
        (listed_pool({"x" * 40_000: []}), "pool.xlsx", "patient_id in row 2"),
        (listed_pool({"a\x1b": []}), "pool.graphml", "control character"),
    ],
)
def test_what_a_format_cannot_hold_is_refused(tmp_path, monkeypatch, pool, name, message):
    monkeypatch.setattr(workbook, "MOST_ROWS", 5)
    with pytest.raises(GraftError, match=message):
        export_pool(pool, tmp_path / name)
    assert not list(tmp_path.iterdir())
