"""Two hospitals in one pool. Whatever South must keep to itself holds a marker."""

import io
from dataclasses import dataclass

from registry import Actor, Registry

HEADER = (
    "patient_id,donor_id,patient_blood,donor_blood,cpra,unacceptable_antigens,donor_hla,will_swap\n"
)
NORTH = HEADER + (
    "P1,D1,A,B,0,none,A1 A2 B7 B8,\n"
    "P2,D2,O,A,10,A3,A2 A11 B7 B8,\n"
    "P3,D3,B,AB,10,DQ7,A2 A11 B7 B8,\n"
)
# P1 is North's partner. Nobody else here may be named, and no AB donor fits a patient of North's.
SOUTH = HEADER + (
    "P1,D1,B,A,73.31,A80,A1 A3 B7 B44,\n"
    "hushP2,hushD2,AB,AB,73.31,A80 A1 A2,A43 A36 B7 B44,yes\n"
    "hushP3,hushD3,AB,AB,73.31,A80 A1 A2,A43 A36 B7 B44,\n"
    "hushP4,hushD4,O,B,73.31,A80,A1 A3 B7 B44,\n"
    "hushP5,hushD5,A,O,73.31,A80 A2 A1,A1 A24 B7 B44,\n"
)
MARKERS = ("hush", "73.31", "A80", "A43", "A36", "4242")


def sheet(text, name="pairs.csv"):
    stream = io.BytesIO(text.encode())
    stream.name = name
    return stream


@dataclass
class Programme:
    operator: Registry
    north: Registry
    south: Registry
    shared: int  # the exchange of r1 that North and South have been offered
    souths: int  # the one of r1 that is South's alone


def two_hospitals(registry):
    """r1 has been offered, r2 has not, and r3 is of a pool that North has no part in."""
    north, south = (registry.acting_as(Actor(*it)) for it in (("nia", "North"), ("hush", "South")))
    registry.create_pool("k")
    north.load(sheet(NORTH), "k")
    south.load(sheet(SOUTH, "hush.csv"), "k")
    registry.load(sheet("hospital,credits,expected_pairs\nNorth,1,3\nSouth,4242,5\n"), "k")
    south.decline("k", south.possible_donors("k", "P1")[0]["donor"], "P1", "other", "hush note")
    registry.put_link("k", "hushD4", "South/P1", {"compatible": ""})
    registry.put_link("k", "hushD5", "P2", {"reason": "hush: on the donor"})
    left_out = ["P2", "P3", "hushP4", "hushP5"]
    run = registry.match("k", "priority", exclude=left_out)
    registry.match("k", "optimal")
    numbers = {it.patients[0][:4] == "hush": it.number for it in run.exchanges}
    registry.offer(run, reply_by="2020-01-01")
    south.reply("r1", numbers[False], "South", accept=True, reason="hush reply")
    south.outcome("r1", numbers[True], failed="hushD2", reason="hush failure")
    south.load(sheet("patient_id,patient_blood,Hush column\nhushP4,A,x\n", "hush.csv"), "k")
    south.load(sheet("patient_id,patient_blood\nhushP4,O\n"), "k")
    registry.open_round("k", "Q1", "2099-01-01")
    south.confirm_round("k", "Q1", leave_out=["hushP5"])
    registry.create_pool("other")
    south.load(sheet(SOUTH), "other")
    registry.offer(registry.match("other", "priority"))
    return Programme(registry, north, south, numbers[False], numbers[True])
