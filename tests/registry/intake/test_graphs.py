import json
import lzma
from dataclasses import replace

import pytest

from registry.intake import read_pool
from registry.model.people import Link
from tests.registry.intake.graphs import (
    DAT,
    INPUT,
    JSON_1,
    JSON_3,
    NDDS,
    NEW_WMD,
    OLD_WMD,
    XML,
    YAML,
)


def shape(pool):
    assert pool.compatibility == "listed"
    assert all(link.compatible is True for link in pool.links.values())
    patients = {id: donor.patient_id for id, donor in pool.donors.items()}
    return set(pool.pairs), patients, {ends: link.score for ends, link in pool.links.items()}


def test_wmd_ids_are_the_numbers_that_the_arcs_use(read):
    assert shape(read(("a.wmd", OLD_WMD)).pool) == (
        {"0", "1"},
        {"0": "0", "1": "1", "2": None},
        {("0", "1"): 1, ("1", "0"): 2.5, ("2", "0"): 1},
    )
    assert shape(read(("b.wmd", NEW_WMD)).pool) == (
        {"1", "2"},
        {"1": "1", "2": "2", "3": None},
        {("1", "2"): 1, ("2", "1"): 2.5, ("3", "1"): 1},
    )


def test_a_dat_is_read_once_whether_named_or_beside(read, tmp_path):
    pool = read(("a.dat", DAT), ("a.wmd", OLD_WMD)).pool
    assert (pool.pairs["0"].patient_blood, pool.pairs["0"].cpra) == ("B", 57)
    assert [donor.donor_blood for donor in pool.donors.values()] == ["A", "B", "O"]
    for names in (["a.wmd"], ["a.dat"], ["a.wmd", "a.wmd"]):
        assert read_pool([tmp_path / name for name in names], "p").pool == pool
    assert read(("b.wmd", OLD_WMD), ("other.dat", DAT)).pool == pool


def test_input_and_ndds(read):
    assert shape(read(("a.input", INPUT), ("a.ndds", NDDS)).pool) == (
        {"0", "1"},
        {"0": "0", "1": "1", "N0": None},
        {("0", "1"): 1, ("1", "0"): 2.5, ("N0", "0"): 1},
    )


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize(
    ("name", "text"), [("a.json", JSON_1), ("b.json", JSON_3), ("a.yaml", YAML), ("a.xml", XML)]
)
def test_kep_solver_formats(read, name, text, packed):
    intake = read((f"{name}.xz", lzma.compress(text.encode())) if packed else (name, text))
    pool = intake.pool
    assert shape(pool) == (
        {"1", "2"},
        {"11": "1", "12": "2", "007": None},
        {("11", "2"): 3, ("12", "1"): 2.5, ("12", "2"): 1, ("007", "1"): 4},
    )
    assert [donor.compatible_pair for donor in pool.donors.values()] == [None, True, None]
    assert (pool.donors["11"].donor_age, pool.donors["11"].donor_blood) == (45, "A")
    assert pool.pairs["1"].cpra == (None if name == "a.xml" else 57)
    assert intake.warnings == ()
    assert read((name, text), stored=pool).pool == pool


def test_whole_numbers_may_be_written_with_a_point(read):
    pointed = json.dumps(json.loads(JSON_3, parse_int=float))
    assert '"schema": 3.0' in pointed
    assert read(("a.json", pointed)).pool == read(("b.json", JSON_3)).pool


def test_a_graph_takes_further_columns_from_a_table(read):
    pool = read(("a.json", JSON_1), "patient_id,hospital,priority\n1,Bern,2").pool
    assert (pool.pairs["1"].priority, pool.pairs["1"].cpra) == (2, 57)
    assert (len(pool.donors), pool.donors["11"].hospital) == (3, "Bern")


def test_reloading_a_graph_lifts_no_block_and_tells_of_arcs_kept(read):
    pool = read(("a.json", JSON_1)).pool
    links = {("11", "2"): Link("11", "2", False, 3), ("007", "2"): Link("007", "2", True)}
    stored = replace(pool, links={**pool.links, **links})
    intake = read(("a.json", JSON_1), stored=stored)
    assert intake.pool == stored
    assert intake.left_alone == ("The link from '11' to '2' stays blocked.",)
    assert "are kept: from '007' to '2'" in intake.warnings[0]


def donors(**records):
    return "a.json", json.dumps({"data": records})


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ([("a.wmd", OLD_WMD.replace("0,2,0\n", ""))], "promises 4 arcs and has 3"),
        ([("a.wmd", OLD_WMD.replace("0,1,1", "0,3,1"))], "row 5: There is no vertex '3'"),
        ([("a.wmd", NEW_WMD.replace("1,2,1.0", "0,2,1.0"))], "from 1 to 3"),
        ([("a.wmd", OLD_WMD.replace("2.5", "nan"))], "row 6"),
        ([("a.wmd", OLD_WMD.replace("0,2,0", "0,1,9"))], "two scores"),
        ([("a.wmd", OLD_WMD), ("a.dat", DAT.replace("0.57", "57"))], "is a fraction"),
        ([("a.wmd", OLD_WMD), ("a.dat", DAT.replace(",1\n", ",0\n"))], "names the vertex"),
        ([("a.wmd", OLD_WMD), ("a.dat", DAT.replace("3,O", "4,O"))], "one row for each"),
        ([("a.ndds", NDDS)], "only goes with a .input"),
        ([("a.input", INPUT.replace("-1\t-1\t-1", ""))], "cut short"),
        ([("a.input", "99999999 0\n-1 -1 -1")], "past the limit"),
        ([("a.json", JSON_1[:-9])], "not valid JSON"),
        ([("a.json", '{"data": {"1": {}, "1": {}}}')], "'1' is given twice"),
        ([("a.json", '{"schema": 4, "donors": []}')], "Schema '4'"),
        ([("a.json", "[1]")], "not one of kep_solver's"),
        ([("a.json", JSON_1.replace("0.57", "57"))], "--cpra-unit percent"),
        ([("a.json.xz", lzma.compress(JSON_1.encode())[:-20])], "damaged"),
        ([donors(a={"sources": [1, 2]})], "one patient, or none"),
        ([donors(a={"sources": [1], "altruistic": True})], "altruistic, yet paired"),
        ([donors(a={"source": [1]})], "looks like 'sources'"),
        ([("a.yaml", YAML.replace("  12:", "  11:"))], "given twice"),
        ([("a.yaml", "donors: !!python/object/apply:os.getcwd []")], "tags and aliases"),
        ([("a.yaml", "a: &a [1]\ndonors: *a")], "tags and aliases"),
        ([("a.xml", '<!DOCTYPE data [<!ENTITY a "1">]><data>&a;</data>')], "DOCTYPE"),
        ([("a.xml", XML.replace('"12"', '"11"'))], "paired with both"),
        ([("a.xml", XML.replace("<sources/>", "<sources>1</sources>"))], "a list"),
        ([("a.xls", "<html><table/></html>")], "save it as .xlsx"),
    ],
)
def test_wrong_graphs(refused, files, words):
    assert words in refused(*files)


def test_a_graph_is_always_listed(refused):
    assert "always listed" in refused(("a.wmd", OLD_WMD), compatibility="derived")
