"""The one table of input columns. The readers, the template and the docs all follow it."""

from dataclasses import dataclass
from typing import Any

PAIRS = "pairs"
LINKS = "links"
ANTIBODIES = "antibodies"
HOSPITALS = "hospitals"
SETTINGS = "settings"
NOTE = "cautionary_note"

BLOOD = ("O", "A", "B", "AB", "A1", "A2", "A1B", "A2B")
YES_NO = ("yes", "no")
LOBES = ("left-lateral", "left", "right")

# For each unit that numbers are stored in: the units that may be typed, and their size in it.
UNITS: dict[str, dict[str, float]] = {
    "mL": {
        **dict.fromkeys(("ml", "mls", "cc", "cm3", "g", "grams"), 1),
        **dict.fromkeys(("l", "litre", "litres", "liter", "liters"), 1000),
    },
    "kg": {"kg": 1, "kgs": 1, "g": 0.001, "lb": 0.45359237, "lbs": 0.45359237},
    "cm": {"cm": 1, "m": 100, "mm": 0.1, "in": 2.54, "inch": 2.54, "inches": 2.54},
    "years": {
        **dict.fromkeys(("years", "year", "yrs", "yr", "y", "yo"), 1),
        **dict.fromkeys(("months", "month", "mo"), 1 / 12),
    },
    "%": {"%": 1, "percent": 1, "pct": 1, "fraction": 100},
    "chance": {"%": 0.01, "percent": 0.01, "pct": 0.01, "fraction": 1},
}


@dataclass(frozen=True)
class Column:
    """`kind` names the reader of its cells: date, number, count, or a key of cells.readers.

    A number outside `possible` is refused, and one outside `likely` warned of.
    """

    name: str
    table: str
    kind: str
    help: str
    synonyms: tuple[str, ...] = ()
    organ: str | None = None  # None for both
    unit: str = ""
    possible: tuple[float, float] = (-1e12, 1e12)
    likely: tuple[float, float] | None = None
    in_template: bool = True
    of_export: bool = False  # written by an export, and by no person

    @property
    def choices(self) -> tuple[str, ...]:
        return {"blood": BLOOD, "yes-no": YES_NO, "lobe": LOBES}.get(self.kind, ())


def _columns(table: str, organ: str | None, *rows: tuple[Any, ...]) -> list[Column]:
    """Each row is a name, a kind, the help, the synonyms, and then any other fields."""
    return [
        Column(
            name,
            table,
            kind,
            help,
            tuple(filter(None, synonyms.split(", "))),
            organ,
            **{key: value for fields in others for key, value in fields.items()},
        )
        for name, kind, help, synonyms, *others in rows
    ]


def _both(role: str, endings: str) -> str:
    return ", ".join(f"{role} {ending}" for ending in endings.split(", "))


_ID = "number, no, nr, code, identifier, ref"
_BLOOD = "blood group, blood type, abo, abo group, abo type, abo blood group, abo rh, group, bg"
_HLA = "hla type, hla typing, typing, tissue type, antigens, hla antigens"
_VOLUME = {"unit": "mL", "possible": (10, 6000)}
_ORDER = {"possible": (0, 1e12)}
_AGE = {"unit": "years", "possible": (0, 120)}
_BMI = {"possible": (10, 100)}
_MFI = {"possible": (-1e5, 1e7)}
_EXTRA = {"in_template": False}
_EXPORT = _EXTRA | {"of_export": True}

# fmt: off
COLUMNS: tuple[Column, ...] = (
    *_columns(
        PAIRS, None,
        ("patient_id", "id", "Repeat it for a second donor; leave it empty for a non-directed one",
         _both("patient", _ID)),
        ("donor_id", "id", "May be left out where a patient has one donor", _both("donor", _ID)),
        ("patient_blood", "blood", "The patient's blood group", _both("patient", _BLOOD)),
        ("donor_blood", "blood", "The donor's blood group", _both("donor", _BLOOD)),
        ("hospital", "name", "Where the pair or the non-directed donor is registered",
         "centre, center, transplant centre, transplant center, hospital name, patient hospital"),
        ("patient_age", "number", "The patient's age in years", "", _AGE, {"likely": (0, 90)}),
        ("donor_age", "number", "The donor's age in years", "dage", _AGE, {"likely": (18, 85)}),
        ("registered", "date", "The day of joining the pool, best as 2025-03-14",
         "registration, registration date, date registered, registered on, date listed, "
         "listing date, date added, entry date"),
        ("priority", "number", "1 comes first; ties and blanks go by registered, then by id",
         "patient priority, priority rank, priority order", _ORDER),
        ("donor_bmi", "number", "The donor's body mass index", "donor body mass index", _BMI,
         {"likely": (15, 50)}),
        ("min_donor_age", "number", "The youngest donor that the patient accepts",
         "minimum donor age, donor age min", _AGE, {"likely": (16, 70)}),
        ("max_donor_age", "number", "The oldest donor that the patient accepts",
         "maximum donor age, donor age max, donor age limit", _AGE, {"likely": (25, 100)}),
        ("max_donor_bmi", "number", "The highest BMI that the patient accepts in a donor",
         "maximum donor bmi, donor bmi max, donor bmi limit", _BMI, {"likely": (20, 60)}),
        ("patient_key", "key", "One person's number in every pool; only a hash is stored", ""),
        ("donor_key", "key", "The same, for the donor", ""),
    ),
    *_columns(
        PAIRS, "kidney",
        ("cpra", "number", "Calculated panel reactive antibody, in percent",
         "pra, crf, vpra, calculated pra, patient cpra, patient pra",
         {"unit": "%", "possible": (0, 100)}),
        ("previous_runs", "count", "Matching rounds already waited",
         "previous rounds, runs waited, rounds waited", {"possible": (0, 1000)}),
        ("patient_hla", "typing", "The patient's HLA typing, such as A2 A24 B7 B44 DR4 DR15",
         _both("patient", _HLA)),
        ("donor_hla", "typing", "The donor's HLA typing, such as A2 A24 B7 B44 DR4 DR15",
         _both("donor", _HLA)),
        ("unacceptable_antigens", "antibodies",
         "The patient's antibodies; none if there are none, empty if not tested",
         "unacceptable antigen, unacceptables, unacceptable, unacceptable hla, antibodies, "
         "hla antibodies, avoids, ua, patient antibodies, patient unacceptable antigens"),
        ("acceptable_antigens", "antigens", "Alleles that are known to have tested negative",
         "acceptable alleles, patient acceptable antigens"),
        ("accepts_blood", "bloods", "Further blood groups or subtypes that the patient can take",
         "accepted blood groups, accepts blood groups, acceptable blood groups"),
        ("compatible_pair", "yes-no", "Whether the donor can give to their own patient; default no",
         ""),
        ("will_swap", "yes-no", "Whether a compatible pair consents to an exchange; default no",
         "willing to swap, willing to exchange"),
    ),
    *_columns(
        PAIRS, "liver",
        ("min_graft_ml", "number", "The smallest graft that serves; or give the patient's weight",
         "min graft, minimum graft, min graft volume, minimum graft volume", _VOLUME,
         {"likely": (20, 1500)}),
        ("max_graft_ml", "number", "The largest graft that fits",
         "max graft, maximum graft, max graft volume, maximum graft volume", _VOLUME,
         {"likely": (80, 4000)}),
        ("patient_weight_kg", "number", "The patient's weight", "patient weight",
         {"unit": "kg", "possible": (1, 400), "likely": (2.5, 180)}),
        ("patient_height_cm", "number", "The patient's height", "patient height",
         {"unit": "cm", "possible": (30, 260), "likely": (45, 215)}),
        ("left_lobe_ml", "number", "The volume of the donor's left lobe",
         "left lobe, left lobe volume, donor left lobe", _VOLUME, {"likely": (150, 1200)}),
        ("right_lobe_ml", "number", "The volume of the donor's right lobe",
         "right lobe, right lobe volume, donor right lobe", _VOLUME, {"likely": (300, 2000)}),
        ("left_lateral_ml", "number", "The volume of the donor's left lateral segment",
         "left lateral, left lateral segment, left lateral volume, lls", _VOLUME,
         {"likely": (80, 700)}),
        ("right_lobe_willing", "yes-no", "Whether the donor consents to a right lobe; default no",
         "right lobe consent, willing right lobe"),
        ("prefers_direct", "yes-no", "Whether the pair would rather not exchange; default yes",
         "prefer direct"),
        ("right_priority", "number", "Order of the second stage; defaults to priority",
         "right lobe priority", _ORDER),
    ),
    *_columns(
        PAIRS, None,
        ("status", "status", "Whether the pair, or the non-directed donor, takes part",
         "patient status, pair status, active", _EXTRA),
        ("donor_status", "status", "Whether this donor takes part", "donor active", _EXTRA),
        ("non_directed", "yes-no", "Checked against patient_id, and not stored",
         "altruist, altruistic, ndd, altruistic donor, non directed donor", _EXTRA),
        ("withdrawn", "flag", "yes or a date leaves the pair out, as withdrawn",
         "patient withdrawn, pair withdrawn", _EXTRA),
        ("paused", "flag", "The same, as paused", "patient paused, pair paused", _EXTRA),
        ("included", "tick", "no or an empty cell leaves the pair out, as paused", "", _EXTRA),
        ("donor_withdrawn", "flag", "As withdrawn, for this donor", "", _EXTRA),
        ("donor_paused", "flag", "As paused, for this donor", "", _EXTRA),
        ("donor_included", "tick", "As included, for this donor", "", _EXTRA),
        (NOTE, "note", "Free text, in which all that may rule out does", "", _EXTRA),
        ("donor_age_range", "range", "Both limits in one cell, as 18-60 or under 60", "", _EXTRA),
        ("blocked_donors", "ids", "Donors who cannot give to this patient", "", _EXTRA),
        ("blocked_patients", "ids", "Patients to whom this donor cannot give", "", _EXTRA),
        ("read_with", "text", "The tables that lie beside this file", "", _EXPORT),
        ("orphan", "yes-no", "Their donor has given, and they have not received", "", _EXPORT),
        ("compatible_covers", "text", "What stood in compatible_pair's way", "", _EXPORT),
        ("patient_own_id", "id", "The hospital's own id for the patient", "", _EXPORT),
        ("donor_own_id", "id", "The hospital's own id for the donor", "", _EXPORT),
    ),
    *_columns(
        LINKS, None,
        ("donor_id", "id", "The donor who would give", _both("donor", _ID)),
        ("patient_id", "id", "The patient who would receive", _both("patient", _ID)),
        ("compatible", "yes-no", "no blocks the transplant; yes overrules the rules, with a reason",
         "is compatible, can donate"),
        ("score", "number", "The worth of this transplant, in place of the pool's score rule", ""),
        ("rank", "number", "The patient's order over grafts; 1 is best", "preference", _ORDER),
        ("success", "number", "The chance that the transplant goes ahead, from 0 to 1",
         "success probability, probability of success, success chance",
         {"unit": "chance", "possible": (0, 1)}),
        ("reason", "text", "Why the transplant is blocked or allowed", "justification"),
    ),
    *_columns(LINKS, "liver", ("lobe", "lobe", "The graft of a link that makes an edge", "")),
    *_columns(
        LINKS, None,
        ("blocked", "flag", "yes or positive blocks; no changes nothing", "", _EXTRA),
        ("cleared", "clearance", "no, positive or empty blocks; yes changes nothing", "", _EXTRA),
        ("review", "yes-no", "The override awaits review", "", _EXPORT),
        ("failed", "yes-no", "An offer failed on this transplant", "", _EXPORT),
        ("covers", "text", "What stood in the override's way when it was given", "", _EXPORT),
    ),
    *_columns(
        ANTIBODIES, "kidney",
        ("patient_id", "id", "Repeat it for each antibody or bead", _both("patient", _ID)),
        ("antibody", "bead", "One antigen, allele or bead, such as A2 or DQB1*03:01",
         "specificity, antibody specificity, bead specificity, hla antibody, "
         "specificite, spezifitat"),
        ("mfi", "number", "Its fluorescence; with none, the antibody is unacceptable",
         "mfi value, normalised mfi, normalized mfi, mean fluorescence intensity", _MFI),
        ("cutoff", "number", "The MFI from which this bead is positive; or set mfi_cutoff",
         "mfi cutoff, mfi threshold, threshold, seuil, grenzwert", {"possible": (1, 1e7)}),
        ("serum_date", "date", "The day on which the serum was drawn",
         "sample date, date of serum, date of sample, draw date, collection date, "
         "serumdatum, date du serum"),
        ("bead_positive", "flag", "The laboratory's call; yes counts whatever the MFI", "", _EXTRA),
    ),
    *_columns(
        HOSPITALS, None,
        ("hospital", "name", "The hospital's name, as in the pairs table",
         "centre, center, transplant centre, transplant center, hospital name"),
        ("expected_pairs", "number", "Pairs expected in each period",
         "expected pairs per period, pairs per period", {"possible": (0, 1e6)}),
        ("credits", "number", "The opening balance", "credit, opening balance"),
    ),
    *_columns(
        SETTINGS, None,
        ("setting", "text", "A key of graft settings, or organ or compatibility", ""),
        ("value", "text", "The setting's value", ""),
    ),
)
# fmt: on

BY_TABLE: dict[str, dict[str, Column]] = {
    table: {column.name: column for column in COLUMNS if column.table == table}
    for table in (PAIRS, LINKS, ANTIBODIES, HOSPITALS, SETTINGS)
}


def columns_of(table: str, organ: str) -> list[Column]:
    """The columns that a person fills in, for one table of one organ."""
    return [c for c in BY_TABLE[table].values() if c.in_template and c.organ in (None, organ)]
