"""How unsafe.graft and unsafe.json were made, with the first release on the path.

Never run it with a later one: the files stand for data that users already hold.
"""

import json
from pathlib import Path

from registry import Registry

HEADER = "patient_id,donor_id,patient_blood,donor_blood,hospital,unacceptable_antigens,donor_hla\n"
FILES = {
    # The first release read A2:8500 as an allele, and C*07:02 as saying nothing of C*07:01.
    "pairs.csv": HEADER
    + "P1,D1,A,B,North,A2:8500,A*01:01 A*03:01\n"
    + "P2,D2,B,A,South,none,A*02:01 A*01:01\n"
    + "P3,D3,AB,O,North,A1,A*01:01 A*24:02 C*07:01 C*04:01\n"
    + "P4,D4,O,AB,South,C*07:02,A*03:01 A*24:02\n"
    + "P5,D5,A,B,North,none,A*11:01 A*02:9999\n"
    + "P6,D6,B,A,South,none,A*11:01 A*03:01\n"
    + "P7,D7,A,B,North,none,A*11:01 A*03:01\n"
    + "P8,D8,B,A,South,none,A*11:01 A*03:01\n"
    + "P9,D9,O,A,North,none,A*11:01 A*03:01\n"
    + "P10,D10,A,A,South,B7,A*11:01 B*07:02\n",
    "links.csv": "donor_id,patient_id,compatible,reason\n"
    + "D10,P9,yes,desensitised\n"
    + "".join(
        f"D{donor},P{patient},no,surgeon\n"
        for donor in range(1, 11)
        for patient in range(1, 11)
        if (donor + 1) // 2 != (patient + 1) // 2
    ),
    "hospitals.csv": "hospital,expected_pairs\nNorth,4\nSouth,6\n",
}

for name, text in FILES.items():
    Path(name).write_text(text)
with Registry.connect() as registry:
    registry.load(list(FILES), "kidney")
    registry.match("kidney", "priority")
    registry.match("kidney", "optimal", policy="uk")
    run = registry.match("kidney", "credit", seed=1, period="2027-Q1")
    registry.offer(run)
    registry.outcome(run, 3, done=True)
    registry.outcome(run, 4, failed="D7", reason="positive crossmatch")
    registry.backup("unsafe.graft")
    seen = {
        "pairs": registry.pairs("kidney"),
        "donors": registry.donors("kidney"),
        "ledger": registry.ledger("kidney"),
        "runs": registry.runs(),
        "show": [registry.show(f"r{number}").to_json() for number in (1, 2, 3)],
    }
    Path("unsafe.json").write_text(json.dumps(seen, separators=(",", ":")) + "\n")
