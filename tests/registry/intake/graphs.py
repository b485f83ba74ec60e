"""One small pool in each graph format."""

import json

OLD_WMD = "3,4\n1,Pair 1 \n2,Pair 2 \n3,Alturist 3 \n0,1,1\n1,0,2.5\n2,0,1\n0,2,0\n"
NEW_WMD = """# FILE NAME: b.wmd
# NUMBER ALTERNATIVES: 3
# NUMBER EDGES: 4
# ALTERNATIVE NAME 1: Pair 1
# ALTERNATIVE NAME 2: Pair 2
# ALTERNATIVE NAME 3: Altruist 3
1,2,1.0
2,1,2.5
3,1,1.0
1,3,0.0
"""
DAT = """Pair,Patient,Donor,Wife-P?,%Pra,Out-Deg,Altruist
1,B,A,0,0.57,2,0
2,A,B,0,0.05,1,0
3,O,O,0,0.05,1,1
"""
INPUT = "2\t2\n0\t1\t1\n1\t0\t2.5\n-1\t-1\t-1\n"
NDDS = "1\t1\n0\t0\t1\n-1\t-1\t-1\n"


def _arcs(*arcs):
    return [{"recipient": patient, "score": score} for patient, score in arcs]


JSON_1 = json.dumps(
    {
        "data": {
            "11": {"sources": [1], "dage": 45, "bloodtype": "A", "matches": _arcs((2, 3))},
            "12": {"sources": [2], "matches": _arcs((1, 2.5), (2, 1))},
            "007": {"altruistic": True, "matches": _arcs((1, 4))},
        },
        "recipients": {"1": {"pra": 0.57, "bloodgroup": "B"}},
    }
)
JSON_3 = json.dumps(
    {
        "schema": 3,
        "donors": [
            {"id": "11", "paired_recipients": ["1"], "age": 45, "bloodtype": "A"}
            | {"outgoing_transplants": _arcs(("2", 3.0))},
            {"id": "12", "paired_recipients": ["2"]}
            | {"outgoing_transplants": _arcs(("1", 2.5), ("2", 1))},
            {"id": "007", "paired_recipients": [], "outgoing_transplants": _arcs(("1", 4))},
        ],
        "recipients": {"1": {"id": "1", "cPRA": 57.0}, "2": {"id": "2"}},
    }
)
YAML = """schema: 1
donors:
  11: {recipients: [1], age: 45, bloodtype: A, matches: [{recipient_id: 2, score: 3}]}
  12:
    recipients: ['2']
    matches:
    - {recipient_id: 1, score: 2.5}
    - {recipient_id: 2, score: 1}
  007: {recipients: [], age: null, matches: [{recipient_id: 1, score: 4}]}
recipients:
  1: {pra: 0.57}
"""
XML = """<?xml version="1.0"?>
<data>
  <entry donor_id="11"><sources><source>1</source></sources><dage>45</dage>
    <bloodgroup>A</bloodgroup>
    <matches><match><recipient>2</recipient><score>3</score></match></matches></entry>
  <entry donor_id="12"><sources><source> 2 </source></sources>
    <matches><match><recipient>1</recipient><score>2.5</score></match>
      <match><recipient>2</recipient><score>1</score></match></matches></entry>
  <entry donor_id="007"><sources/>
    <matches><match><recipient>1</recipient><score>4</score></match></matches></entry>
</data>
"""
