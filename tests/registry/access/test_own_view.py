"""What a hospital sees of its own: the erased, held changes and crossmatches."""

from datetime import UTC, datetime

import pytest

from registry import Actor
from registry.model import NotFoundError
from tests.registry.access.programme import sheet

HEADER = "patient_id,donor_id,patient_blood,donor_blood,donor_hla,unacceptable_antigens\n"
NORTH = HEADER + "P1,D1,A,B,A1 B8,A*24:02\n"
SOUTH = HEADER + "P1,D1,B,A,A24 B7,B57\n"


@pytest.fixture
def hospitals(registry):
    registry.create_pool("k")
    both = [registry.acting_as(Actor(it.lower(), it)) for it in ("North", "South")]
    for hospital, text in zip(both, (NORTH, SOUTH), strict=True):
        hospital.load(sheet(text), "k")
    return both


@pytest.mark.parametrize("id", ["P1", "South/P1"])
def test_someone_erased_is_a_placeholder_for_their_hospital_alone(registry, hospitals, id):
    (theirs, text), (other, others_text) = sorted(
        zip(hospitals, (NORTH, SOUTH), strict=True), key=lambda it: (it[1] == NORTH) != (id == "P1")
    )
    before = other.pool("k"), other.history("k")
    placeholder = registry.erase("k", id, "asked to").placeholder
    assert [(it["id"], it["erased"]) for it in theirs.find_people("k").rows] == [
        (placeholder, True)
    ]
    assert "P1" not in repr((theirs.pool("k"), theirs.history("k")))
    for hospital, asked in (theirs, "P1"), (other, placeholder):
        with pytest.raises(NotFoundError):
            hospital.person("k", asked)

    update = theirs.load(sheet(text), "k")
    assert "was erased" in " ".join((*update.warnings, *update.left_alone))
    edited = theirs.put_pair("k", placeholder, {"patient_blood": "A"})
    assert (edited["changes"], edited["patient_blood"]) == ([], None)
    assert list(theirs.pool("k").pairs) == [placeholder]
    assert not other.load(sheet(others_text), "k").changes
    assert (other.pool("k"), other.history("k")) == before


def test_a_person_shows_what_is_held_for_them(hospitals):
    north, south = hospitals
    south.load(sheet(SOUTH.replace("B57", "none")), "k", strict=True)
    [held] = south.person("k", "P1")["held"]
    assert (held["id"], held["field"]) == ("P1", "unacceptable_antigens")
    assert "held" not in north.person("k", "P1")
    south.confirm("k", "P1")
    assert "held" not in south.person("k", "P1")


def test_a_crossmatch_shows_on_its_exchange_for_the_patients_hospital(registry, hospitals):
    north, south = hospitals
    laboratory = registry.acting_as(Actor("lab", "North", "laboratory"))

    def results(actor):
        return {
            it["patient_hospital"]: it["crossmatch"] for it in actor.offers("k")[0]["transplants"]
        }

    [review] = laboratory.reviews("k")
    assert south.reviews("k") == []
    laboratory.record_crossmatch("k", review["donor"], "P1", False, "flow")
    registry.offer(registry.match("k", "priority"))
    negative = {"result": "negative", "on": str(datetime.now(UTC).date()), "stale": False}
    assert results(north) == results(registry) == {"North": negative, "South": None}
    assert results(south) == {"North": None, "South": None}
    laboratory.put_pair("k", "P1", {"unacceptable_antigens": "A*24:02 A*24:03"})
    assert results(north)["North"]["stale"]
    laboratory.record_crossmatch("k", "South/D1", "P1", True)
    assert results(north)["North"]["result"] == results(registry)["North"]["result"] == "positive"
    assert results(south)["North"] is None
