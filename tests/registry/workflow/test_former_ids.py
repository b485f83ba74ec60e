"""Nobody comes back as a second person through an id that they have given up."""

import pytest

from registry import Actor
from registry.model import ConflictError
from tests.registry.access.programme import sheet

HEADER = "patient_id,donor_id,patient_blood,donor_blood,hospital\n"
NORTH = HEADER + "P1,D1,A,B,North\nP2,D2,B,A,North\n"
MOVES = {
    "transfer": lambda it, id: it.transfer("k", id, "South"),
    "load": lambda it, id: it.load(sheet(f"patient_id,hospital\n{id},South\n"), "k"),
    "edit": lambda it, id: it.put_pair("k", id, {"hospital": "South"}),
}


@pytest.fixture
def north(registry):
    registry.load(sheet(NORTH + "P3,D3,A,A,South\n"), "k")
    return registry.acting_as(Actor("north", "North"))


def give_up_ids(registry, how, pair="P1"):
    if how == "rename":
        registry.rename("k", "donor:D1", "E1")
        registry.rename("k", pair, "Q1")
    elif how == "erase":
        registry.erase("k", pair, "asked to")


@pytest.mark.parametrize("move", MOVES)
@pytest.mark.parametrize(
    ("first", "then"), [(None, None), ("rename", None), (None, "rename"), (None, "erase")]
)
def test_an_old_sheet_does_not_register_again_who_has_moved(registry, north, move, first, then):
    give_up_ids(registry, first)
    MOVES[move](registry, "Q1" if first else "P1")
    give_up_ids(registry, then)
    before = registry.pool("k")
    update = north.load(sheet(NORTH + "P1,D9,A,O,North\n"), "k", replace=True)
    assert [it.partition(",")[0] for it in update.left_alone] == [
        "P1 has moved to another hospital",
        "D1 has moved to another hospital",
        "D9 is a donor of P1",
    ]
    assert "South" not in repr(update)
    with pytest.raises(ConflictError, match="P1 has moved"):
        north.put_pair("k", "P1", {"patient_blood": "A"})
    registry.load(sheet(NORTH), "k")
    assert registry.pool("k") == before


def test_a_hospital_that_had_a_qualified_id_is_told_in_its_own(registry, north):
    east = registry.acting_as(Actor("east", "East"))
    own = "patient_id,donor_id,patient_blood,donor_blood\nP1,D1,O,O\n"
    east.load(sheet(own), "k")
    registry.transfer("k", "East/P1", "South")
    assert east.load(sheet(own), "k").left_alone[0].startswith("P1 has moved")
    assert not east.pool("k").pairs
    assert not north.load(sheet(NORTH), "k").left_alone


@pytest.mark.parametrize("actor", [Actor("programme"), Actor("east", "East")])
def test_a_hospital_that_never_had_them_may_use_the_id(registry, north, actor):
    registry.transfer("k", "P1", "South")
    give_up_ids(registry, "rename")
    assert not registry.acting_as(actor).load(sheet(HEADER + "P1,D1,O,O,East\n"), "k").left_alone
    assert registry.people("k").pairs["P1"].hospital == "East"


@pytest.mark.parametrize(("how", "said"), [("rename", "is now Q1"), ("erase", "was erased")])
@pytest.mark.parametrize("values", [{"patient_blood": "A"}, {"donor_id": "D1", "donor_blood": "B"}])
def test_an_edit_under_a_former_id_is_refused(registry, north, how, said, values):
    give_up_ids(registry, how)
    before = registry.pool("k")
    for actor in registry, north:
        with pytest.raises(ConflictError, match=f"P1 {said}"):
            actor.put_pair("k", "P1", values)
    assert registry.pool("k") == before


def test_someone_who_moves_back_is_the_hospitals_again(registry, north):
    registry.transfer("k", "P1", "South")
    registry.transfer("k", "P1", "North")
    assert not north.load(sheet(NORTH.replace("A,B", "A,O")), "k").left_alone
    assert registry.people("k").donors["D1"].donor_blood == "O"
