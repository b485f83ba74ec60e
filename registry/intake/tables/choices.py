"""The readings that a question may offer, each with its effect."""

from registry.intake.columns import COLUMNS
from registry.intake.questions import Answer
from registry.intake.tables.context import Context
from registry.intake.tables.headers import IGNORE, recognise, role_in
from registry.intake.tables.values import Source
from registry.intake.words import ENDING, Sense

EFFECTS = {
    IGNORE: "it is set aside, and what it says is lost",
    "patient_id": "it names the patient",
    "donor_id": "it names the donor",
    "withdrawn": "yes or a date means that the pair is left out, as withdrawn",
    "paused": "yes or a date means that the pair is left out, as paused",
    "included": "no or an empty cell means that the pair is left out, as paused",
    "status": "it says who is active, paused or withdrawn, and an empty cell is active",
    "cautionary_note": "a donor whom a note names is blocked, an antigen is unacceptable, a limit "
    "holds, and on hold or the like pauses the pair",
    "blocked": "yes, positive or a date means that the transplant is blocked",
    "cleared": "no, positive or an empty cell means that the transplant is blocked",
    "blocked_donors": "the donors named cannot give to this patient",
    "blocked_patients": "this donor cannot give to the patients named",
    "unacceptable_antigens": "they are the patient's antibodies, and rule out donors who have them",
    "acceptable_antigens": "they tested negative for this patient, and rule out nobody",
    "donor_age_range": "donors outside the ages named cannot give to this patient",
    "mfi": "it is the bead's MFI; of several such columns, the highest counts",
    "bead_positive": "a positive bead counts whatever its MFI; with no MFI, the others do not",
    "patient_hla": "it is the patient's own typing, and rules out nobody",
    "donor_hla": "it is the donor's typing, which is checked against every patient's antibodies",
}
EFFECTS |= {
    f"donor_{name}": EFFECTS[name].replace("the pair", "this donor")
    for name in ("withdrawn", "paused", "included", "status")
}
_HELP = {column.name: column.help for column in reversed(COLUMNS)}


def as_column(source: Source, target: str, context: Context, lenient: bool = False) -> Answer:
    meaning = recognise(target)
    name = meaning.column if meaning else target
    effect = EFFECTS.get(target) or EFFECTS.get(name) or f"it is read as {name} ({_HELP[name]})"
    label = "Set it aside" if target == IGNORE else f"Read it as {target}"
    return Answer(label, effect, {source.selector(context): target}, lenient=lenient)


def flag_columns(source: Source, sense: Sense, of_links: bool, of_donor: bool) -> list[str]:
    """The columns that a yes or no under this header may be, none of which reverses it."""
    if of_links:
        against, towards = ["blocked"], ["cleared"]
    else:
        donors = of_donor or (role_in(source.header) or source.frame.owner) == "donor"
        prefix = "donor_" * (donors and "patient_id" in source.frame.names)
        against = [prefix + name for name in ("paused", "withdrawn")]
        against = against[::-1] if sense.topic == ENDING else against
        towards = [f"{prefix}included"]
    return {True: against, False: towards, None: against[:1] + towards}[sense.against]
