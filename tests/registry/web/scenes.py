"""Small pools for the pages to show."""

from registry.workflow.loading import Upload

HEADER = "patient_id,donor_id,patient_blood,donor_blood,hospital\n"
# N1 and C1 can swap. Nobody can give to N2 or S1.
SWAP = HEADER + "N1,ND1,A,B,North\nC1,CD1,B,A,Central\nN2,ND2,O,A,North\nS1,SD1,O,AB,South\n"


def load(registry, text, pool="p", **options):
    return registry.load([Upload("pairs.csv", text.encode())], pool, **options)


def one_offer(registry):
    """In pool p, r1's exchange 1 is on offer to North and Central, and r2 was never offered."""
    load(registry, SWAP)
    registry.open_round("p", "Q1", "2099-01-01")
    registry.match("p", "priority")
    registry.match("p", "priority")
    registry.offer("r1")
