"""A marker finds a value that is shown. These find one that is betrayed, as by a count: whatever
North reads must be the very same after South's private data have changed."""

import pytest

from registry import Actor
from registry.access.rules import ALLOWED
from tests.registry.access.programme import sheet, two_hospitals
from tests.registry.access.test_every_method import all_that_it_gives, arguments

READS = ALLOWED["hospital"] & ALLOWED["auditor"] - {"report", "export"}
LIVER = """\
patient_id,donor_id,hospital,patient_blood,donor_blood,patient_weight_kg,left_lobe_ml,right_lobe_ml,right_lobe_willing
N1,ND1,North,A,B,90,470,860,yes
S1,SD1,South,B,A,55,450,840,no
"""


def test_antibodies_consents_and_unoffered_plans(registry):
    world = two_hospitals(registry)
    calls = [(name, it) for name, tries in arguments(world).items() for it in tries[:14]]

    def read():
        return [(it, all_that_it_gives(world.north, *it)) for it in calls if it[0] in READS]

    before = read()
    for id in "hushP3", "hushP5":
        private = {"unacceptable_antigens": "B7", "cpra": 99, "will_swap": "no", "patient_age": 9}
        assert world.south.put_pair("k", id, private)["changes"]
    world.south.put_pair("k", "new", {"patient_blood": "O"})
    registry.match("k", "optimal")
    assert read() == before


@pytest.mark.parametrize("method", ["possible_donors", "why_no_match"])
def test_a_liver_donors_consent(registry, method):
    registry.load(sheet(LIVER), "l")
    north = registry.acting_as(Actor("nia", "North"))
    assert [row["lobe"] for row in north.possible_donors("l", "N1")] == ["right"]
    before = getattr(north, method)("l", "N1")
    registry.put_donor("l", "SD1", {"right_lobe_willing": "yes"})
    assert getattr(north, method)("l", "N1") == before
