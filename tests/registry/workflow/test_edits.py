"""Changing one person or one link."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from registry import GraftError
from registry.model import ConflictError, DataError, NotFoundError, StaleError
from tests.servers import whole_graph, wipe

HEADER = "patient_id,donor_id,patient_blood,donor_blood,unacceptable_antigens,donor_hla"
ROWS = ["P1,D1,A,B,none,A1 A2 B7 B8", "P2,D2,B,A,none,A3 A11 B7 B8", "P3,D3,A,B,DQ7,A3 A24 B7 B8"]
EDGES = "MATCH (d)-[e:CAN_DONATE]->(p) RETURN d.id, p.id, properties(e) ORDER BY d.id, p.id"


@pytest.fixture
def pool(load):
    load(HEADER, *ROWS)


def result(registry, donor, patient):
    (row,) = registry.crossmatch("k", donor=donor, patient=patient)
    return row["result"]


bloods = st.sampled_from(["O", "A", "B", "AB"])
pair_values = st.fixed_dictionaries(
    {"patient_blood": bloods},
    optional={
        "unacceptable_antigens": st.sampled_from(["none", "A2", "A3 B8", "DQ7", "A*24:02", ""]),
        "cpra": st.sampled_from([10, 99, ""]),
        "max_donor_age": st.sampled_from([40, ""]),
    },
)
donor_values = st.fixed_dictionaries(
    {"donor_blood": bloods},
    optional={
        "donor_hla": st.sampled_from(["A2 A3 B7 B8", "A1 A24 B44 B7 DQ7 DQ5", ""]),
        "donor_age": st.sampled_from([30, 60, ""]),
    },
)
edits = st.one_of(
    st.tuples(st.just("put_pair"), st.sampled_from(["P1", "P2", "P3"]), pair_values),
    st.tuples(st.just("put_donor"), st.sampled_from(["D1", "D2", "D3", "N1"]), donor_values),
    st.tuples(
        st.just("put_link"),
        st.sampled_from(["D1", "D2"]),
        st.sampled_from(["P1", "P2", "P3"]),
        st.sampled_from([{"compatible": "no"}, {"compatible": ""}, {"score": 5}]),
    ),
    st.tuples(
        st.just("record_crossmatch"), st.sampled_from(["D1", "D2"]), st.just("P3"), st.booleans()
    ),
)


@settings(max_examples=15)
@given(st.lists(edits, min_size=3, max_size=6))
def test_edits_leave_the_edges_that_a_rebuild_would(registry, load, steps):
    wipe(registry)
    load(HEADER, *ROWS)
    for method, *arguments in steps:
        before = whole_graph(registry)
        try:
            getattr(registry, method)("k", *arguments)
        except ConflictError:
            assert whole_graph(registry) == before
    edited = registry.query(EDGES)
    registry.change_settings("k", {})
    assert registry.query(EDGES) == edited
    assert registry.verify_history("k").problems == ()


def test_an_edit_gets_the_checks_of_a_sheet(registry, pool):
    before = whole_graph(registry)
    for values in {"patient_blood": "Q"}, {"unacceptable_antigens": "A2 ??"}, {"cpra": 101}:
        with pytest.raises(DataError):
            registry.put_pair("k", "P1", values)
    for values in {"antibodeis": "A2"}, {"patient_id": "P9"}, ["cpra"]:
        with pytest.raises(GraftError):
            registry.put_pair("k", "P1", values)
    assert whole_graph(registry) == before


def test_of_two_edits_to_one_version_one_is_refused(registry, pool):
    version = registry.person("k", "P1")["version"]
    registry.put_pair("k", "P2", {"cpra": 5})  # someone else's change makes nothing stale

    def edit(cpra):
        try:
            return registry.put_pair("k", "P1", {"cpra": cpra}, version)["cpra"]
        except StaleError:
            return None

    with ThreadPoolExecutor(4) as threads:
        (saved,) = filter(None, threads.map(edit, [10, 20, 30, 40]))
    assert registry.person("k", "P1")["cpra"] == saved


def test_a_version_says_whether_the_person_should_exist(registry, pool):
    values = {"patient_blood": "A", "donor_id": "D4", "donor_blood": "B"}
    with pytest.raises(NotFoundError):
        registry.put_pair("k", "P4", values, registry.person("k", "P1")["version"])
    registry.put_pair("k", "P4", values, "new")
    assert result(registry, "D4", "P2") == "clear"
    with pytest.raises(ConflictError, match="already"):
        registry.put_pair("k", "P4", values, "new")


def test_an_edit_names_the_offer_that_it_makes_unsafe(registry, pool):
    registry.offer(registry.match("k", "priority"))
    (danger,) = registry.put_pair("k", "P1", {"unacceptable_antigens": "A11"})["unsafe"]
    assert all(word in danger for word in ("r1", "D2", "P1"))


def test_a_negative_crossmatch_settles_a_review_until_the_antibodies_change(registry, pool):
    assert result(registry, "D2", "P3") == "review"
    assert registry.record_crossmatch("k", "D2", "P3", False)["result"] != "review"
    assert registry.match("k", "optimal", exclude=["P1"]).transplants == 2
    registry.put_pair("k", "P3", {"unacceptable_antigens": "DQ7 A11"})
    assert registry.match("k", "optimal", exclude=["P1"]).transplants == 0
    with pytest.raises(ConflictError, match="conflict"):
        registry.record_crossmatch("k", "D2", "P3", False)


def test_the_commands(registry, pool, graft):
    version = graft.json("edit P1 --pool k")["version"]
    assert "70" in graft(f"edit P1 cpra=70 --pool k --version {version}").output
    assert "changed since" in graft(f"edit P1 cpra=1 --pool k --version {version}", status=1).output
    assert "no pair" in graft("edit P01x cpra=70 --pool k", status=1).output
    graft("edit donor:N1 donor_blood=O --new --pool k")
    graft("decline N1 P1 --pool k --cause donor-medical --reason anatomy")
    graft("record-crossmatch D1 P2 positive --pool k")
    assert [result(registry, *ends) for ends in [("N1", "P1"), ("D1", "P2")]] == ["conflict"] * 2
    graft("edit N1 --to P1 compatible= --pool k")
    assert result(registry, "N1", "P1") == "clear"


def test_a_warning_about_an_edit_names_no_row(registry, pool):
    saved = registry.put_pair("k", "P1", {"patient_age": 109})
    (warning,) = (it for it in saved["warnings"] if "Unlikely" in it)
    assert "'109'" in warning
    assert "row" not in warning
