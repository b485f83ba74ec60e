"""Sheets as coordinators lay them out. In each, R1 and R2 would swap by blood group.

A sheet is lines of cells between bars. Each case has the transplants that it truly allows.
"""

# ruff: noqa: E501

BOTH, ONE, NONE = {"D1>R2", "D2>R1"}, {"D1>R2"}, set()

_MAIN = """Recipient No.|Recipient Blood Grp|Donor No.|Donor Blood Grp
R1|A Pos|D1|B Neg
R2|B Pos|D2|A Pos"""
_TYPED = """Patient|ABO (patient)|Donor|ABO (donor)|Donor tissue type
R1|A|D1|B|A1 A3 B7 B8 DR1 DR4
R2|B|D2|A|A2 A24 B8 B44 DR4 DR7"""


def _with(sheet, *cells):
    return "\n".join(f"{line}|{cell}" for line, cell in zip(sheet.split("\n"), cells, strict=True))


CASES = {
    "a clinic's list": (BOTH, {"Sheet1": """Living kidney sharing scheme, spring run

Pt ID|Surname|D.O.B.|NHS number|Pt blood group|Dialysis start|Donor ID|Relationship|Donor blood group|Coordinator
R1|Okafor|12/03/1961|943 476 5919|A+|2021-02-01|D1|wife|B+|Sam
R2|Lind|30/11/1975|943 476 5870|B-|2022-07-19|D2|brother|A+|Jo
Total pairs:|2"""}),
    "French": (ONE, {"Couples": """N° receveur|Groupe sanguin du receveur|Anticorps anti-HLA|N° donneur|Groupe sanguin du donneur|Typage HLA du donneur
R1|A Rh+|A24|D1|B Rh-|A1 A3 B7 B8 DR1 DR4
R2|B positif|aucun|D2|A|A2 A24 B8 B44 DR4 DR7"""}),
    "German, with a lock": (NONE, {"Paare": """Empfängernummer|Empfängerblutgruppe|Spender-Nr.|Blutgruppe Spender|Gesperrt
R1|A|D1|B|nein
R2|B|D2|A|ja"""}),
    "Turkish, on two sheets": (BOTH, {"Alıcılar": """Hasta No|Adı Soyadı|Kan Grubu
R1|Ayşe Kaya|A Rh(+)
R2|Can Er|B Rh(-)""", "Vericiler": """Verici No|Hasta No|Kan Grubu
D1|R1|B Rh(+)
D2|R2|A Rh(+)"""}),
    "Spanish, with a sheet of leavers": (NONE, {"Parejas": """Código receptor|Grupo sanguíneo receptor|Código donante|Grupo sanguíneo donante
R1|A|D1|B
R2|B|D2|A""", "Bajas": """Código receptor|Motivo
R2|trasplante de cadáver"""}),
    "Czech": (BOTH, {"List1": """Číslo příjemce|Krevní skupina příjemce|Protilátky|Číslo dárce|Krevní skupina dárce
R1|A|žádné|D1|B
R2|B|negativní|D2|A"""}),
    "Italian and Dutch and Portuguese": (BOTH, {"Coppie": """Codice ricevente|Gruppo sanguigno ricevente|Codice donatore|Gruppo sanguigno del donatore
R1|A|D1|B""", "Paren": """Ontvanger ID|Bloedgroep ontvanger|ID do doador|Tipo sanguíneo do doador
R2|B|D2|A"""}),
    "Polish": (BOTH, {"Arkusz1": """Biorca|Grupa krwi biorcy|Dawca|Grupa krwi dawcy
R1|A|D1|B
R2|B|D2|A"""}),
    "three rows of header": (ONE, {"Pool": """Recipient||||Donor|||||||
||Unacceptable||||HLA|||||
ID|ABO|A|B|ID|ABO|A1|A2|B1|B2|DR1|DR2
R1|A|24|none|D1|B|1|3|7|8|1|4
R2|B|none|none|D2|A|2|24|8|44|4|7"""}),
    "one header twice": (BOTH, {"Pool": """Recipient|Blood type|Age|Donor|Blood type|Age
R1|A|51|D1|B|48
R2|B|63|D2|A|39"""}),
    "a row for each person": (BOTH, {"Pool": """Pair no|Role|Study ID|ID|Blood group|Age
1|Recipient|s1|R1|A|51
1|Donor|s2|D1|B|48
2|Recipient|s3|R2|B|63
2|Donor|s4|D2|A|39"""}),
    "donors name whom they came for": (BOTH, {"Sheet1": """Candidate ID|ABO
R1|A
R2|B""", "Sheet2": """Donor ID|ABO|Intended recipient
D1|B|R1
D2|A|R2"""}),
    "a sheet that pairs them": (BOTH, {"Patients": "ID|Blood type\nR1|A\nR2|B", "Donors": "ID|Blood type\nD1|B\nD2|A", "Pairs": "Patient ID|Donor ID\nR1|D1\nR2|D2"}),
    "sections": (NONE, {"Pool": _MAIN.replace("\nR2", "\n\nSUSPENDED\nR2")}),
    "a table under the table": (ONE, {"Pool": f"{_MAIN}\n\nOffers declined\nDonor No.|Recipient No.|Why\nD2|R1|too old"}),
    "a date of death": (NONE, {"Pool": _with(_MAIN, "Date of death", "", "2025-01-09")}),
    "ticks": (NONE, {"Pool": _with(_MAIN, "Ready for run?", "x", "")}),
    "ticks under Active": (NONE, {"Pool": _with(_MAIN, "Active", "Y", "")}),
    "a double negative": (NONE, {"Pool": _with(_MAIN, "Not suspended", "TRUE", "FALSE")}),
    "a donor's consent": (NONE, {"Pool": _with(_MAIN, "Donor consent withdrawn", "N", "Y")}),
    "their own statuses": (NONE, {"Pool": _with(_MAIN, "Status", "Active", "Temp. unfit")}),
    "a reason for a hold": (NONE, {"Pool": _with(_MAIN, "Hold reason", "", "chest infection")}),
    "a note": (NONE, {"Pool": _with(_MAIN, "Comments", "prefers mornings", "Seen 3/2. On hold until cardiology review")}),
    "refused donors": (ONE, {"Pool": _with(_MAIN, "Do not offer", "D2 (age)", "")}),
    "a donor's list": (ONE, {"Pool": _with(_MAIN, "Cannot donate to", "", "R1")}),
    "crossmatch results": (ONE, {"Pool": _MAIN, "Lab": """Donor No.|Recipient No.|Test date|T cell|B cell
D2|R1|2025-02-01|neg|POS
D1|R2|2025-02-01|neg|neg"""}),
    "negative crossmatches": (ONE, {"Pool": _MAIN, "Lab": """Donor|Recipient|XM negative?|Reason
D2|R1|no|flow
D1|R2|yes|flow
D1|R1|yes|flow"""}),
    "a grid": (ONE, {"Pool": _MAIN, "Grid": "|R1|R2\nD1|pos|neg\nD2|pos|pos"}),
    "a bare list of ids": (NONE, {"Pool": _MAIN, "Transplanted 2025": "R2"}),
    "antibodies, old and new": (ONE, {"Pool": _with(_TYPED, "Current antibodies|Historical", "none|A24", "none|")}),
    "a previous donor": (ONE, {"Pool": _with(_TYPED, "Antibodies|Previous donor HLA", "none|A24 B35 DR11", "none|")}),
    "a laboratory's beads": (ONE, {"Pool": _TYPED, "SAB": """Patient ID|Sample date|Bead|Specificity|Raw MFI|Cut-off
R1|2025-03-14|3|A24|8450|2000
R1|2025-03-14|4|A2|120|2000
R2|2025-03-14|3|A1|95|2000
R2|2025-03-14|4|A3|210|2000"""}),
    "limits": (ONE, {"Pool": _with(_MAIN, "Age of donor|Oldest acceptable donor", "44|60", "67|")}),
    "rejected by a hospital": (ONE, {"Pool": _MAIN, "Refusals": "Centre|Recipient No.|Donor No.\nNorth|R1|D2"}),
}  # fmt: skip
