"""Free text that names people, read as leaving them out or as blocking a transplant."""

from collections.abc import Iterable

from registry.intake.batch import Ends, Entry
from registry.intake.questions import Answer
from registry.intake.tables.contents import People
from registry.intake.tables.context import Context
from registry.intake.tables.links import add_blocks
from registry.intake.tables.mappings import BLOCKED, NAMED
from registry.intake.tables.records import strictest
from registry.model.errors import Place
from registry.model.people import PAUSED, WITHDRAWN

Line = tuple[Place, str]


def _named(text: str, people: People) -> tuple[list[str], list[str]]:
    """The donors, and the patients."""
    ids = [*people.named_in(text), *people.called_in(text)] or people.named_in(text, True)
    return [it for it in ids if it not in people.patients], [
        it for it in ids if it in people.patients
    ]


def mention_readings(texts: Iterable[str], selector: str, people: People) -> list[Answer]:
    lines = [it for text in texts if any(it := _named(text, people))]
    effects = {
        it: f"everyone who is named there is left out, as {it}" for it in (PAUSED, WITHDRAWN)
    }
    if all(all(it) for it in lines):
        effects = {BLOCKED: "the donors in each line cannot give to its patients"} | effects
    return [
        Answer(f"Read those named as {target}", effect, {selector: f"named {target}"})
        for target, effect in (effects.items() if lines else ())
    ]


def apply_mentions(lines: Iterable[Line], said: str, people: People, context: Context) -> None:
    batch, blocks = context.batch, dict[Ends, Place]()
    for place, text in lines:
        donors, patients = _named(text, people)
        if NAMED[said] != BLOCKED:
            for entries, ids in ((batch.donors, donors), (batch.pairs, patients)):
                for entry in (entries.setdefault(id, Entry({}, place)) for id in ids):
                    entry.left_out = strictest(entry.left_out, NAMED[said])
        elif bool(donors) != bool(patients):
            problem = "The line does not name both a donor and a patient."
            context.findings.fault(problem, "Name both, so that it can block.", place)
        else:
            blocks |= {(donor, patient): place for donor in donors for patient in patients}
    add_blocks(blocks, context)
