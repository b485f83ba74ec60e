"""Model-written sheets, in the form of coordinators.py. The ORDINARY ones must not be refused."""

# ruff: noqa: E501

from tests.registry.intake.coordinators import BOTH, NONE, ONE, _with
from tests.registry.intake.more_sheets import _PLAIN, _TESTED, _TYPED

_R1, _R2 = _PLAIN.partition("\nR2")[0], _PLAIN.replace("R1|A|D1|B\n", "")


def _beside(*cells, sheet=_PLAIN):
    return {"Pool": _with(sheet, *cells)}


def _lab(text, name="Lab", pool=_TYPED):
    return {"Pool": pool, name: text}


_HARMLESS_COLUMNS = (
    "Sex|F|M", "Ethnicity|White|Asian", "Relationship to donor|wife|friend", "Dialysis status|HD|Pre-emptive",
    "On dialysis?|Y|N", "Dialysis start|2021-03-01|", "CMV status|Pos|Neg", "Donor CMV|+|-", "EBV|positive|negative",
    "Hep B surface antigen|neg|neg", "Hep B core antibody|neg|pos", "HCV antibody|Negative|Negative", "HIV Ab|neg|neg",
    "Smoking status|never|ex", "Marital status|married|single", "Employment status|retired|employed",
    "Insurance status|Active|Pending", "Previous transplants|0|1", "Previous transplant date|2009-04-01|",
    "Primary disease|IgA nephropathy|ADPKD", "Cause of renal failure|Diabetes|failed graft", "Donor eGFR|98|87",
    "Donor kidney|left|right", "Donor arteries|1|2", "Donor weight (kg)|71|88", "Donor BP|120/80|132/84",
    "Blood pressure|120/80|140/90", "Blood transfusions|2|0", "Pregnancies|2|0", "HbA1c|41|52", "Ward|B7|A2",
    "Consultant|Dr Rao|Dr Lind", "Coordinator|AB|JO", "Last updated|2025-03-01|2025-02-11", "Updated by|AB|AB",
    "Reason for entry|ABO incompatible|HLA incompatible", "Incompatibility|ABOi|HLAi", "Type of incompatibility|ABO|positive crossmatch",
    "Reason for joining|positive crossmatch with donor|blood group", "Notes|prefers mornings|interpreter needed",
    "Notes|mother died of PKD|on holiday in May", "Comments|left kidney removed 2010|retired teacher",
    "Comments|D1 is her husband|low B12, treated", "Comments|previous transplant failed 2019|no issues",
    "Consent signed|Yes|Yes", "Consent date|2025-01-04|2025-02-01", "MDT approved|2025-01-04|2025-02-01",
    "Date activated|2024-01-04|2024-06-01", "Interpreter required|no|yes", "Willing to travel|yes|no",
    "Last serum date|2025-01-04|2025-02-01", "Antibody screen date|2025-01-04|2025-02-01", "HLA lab|Leeds|Oxford",
    "HLA mismatch|1-1-1|2-1-0", "Mismatch (A-B-DR)|110|222", "Matchability|4|9", "Waiting time (days)|412|1210",
    "Rh|pos|neg", "Donor Rh|+|-", "Anti-A titre|1:64|1:8", "Anti-B titer|32|128", "Language|English|Urdu", "Diabetic|Y|N",
    "Paediatric|no|no", "Year|2024|2025", "Room|12|14", "Vaccination status|complete|partial", "Next review|2031-01-04|2031-02-01",
    "Pair type|incompatible|incompatible", "Donor type|paired|paired", "Country|UK|NL", "Organ|kidney|kidney", "Sensitised|no|yes",
    "Height|171|165", "BMI|24,5|31", "GP practice|Hill Road|The Avenue", "Frailty|fit|mild", "Vascular access|AVF|line removed",
    "Tissue typing date|2025-01-04|2025-02-01", "Crossmatch with own donor|positive|negative", "Donor occupation|retired|nurse",
    "Original donor crossmatch|pos|neg", "Number of donors|1|1", "Creatinine clearance|95|102", "Allergies|penicillin|none",
    "Notes|frozen shoulder|stopped smoking", "Notes|work-up complete|no longer smokes", "Surname|Held|Lee", "Case number|C1|C2", "Child class|B7|C10",
    "Dialysis days|1/3/5|2/4/6", "Photo consent|yes|no", "Round|1|2", "Failed grafts|0|1", "Remarks|checked|",
)  # fmt: skip

ORDINARY = {f"beside {it}": _beside(*it.split("|"), sheet=_TESTED) for it in _HARMLESS_COLUMNS} | {
    "row numbers": {
        "Pool": "No.|Recipient ID|Recipient ABO|Donor ID|Donor ABO\n1|R1|A|D1|B\n2|R2|B|D2|A"
    },
    "a letterhead": {
        "Sheet1": "St Elsewhere NHS Trust\nRenal Unit, Ward B7\nPrinted 14/03/2025 by J. Smith\n\n"
        + _PLAIN
        + "\n\nPage 1 of 1"
    },
    "incompatible pairs": {"Incompatible pairs": "ABO and HLA incompatible pairs, 2025\n" + _PLAIN},
    "a title that excludes the others": {
        "Pool": "Active pairs (excludes suspended and withdrawn)\n" + _PLAIN
    },
    "a closing date": {"Pool": "Matching run April 2025 - closing date 28 March\n" + _PLAIN},
    "a legend": {"Pool": _PLAIN + "\n\nKey: ABO = blood group; NDD = non-directed donor"},
    "a sign-off": {"Pool": _PLAIN + "\n\nChecked by:|J Smith\nDate:|14/03/2025"},
    "a count below": {"Pool": _PLAIN + "\n\nNumber of pairs|2"},
    "a sheet of contacts": {
        "Pool": _PLAIN,
        "Contacts": "Centre|Coordinator|Phone\nNorth|Sam|0113 496 0000",
    },
    "patients' addresses": {
        "Pool": _PLAIN,
        "Addresses": "Recipient ID|Address|Phone\nR1|1 High St|0113 496 0000\nR2|2 Low St|0113 496 0001",
    },
    "drop-down lists": {
        "Pool": _PLAIN,
        "Lookups": "Blood|Status|YN\nO|Active|Yes\nA|Suspended|No\nB|Withdrawn|\nAB||",
    },
    "a change log": {
        "Pool": _PLAIN,
        "Version history": "Version|Date|Change\n1.0|2025-01-01|created\n1.1|2025-02-01|removed old columns",
    },
    "a summary": {
        "Pool": _PLAIN,
        "Summary": "Blood group|Recipients|Donors\nA|1|1\nB|1|1\nTotal|2|2",
    },
    "a dictionary": {
        "Pool": _TESTED,
        "Data dictionary": "Field|Description\nRecipient ID|Local number\nDonor HLA|Antigens, e.g. A2 A24 B7\nUnacceptable antigens|e.g. DR4",
    },
    "an empty sheet of leavers": {"Pool": _PLAIN, "Withdrawn": _PLAIN.partition("\n")[0]},
    "a sheet for each centre": {"Leeds": _R1, "Oxford": _R2},
    "headings by centre": {
        "Pool": _PLAIN.replace("\nR1", "\nLeeds General\nR1").replace("\nR2", "\nOxford\nR2")
    },
    "required stars": {
        "Pool": "Recipient ID *|Recipient blood group *|Donor ID *|Donor blood group *\nR1|A|D1|B\nR2|B|D2|A\n* required"
    },
    "hints in headers": {
        "Pool": "Recipient ID|Recipient blood group (A/B/AB/O)|Donor ID|Donor blood group (A/B/AB/O)\nR1|A|D1|B\nR2|B|D2|A"
    },
    "living donor": {
        "Pool": "Transplant candidate ID|Candidate blood type|Living donor ID|Living donor blood type\nR1|A|D1|B\nR2|B|D2|A"
    },
    "Dutch on two sheets": {
        "Ontvangers": "Nummer ontvanger|Bloedgroep|Antistoffen\nR1|A pos|geen\nR2|B neg|geen",
        "Donoren": "Donornummer|Ontvanger|Bloedgroep\nD1|R1|B\nD2|R2|A",
    },
    "Portuguese in bands": {
        "Pares": "DADOS DO RECEPTOR||DADOS DO DOADOR|\nID|Grupo sanguíneo|ID|Grupo sanguíneo\nR1|A|D1|B\nR2|B|D2|A"
    },
    "Italian with no antibodies": {
        "Foglio1": "ID paziente|Gruppo paziente|Anticorpi anti-HLA|ID donatore|Gruppo donatore\nR1|A Rh+|nessuno|D1|B Rh-\nR2|B|Negativo|D2|A"
    },
    "ways to say none": _beside(
        "Unacceptable antigens", "None identified", "No HLA antibodies detected", sheet=_TYPED
    ),
    "more ways to say none": _beside(
        "Unacceptable antigens", "not detected", "no unacceptables", sheet=_TYPED
    ),
    "all active": _beside("Status", "Active", "ACTIVE "),
}

CASES = {name: (BOTH, sheets) for name, sheets in ORDINARY.items()}

_OUT = (
    "Temporarily out||Y", "Inactive since||2025-02-01", "Left programme||2025-02-01", "Off||x", "Stop||yes", "Do not use||x", "DNM||Y",
    "Hold?|FALSE|TRUE", "Tx done|0|1", "Transplant||2025-02-01", "Kidney received||2025-02-01", "DOD||2025-02-01", "End date||2025-02-01",
    "Date of removal||2025-02-01", "Exit reason||moved abroad", "Participating|ja|nee", "Enter in this run|Y|N", "Submit?|Y|N", "Use|1|0", "Selected|x|",
    "Valid|1|0", "Enabled|TRUE|FALSE", "Current|Y|N", "Transplantable|yes|no", "Listed|Y|N", "On list|Y|N", "Still interested|yes|no", "Donor fit|Y|N",
    "Work-up complete|Y|N", "Donor evaluation|complete|in progress", "MDT decision|Go|No go", "Stage|Ready|Work-up", "State|open|closed", "RAG|green|red",
    "Remarks||pt passed away 3/2", "Remarks||received deceased donor kidney 2 Feb", "Remarks||donor pulled out", "Remarks||had transplant elsewhere",
    "Remarks||not for this run", "Remarks||skip this round", "Remarks||RIP", "Remarks||donor pregnant - defer", "Remarks||moved to another scheme, take off list",
    "Remarks||too unwell for surgery", "Remarks||donor changed her mind", "Remarks||temporarily unfit", "Remarks||please exclude", "Remarks||deferred until May", "Remarks||removed from waiting list", "Remarks||died in June", "Remarks||Tx 12/03/25",
    "Opmerking||tijdelijk niet beschikbaar", "Observaciones||dado de baja", "Remarques||en attente, ne pas inclure", "Not|| ara verildi", "Poznámka||dočasně vyřazen",
    "Name|Ann Lee|Bo Ray (deceased)", "Address|1 High St|WITHDRAWN", "Phone|0113 496 0000|do not match", "Ausgesetzt|nein|ja", "Transplantabel|ja|nein", "En espera|no|sí",
)  # fmt: skip
CASES |= {f"out by {it}": (NONE, _beside(*it.split("|"))) for it in _OUT}

_BARRED = (
    "Previously declined|D2|", "XM+|D2|", "Notes|pos XM against D2 in Jan|", "Remarks|not D2|", "Known incompatible donors|D2; D9|", "Failed with|D-2|", "Declined|donor 2|", "No-go donors|D02|",
    "DSA specificities|A24|none", "Cat. 1|A24|none", "Luminex|A24 (9000), B57 (3000)|neg", "Avoid|Bw4|none", "SAB class I|A*24:02|negative", "Watch list|A24 weak|",
    "Comments|A24 antibody found in March|", "Comments|new A24|", "Comments|husband is A24|", "Comments|historic B44|", "Comments|avoid Cw5|", "Comments|DQ2 now positive|", "NAHA|A24|keine",
    "Address|anti-A24|", "Eplets|62EE 144KR|", "Max age|60|", "Comments|donor must be <60|", "Comments|wants a donor no older than 55|",
)  # fmt: skip
CASES |= {
    f"barred by {it}": (ONE, _beside(*it.split("|"), sheet=_with(_TESTED, "Donor age", "44", "67")))
    for it in _BARRED
}

_MFI = "Patient ID|Antibody|MFI|Cutoff\n"
_R2_NONE = "\nR2|none||"
CASES |= {
    "MFIs with thousands": (ONE, _lab(_MFI + "R1|A24|8,450|1,000\nR1|A2|120|1,000" + _R2_NONE)),
    "MFIs in thousands": (ONE, _lab("Patient ID|Antibody|MFI (x1000)|Cutoff\nR1|A24|8.4|1000\nR1|A2|0.1|1000" + _R2_NONE)),
    "a saturated bead": (ONE, _lab(_MFI + "R1|A24|OVER|1000\nR1|A2|120|1000" + _R2_NONE)),
    "a bead with no reading": (ONE, _lab(_MFI + "R1|A24|n/a|1000\nR1|A2|120|1000" + _R2_NONE)),
    "weak but listed": (ONE, _lab("Patient ID|Antibody|MFI|Cutoff|Unacceptable\nR1|A24|800|1000|Yes\nR1|A2|120|1000|No\nR2|none|||")),
    "weak but remarked": (ONE, _lab("Patient ID|Antibody|MFI|Cutoff|Comment\nR1|A24|800|1000|repeat mismatch, list anyway\nR1|A2|120|1000|\nR2|none|||")),
    "strengths": (ONE, _lab("Patient ID|Antibody|Strength\nR1|A24|strong\nR1|B57|weak\nR2|none|")),
    "a patient whom the laboratory left out": (set(), _lab(_MFI + "R1|A24|8000|1000")),
    "class I alone is negative": (set(), _lab("Patient ID|Class|Antibody\nR1|I|A24\nR2|I|none\nR2|II|pending")),
    "class II awaited": (set(), _lab("Patient ID|Class I|Class II\nR1|A24|none\nR2|none|awaited", "Antibodies")),
    "a failed run": (set(), _lab("Patient ID|Antibody|MFI|Cutoff|QC\nR1|A24|10|1000|FAIL\nR1|A2|12|1000|FAIL\nR2|A1|0|1000|FAIL\nR2|A3|0|1000|FAIL")),
    "a dilution": (ONE, _lab("Patient ID|Antibody|Neat MFI|1:16 MFI|Cutoff\nR1|A24|400|9000|1000\nR1|A2|10|20|1000\nR2|none|||")),
    "an EDTA repeat": (ONE, _lab("Patient ID|Antibody|MFI|EDTA|Cutoff\nR1|A24|400|9000|1000\nR1|A2|10|20|1000\nR2|none|||")),
    "a historic reading": (ONE, _lab("Patient ID|Antibody|MFI|Historic peak|Cutoff\nR1|A24|400|9000|1000\nR1|A2|10|20|1000\nR2|none|||")),
    "a report's head": (ONE, {"Pool": _TYPED, "R1": "Patient ID:|R1\nSample date:|2025-03-14\n\nSpecificity|MFI|Cutoff\nA24|9000|1000\nA2|10|1000", "R2": "Patient ID:|R2\n\nSpecificity|MFI|Cutoff\nA1|9|1000\nA3|10|1000"}),
    "blocks of beads": (ONE, _lab("Patient R1\nSpecificity|MFI|Cutoff\nA24|9000|1000\nA2|10|1000\n\nPatient R2\nSpecificity|MFI|Cutoff\nA1|9|1000\nA3|10|1000")),
    "padded specificities": (ONE, _lab(_MFI + "R1|A24,-,-,-,Bw4,-|9000|1000\nR1|A2,-,-,-,-,-|10|1000" + _R2_NONE)),
    "a bead with its motif": (ONE, _lab(_MFI + "R1|B44,Bw4|9000|1000\nR1|B8,Bw6|10|1000" + _R2_NONE)),
    "alleles with underscores": (ONE, _lab(_MFI + "R1|A_24_02|9000|1000\nR1|A_02_01|10|1000" + _R2_NONE)),
    "antigen and allele in one cell": (ONE, _lab(_MFI + "R1|A24 (A*24:02)|9000|1000\nR1|A2 (A*02:01)|10|1000" + _R2_NONE)),
    "antibodies across, numbered": (ONE, _lab("Patient ID|Ab 1|Ab 2|Ab 3\nR1|B57|A24|\nR2|none||", "Antibodies")),
    "antibody and MFI, twice across": (ONE, _lab("Patient ID|Antibody 1|MFI 1|Antibody 2|MFI 2\nR1|B57|4000|A24|3000\nR2|none|||")),
    "a list that spills": (ONE, _beside("Unacceptable antigens||", "B57|B58|A24", "none||", sheet=_TYPED)),
    "by locus, with gaps": (ONE, _beside("UA A|UA B|UA DR", "24||", "none|none|none", sheet=_TYPED)),
    "by locus, with dashes": (ONE, _beside("anti-A|anti-B|anti-DR", "24|-|-", "-|-|15", sheet=_TYPED)),
    "by locus, as a decimal": (ONE, _beside("antiA|antiB", "23.24|57", "none|none", sheet=_TYPED)),
    "isoagglutinins beside HLA": (ONE, _beside("Antibodies|Anti-A|Anti-B", "A24||32", "none|64|", sheet=_TYPED)),
    "isoagglutinins alone": (set(), _beside("Antibodies|Anti-A|Anti-B", "|neg|8", "|2|neg", sheet=_TYPED)),
    "red cell antibodies": (set(), _beside("Unacceptable antigens|Antibody screen", "|negative", "|negative", sheet=_TYPED)),
    "no DSA to their own donor": (set(), _beside("Unacceptable antigens|DSA", "|none", "|none", sheet=_TYPED)),
    "a typing in two rows": (ONE, {"Pool": _with(_PLAIN, "Unacceptables", "A24", "none"), "Typing": "Donor ID|A|B|DR\nD1|1|7|1\nD1|3|8|4\nD2|2|8|4\nD2|24|44|7"}),
    "a typing by locus and row": (ONE, {"Pool": _with(_PLAIN, "Unacceptables", "A24", "none"), "Typing": "Donor ID|Locus|Allele 1|Allele 2\nD1|A|01:01|03:01\nD2|A|02:01|24:02"}),
    "a second copy unknown": (ONE, _beside("Unacceptables|Donor A1|Donor A2", "A24|1|3", "none|2|pending")),
    "a second copy questioned": (ONE, _beside("Unacceptables|Donor A1|Donor A2", "A24|1|3", "none|2|?")),
    "a second copy under a letter": (ONE, _beside("Unacceptables|Donor A|Donor A'", "A24|1|3", "none|2|24")),
    "a second copy from pandas": (ONE, _beside("Unacceptables|Donor HLA-A|Unnamed: 6", "A24|1|3", "none|2|24")),
    "a second copy from Excel": (ONE, _beside("Unacceptables|Donor HLA-A|Column1", "A24|1|3", "none|2|24")),
    "a second copy, lettered": (ONE, _beside("Unacceptables|Donor HLA-A|Second", "A24|1|3", "none|2|24")),
    "a second copy, bare": (ONE, _beside("Unacceptables|Donor A1|A2", "A24|1|3", "none|2|24")),
    "splits apart": (ONE, _beside("Unacceptables|Donor A1|Donor A2|Split", "A24|1|3|", "none|2|9|24")),
    "a retyping": (ONE, {"Pool": _with(_PLAIN, "Unacceptables|Donor HLA", "A24|A1 A3", "none|A2"), "Retyped": "Donor ID|HLA\nD2|A2 A24"}),
    "crossmatch in words": (ONE, _lab("Donor|Recipient|Result\nD2|R1|Incompatible\nD1|R2|Compatible", "Crossmatch", _PLAIN)),
    "crossmatch, reactive": (ONE, _lab("Donor|Recipient|Flow\nD2|R1|reactive\nD1|R2|non-reactive", "Sheet2", _PLAIN)),
    "crossmatch, by a score": (ONE, _lab("Donor ID|Recipient ID|Score\nD2|R1|8\nD1|R2|1", "CDC crossmatch", _PLAIN)),
    "a score of nothing": (ONE, _lab("Donor ID|Recipient ID|Score|Comment\nD2|R1|0|DSA\nD1|R2|5|", "Links", _PLAIN)),
    "unacceptable donors": (ONE, _lab("Recipient ID|Donor ID|Date\nR1|D2|2025-02-01", "Unacceptable donors", _PLAIN)),
    "a list of donors on a sheet": (ONE, _lab("Recipient|Donor 1|Donor 2\nR1|D2|", "Exclusions", _PLAIN)),
    "a wish list": (ONE, _lab("Recipient ID|Acceptable donors\nR1|D1\nR2|D1", "Preferences", _PLAIN)),
    "names on a sheet of leavers": (NONE, {"Pool": _with(_PLAIN, "Name", "Ann Lee", "Bo Ray"), "Sheet2": "Bo Ray|transplanted 3 Feb"}),
    "record numbers on a sheet of leavers": (NONE, {"Pool": _with(_PLAIN, "MRN", "884201", "884377"), "Changes": "MRN|What\n884377|suspended"}),
    "a footnote by name": (NONE, {"Pool": _with(_PLAIN, "Name", "Ann Lee", "Bo Ray") + "\n\nMr Ray is on hold until June"}),
    "a footnote by row": (NONE, {"Pool": _PLAIN + "\n\nThe last pair is on hold until June"}),
    "a sheet for next time": (NONE, {"This run": _R1, "Next run": _R2}),
    "a sheet of referrals": (NONE, {"Pool": _R1, "Referrals": _R2}),
    "a sheet not yet ready": (NONE, {"Pool": _R1, "Not ready": _R2}),
    "a sheet from last year": (NONE, {"Pool": _R1, "Previous": _R2}),
    "a status in a band": (NONE, {"Pool": "Recipient|||Donor||\nID|ABO|OK?|ID|ABO|OK?\nR1|A|y|D1|B|y\nR2|B|y|D2|A|n"}),
    "a heading in the margin": (NONE, {"Pool": "|Recipient ID|Recipient ABO|Donor ID|Donor ABO\nActive|R1|A|D1|B\nOn hold|R2|B|D2|A"}),
    "a cross in the margin": (NONE, {"Pool": "|Recipient ID|Recipient ABO|Donor ID|Donor ABO\n|R1|A|D1|B\nX|R2|B|D2|A"}),
    "an example row": (BOTH, {"Pool": _PLAIN.replace("\nR1", "\ne.g. R0|O|e.g. D0|O\nR1")}),
    "an example row, so named": (BOTH, {"Pool": _PLAIN.replace("\nR1", "\nEXAMPLE|AB|EXAMPLE|O\nR1")}),
    "a blood group in doubt": (NONE, {"Pool": _PLAIN.replace("D2|A", "D2|A?")}),
    "donors with a foreign column of patients": (BOTH, {"Patients": "Patient ID|ABO\nR1|A\nR2|B", "Donors": "Donor ID|ABO|Came with\nD1|B|R1\nD2|A|R2"}),
    "patients name their donors": (BOTH, {"Patients": "Patient ID|ABO|Donor\nR1|A|D1\nR2|B|D2", "Donors": "Donor ID|ABO\nD1|B\nD2|A"}),
    "patients list their donors": (BOTH | {"D3>R2"}, {"Patients": "Patient ID|ABO|Donors\nR1|A|D1, D3\nR2|B|D2", "Donors": "Donor ID|ABO\nD1|B\nD2|A\nD3|B"}),
    "two sheets tied by a pair's number": (BOTH, {"Recipients": "Pair|Recipient ID|ABO\n1|R1|A\n2|R2|B", "Donors": "Pair|Donor ID|ABO\n1|D1|B\n2|D2|A"}),
    "a misspelt patient on the donors' sheet": (BOTH, {"Patients": "Patient ID|ABO\nR1|A\nR2|B", "Donors": "Donor ID|ABO|Patient ID\nD1|B|R1\nD2|A|r2"}),
    "an inactive donor on the donors' sheet": (ONE, {"Patients": "Patient ID|ABO\nR1|A\nR2|B", "Donors": "Donor ID|ABO|Patient ID|Status\nD1|B|R1|active\nD2|A|R2|inactive\nD3|AB|R2|active"}),
    "a donor's birth year": (NONE, _beside("Donor year of birth", "1971", "2015")),
    "a donor's age in words": (ONE, _beside("Donor age at referral", "44", "16")),
    "a donor's build": (ONE, _beside("Max donor BMI|BMI (donor)", "30|24", "|36")),
}  # fmt: skip

KEYWORDS = {
    "antibodies across, numbered": {"value_map": {"Ab 2!": "none"}, "column_map": {"Ab 3": "ignore"}},
    "antibody and MFI, twice across": {"value_map": {"Antibody 2!": "none"}},
    "a footnote by row": {"column_map": {"row 3": "paused", "row 5": "ignore"}},
    "crossmatch, by a score": {"column_map": {"Score": "blocked"}, "value_map": {"Score!1": "no"}},
    "MFIs in thousands": {"column_map": {"MFI (x1000)": "ignore"}},
}  # fmt: skip
NEED_EDITING = {
    "barred by Declined|donor 2|",
    "barred by Eplets|62EE 144KR|",
    "a failed run",
    "by locus, as a decimal",
    "a retyping",
    "a wish list",
    "a blood group in doubt",
    "a misspelt patient on the donors' sheet",
}
