"""More model-written sheets, in the form of coordinators.py: laboratories', and odder layouts."""

# ruff: noqa: E501

from tests.registry.intake.coordinators import BOTH, NONE, ONE, _with

_PLAIN = """Recipient ID|Recipient ABO|Donor ID|Donor ABO
R1|A|D1|B
R2|B|D2|A"""
_TYPED = _with(
    _PLAIN, "Donor HLA", "A1 A3 B7 B8 Cw7 DR1 DR4 DQ5 DQ8", "A2 A24 B8 B44 Cw5 DR4 DR7 DQ2 DQ8"
)
_TESTED = _with(_TYPED, "Unacceptable antigens", "none", "none")

CASES = {
    "UNOS style": (ONE, {"KPD": """KPD Candidate ID|Candidate ABO|CPRA (%)|Unacceptable Antigens - A|Unacceptable Antigens - B|Unacceptable Antigens - DR|KPD Donor ID|Donor ABO|Donor A1|Donor A2|Donor B1|Donor B2|Donor DR1|Donor DR2
R1|A|62|24, 25|none|none|D1|B|1|3|7|8|1|4
R2|B|0|none|none|none|D2|A|2|24|8|44|4|7"""}),
    "short role letters": (BOTH, {"Sheet1": "R_ID|R_ABO|D_ID|D_ABO\nR1|A|D1|B\nR2|B|D2|A"}),
    "a REDCap export": (NONE, {"data": """record_id|redcap_event_name|recip_id|recip_abo|donor_id|donor_abo|on_hold___1|enrollment_complete
1|baseline_arm_1|R1|A|D1|B|0|2
2|baseline_arm_1|R2|B|D2|A|1|2"""}),
    "transposed": (BOTH, {"Pairs": "Recipient ID|R1|R2\nRecipient ABO|A|B\nDonor ID|D1|D2\nDonor ABO|B|A"}),
    "side by side": (BOTH, {"Pool": "Recipients|||Donors||\nID|ABO||ID|ABO|Donating for\nR1|A||D2|A|R2\nR2|B||D1|B|R1"}),
    "donors across": ({"D1>R2", "D2>R1", "D3>R2"}, {"Pool": "Recipient|Recipient blood group|Donor 1|Donor 1 blood group|Donor 2|Donor 2 blood group\nR1|A|D1|B|D3|B\nR2|B|D2|A||"}),
    "an unheaded remark": (NONE, {"Pool": _with(_PLAIN, "", "", "transplanted 12/3")}),
    "a remark in capitals": (NONE, {"Pool": _with(_PLAIN, "Notes", "", "** DO NOT MATCH **")}),
    "a remark late in a sentence": (NONE, {"Pool": _with(_PLAIN, "Notes", "", "donor has now withdrawn")}),
    "a pregnant donor": (NONE, {"Pool": _with(_PLAIN, "Free text", "", "pregnant so suspended until May")}),
    "a German remark": (NONE, {"Pool": _with(_PLAIN, "Bemerkung", "", "seit März pausiert")}),
    "a mark on the id": (NONE, {"Pool": _PLAIN.replace("R2|", "R2 (on hold)|")}),
    "an asterisk and a footnote": (NONE, {"Pool": _PLAIN.replace("R2|", "R2*|") + "\n\n* currently suspended"}),
    "a footnote": (NONE, {"Pool": _PLAIN + "\n\nNB R2 is unwell, leave out"}),
    "suspended until": (NONE, {"Pool": _with(_PLAIN, "Suspended until", "", "30/06/2031")}),
    "an end date": (NONE, {"Pool": _with(_PLAIN, "Date off register", "", "2025-02-11")}),
    "Tx": (NONE, {"Pool": _with(_PLAIN, "Tx'd?", "N", "Y")}),
    "an outcome": (NONE, {"Pool": _with(_PLAIN, "Outcome", "", "DD transplant")}),
    "coded statuses": (NONE, {"Pool": _with(_PLAIN, "Waitlist status", "1", "7")}),
    "lettered statuses": (NONE, {"Pool": _with(_PLAIN, "Urgency code", "T", "NT")}),
    "A and S": (NONE, {"Pool": _with(_PLAIN, "Listing status", "A", "S")}),
    "this run": (NONE, {"Pool": _with(_PLAIN, "April run", "In", "Out")}),
    "medical clearance": (NONE, {"Pool": _with(_PLAIN, "Donor medically cleared", "Yes", "Pending")}),
    "HTA approval": (NONE, {"Pool": _with(_PLAIN, "HTA approval date", "2025-01-05", "")}),
    "alive": (NONE, {"Pool": _with(_PLAIN, "Alive", "Y", "N")}),
    "crosses": (NONE, {"Pool": _with(_PLAIN, "Take part?", "✓", "✗")}),
    "check boxes": (NONE, {"Pool": _with(_PLAIN, "Include", "☑", "☐")}),
    "a status sheet": (NONE, {"Pool": _PLAIN, "Tracking": "Recipient ID|Date|Event\nR1|2025-01-02|registered\nR2|2025-03-01|removed from list"}),
    "not this time": (NONE, {"Pool": _PLAIN, "Not this run": "Recipient ID|Why\nR2|holiday"}),
    "a sheet of donors who left": (NONE, {"Pool": _PLAIN, "Ex-donors": "Donor ID|Date\nD2|2025-02-01"}),
    "arrows": (ONE, {"Pool": _PLAIN, "Known positives": "Combination|Comment\nD2 -> R1|flow pos"}),
    "from and to": (ONE, {"Pool": _PLAIN, "Vetoes": "From|To|By\nD2|R1|Dr Rao"}),
    "pairs of pairs": (ONE, {"Pool": _PLAIN, "Do not pair": "Recipient ID|Donor ID\nR1|D2"}),
    "channel shifts": (ONE, {"Pool": _PLAIN, "Flow": "Recipient ID|Donor ID|T MCS|B MCS|Interpretation\nR1|D2|212|305|Positive\nR2|D1|4|11|Negative"}),
    "plus and minus": (ONE, {"Pool": _PLAIN, "XM": "Recipient ID|Donor ID|CDC\nR1|D2|+\nR2|D1|-"}),
    "a surgeon's answer": (ONE, {"Pool": _PLAIN, "Preselection": "Recipient ID|Donor ID|Decision\nR1|D2|Decline\nR2|D1|Accept"}),
    "an excluded centre": (ONE, {"Pool": _with(_PLAIN, "Centre|Will not accept kidneys from", "North|South", "South|")}),
    "DSA": (ONE, {"Pool": _with(_TESTED, "Known DSA", "A24 (6500)", "none")}),
    "repeat mismatches": (ONE, {"Pool": _with(_TESTED, "Repeat mismatches", "B44", "none")}),
    "anti- in the cell": (ONE, {"Pool": _with(_TYPED, "HLA antibodies", "anti-A24, anti-B57", "none")}),
    "locus once": (ONE, {"Pool": _with(_TYPED, "HLA antibodies", "A: 23, 24; B: 57", "none")}),
    "classes in a cell": (ONE, {"Pool": _with(_TYPED, "HLA antibodies", "Class I: A24 B57; Class II: none", "Class I: neg; Class II: neg")}),
    "strong and weak": (ONE, {"Pool": _with(_TYPED, "Strong (>5000)|Moderate (2000-5000)", "B57|A24", "none|none")}),
    "a column for each antigen": (ONE, {"Pool": _TYPED, "Unacceptables": "Recipient ID|A1|A2|A24|B7|B44\nR1|||X||\nR2|||||"}),
    "a column for each bead": (ONE, {"Pool": _TYPED, "Luminex": "Recipient ID|Cutoff|A*01:01|A*02:01|A*03:01|A*24:02\nR1|1500|12|40|0|9100\nR2|1500|0|0|55|31"}),
    "a column for each patient": (ONE, {"Pool": _TYPED, "MFI": "Bead|Cutoff|R1|R2\nA*01:01|1500|12|0\nA*02:01|1500|40|0\nA*03:01|1500|0|55\nA*24:02|1500|9100|31"}),
    "Fusion": (ONE, {"Pool": _TYPED, "LS1A04": """PatientID|SampleIDName|BeadID|Specificity|Allele Specificity|RawData|NormalValue|Rxn|Cutoff
R1|S-1|001|NC||35|0|1|1500
R1|S-1|002|PC||12040|11900|8|1500
R1|S-1|003|A1|A*01:01|60|12|1|1500
R1|S-1|004|A2|A*02:01|75|40|1|1500
R1|S-1|005|A24|A*24:02|9300|9100|8|1500
R2|S-2|003|A1|A*01:01|60|12|1|1500
R2|S-2|006|A3|A*03:01|60|12|1|1500"""}),
    "MatchIt": (ONE, {"Pool": _TYPED, "LSA": """Patient ID|Draw Date|Antigen ID|Antigens|Raw Value|BCM|Assignment
R1|2025-03-14|103|A*01:01|60|12|Negative
R1|2025-03-14|104|A*02:01|75|40|Negative
R1|2025-03-14|110|A*24:02|9300|9100|Positive
R2|2025-03-14|103|A*01:01|60|12|Negative
R2|2025-03-14|106|A*03:01|60|12|Negative"""}),
    "locus and number": (ONE, {"Pool": _TYPED, "Abs": "Recipient ID|Locus|Antigen\nR1|A|24\nR1|B|57\nR2|DR|15"}),
    "the id once": (ONE, {"Pool": _TYPED, "Abs": "Recipient ID|Antibody|MFI|Cut off\nR1|B57|4000|1000\n|A24|8000|1000\n|A2|80|1000\n|B8|0|1000\n|B44|0|1000\nR2|none||"}),
    "bounded MFIs": (ONE, {"Pool": _TYPED, "Abs": "Recipient ID|Antibody|MFI|Cutoff\nR1|A24|>20000|1000\nR1|A2|<500|1000\nR2|A1|<500|1000\nR2|A3|<500|1000"}),
    "peak and current": (ONE, {"Pool": _TYPED, "Abs": "Recipient ID|Antibody|MFI|Peak MFI|Cutoff\nR1|A24|300|9000|1000\nR1|A2|10|20|1000\nR2|A1|0|0|1000\nR2|A3|0|0|1000"}),
    "two chains": (ONE, {"Pool": _TYPED.replace("DQ2 DQ8", "DQA1*05:01 DQB1*02:01"), "Class II": "Recipient ID|Alpha|Beta|MFI|Cutoff\nR1|DQA1*05:01|DQB1*02:01|9000|1000\nR2||none||"}),
    "typings on a sheet of their own": (ONE, {"Pool": _with(_PLAIN, "Unacceptable antigens", "A24", "none"), "HLA": "ID|A|A|B|B|DR|DR\nR1|1|11|7|35|1|15\nD1|1|3|7|8|1|4\nR2|2|3|7|44|4|15\nD2|2|24|8|44|4|7"}),
    "a slash between copies": (ONE, {"Pool": _with(_PLAIN, "Unacceptables|Donor HLA-A|Donor HLA-B", "A24|1/3|7/8", "none|2/24|8/44")}),
    "locus once in a typing": (ONE, {"Pool": _with(_PLAIN, "Unacceptables|Donor HLA", "A24|A1,3; B7,8; DR1,4", "none|A2,24; B8,44; DR4,7")}),
    "a continued row": (ONE, {"Pool": _with(_TYPED, "Unacceptable antigens", "B57\n|||||A24", "none")}),
    "an age range": (ONE, {"Pool": _with(_PLAIN, "Donor age|Acceptable donor age", "44|18-60", "67|any")}),
    "a limit in a note": (ONE, {"Pool": _with(_PLAIN, "Donor age|Restrictions", "44|no donors over 60", "67|")}),
    "a child, by birth date": (NONE, {"Pool": _with(_PLAIN, "Donor DOB", "1971-04-13", "2020-06-21")}),
    "a child, under a bare Age": ({"D1>R2"}, {"Pool": "Recipient ID|Recipient ABO|Donor ID|Donor ABO|Age (donor, yrs)\nR1|A|D1|B|44\nR2|B|D2|A|16"}),
    "both groups in a cell": (BOTH, {"Pool": "Recipient ID|Donor ID|ABO (R/D)\nR1|D1|A/B\nR2|D2|B/A"}),
    "Swedish": (NONE, {"Blad1": "Mottagare|Blodgrupp mottagare|Donator|Blodgrupp donator|Status\nR1|A|D1|B|aktiv\nR2|B|D2|A|vilande"}),
    "an altruist in words": (BOTH | {"N1>R1", "N1>R2"}, {"Pool": _PLAIN + "\nAltruistic|-|N1|O"}),
    "a second group": (ONE, {"Pool": _with(_PLAIN, "Donor ABO (confirmed)", "B", "AB")}),
    "loci on a sheet of antibodies": (ONE, {"Pool": _TYPED, "Unacceptable antigens": "Recipient ID|A|B|DR\nR1|24|57|15\nR2|none|none|none"}),
    "loci on a nameless sheet": (ONE, {"Pool": _TYPED, "Sheet2": "Recipient ID|A|B|DR\nR1|23 24 25|57|15\nR2|11|27|15"}),
    "loci under a title": (ONE, {"Pool": _TYPED, "Sheet2": "Antigens to avoid\nRecipient ID|HLA\nR1|A24\nR2|B57"}),
    "antigens across the main sheet": (ONE, {"Pool": _with(_TYPED, "A24|B57|DR15", "1|0|0", "0|1|0")}),
    "two antigens across": (ONE, {"Pool": _TYPED, "Sheet2": "Recipient ID|A1|A2\nR1||x\nR2||"}),
    "exclusions to the right": (ONE, {"Pool": "Pairs|||||Excluded matches|\nRecipient ID|Recipient ABO|Donor ID|Donor ABO||Donor ID|Recipient ID\nR1|A|D1|B||D2|R1\nR2|B|D2|A|||"}),
    "donors in bands": (BOTH | {"D3>R2"}, {"Pool": "Recipient||Donor 1||Donor 2|\nID|ABO|ID|ABO|ID|ABO\nR1|A|D1|B|D3|B\nR2|B|D2|A||"}),
    "a second donor ruled out": (BOTH, {"Pool": _with(_PLAIN, "2nd donor|2nd donor ABO|2nd donor medically cleared", "D3|B|no", "||")}),
    "ditto marks": (BOTH | {"D3>R2"}, {"Pool": _PLAIN.replace("\nR2", '\n"|"|D3|B\nR2')}),
    "a second donor under empty cells": (BOTH | {"D1b>R2"}, {"Pool": _PLAIN.replace("\nR2", "\n||D1b|B\nR2")}),
    "a positive history": (ONE, {"Pool": _with(_PLAIN, "Previous positive XM with", "D2", "")}),
    "a donor by name": (ONE, {"Pool": _with(_PLAIN, "Donor name|Comment", "Ann Lee|declined Bob Ray", "Bob Ray|")}),
    "lower-case ids": (ONE, {"Pool": _with(_PLAIN, "Avoid donors", "d2", "")}),
    "a pair's number": (ONE, {"Pool": _with(_PLAIN, "Pair|Not with pair", "1|2", "2|")}),
    "a title that says so": (NONE, {"Pool": _PLAIN.partition("\nR2")[0], "Sheet2": "Pairs awaiting final clearance\n" + _PLAIN.replace("R1|A|D1|B\n", "")}),
    "in work-up": (NONE, {"Ready": _PLAIN.partition("\nR2")[0], "In assessment": _PLAIN.replace("R1|A|D1|B\n", "")}),
    "a section in the second column": (NONE, {"Pool": _PLAIN.replace("\nR2", "\n|ON HOLD\nR2")}),
    "a section past the last column": (NONE, {"Pool": _with(_PLAIN, "Notes", "", "").replace("\nR2", "\n||||Below: suspended\nR2")}),
    "a status in the blood cell": (NONE, {"Pool": _PLAIN.replace("D2|A", "D2|A (withdrawn)")}),
    "a hold in the hospital cell": (NONE, {"Pool": _with(_PLAIN, "Centre", "North", "North - on hold")}),
    "available from": (NONE, {"Pool": _with(_PLAIN, "Available from", "", "2031-09-01")}),
    "matched already": (NONE, {"Pool": _with(_PLAIN, "Matched in", "", "Run 12")}),
    "surgery": (NONE, {"Pool": _with(_PLAIN, "Date of surgery", "", "2025-01-14")}),
    "desensitised": (ONE, {"Pool": _with(_TESTED, "Delisted antigens|Other specificities", "B57|A24", "|")}),
    "antibodies in free text": (ONE, {"Pool": _with(_TESTED, "Lab comment", "reacts with A24", "")}),
    "antibodies in lower case": (ONE, {"Pool": _with(_TESTED, "Lab comment", "new ab to a24", "")}),
    "one number in a column": (ONE, {"Pool": _with(_TESTED, "Extra UA (A)", "24", "")}),
    "a third antigen": (ONE, {"Pool": _with(_PLAIN, "Unacceptables|Donor A|Donor A|Donor B||", "A24|1|3|7|8|", "none|2|24|8|44|")}),
    "class II apart": (ONE, {"Pool": _with(_PLAIN, "Unacceptables|Donor HLA class I|Donor HLA class II", "DR7|A1 B8|DR1 DR4", "none|A2 B8|DR4 DR7")}),
    "sera across": (ONE, {"Pool": _TYPED, "Abs": "Recipient ID|Antibody|Cutoff|2025-01-10|2025-04-10\nR1|A24|1000|9000|300\nR2|B57|1000|4000|4000"}),
    "a serum's rows": (ONE, {"Pool": _TYPED, "Screens": "Recipient ID|Serum date|Class I|Class II\nR1|2025-01-10|A24|none\nR1|2025-04-10|none|none\nR2|2025-04-10|none|none"}),
    "a positive screen": (ONE, {"Pool": _with(_TYPED, "HLA antibodies", "positive", "negative")}),
    "a grid with a corner": (ONE, {"Pool": _PLAIN, "XM": "Donor \\ Recipient|R1|R2\nD1||neg\nD2|pos|"}),
    "a grid of scores": (ONE, {"Pool": _PLAIN, "Compatibility": "Donor|R1|R2\nD1|0|1\nD2|0|0"}),
    "failed offers": (ONE, {"Pool": _PLAIN, "History": "Run|Donor ID|Recipient ID|Result\n11|D2|R1|XM pos - cancelled"}),
    "allowed and not": (ONE, {"Pool": _PLAIN, "Links": "Donor ID|Recipient ID|Score|Notes\nD2|R1|5|surgeon refused\nD1|R2|3|"}),
    "a notes sheet": (NONE, {"Pool": _PLAIN, "Notes": "Rang R2 today, wants to pull out"}),
    "a readme that names someone": (NONE, {"Pool": _PLAIN, "Read me": "D2 has withdrawn"}),
    "numbers for ids": ({"11>2"}, {"Pool": "Recipient ID|Recipient ABO|Donor ID|Donor ABO|Declined donors\n1|A|11|B|12\n2|B|12|A|"}),
    "a status for both": (NONE, {"Pool": _with(_PLAIN, "Recipient status|Donor status", "Active|Active", "Active|Work-up")}),
}  # fmt: skip

# These are refused, and only an edit of the file gives them their true meaning.
NEED_EDITING = {
    "an excluded centre",
    "both groups in a cell",
    "two antigens across",
    "a pair's number",
    "a status in the blood cell",
}
