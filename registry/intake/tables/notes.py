"""A column of free text, read so that whatever may rule something out does."""

from itertools import repeat

from registry.intake import words
from registry.intake.batch import UNREAD, Ends, Entry
from registry.intake.cells import typings
from registry.intake.cells.hla import AWAITED, read_antibodies
from registry.intake.cells.ranges import read_age_range
from registry.intake.columns import NOTE
from registry.intake.faults import reads
from registry.intake.tables.contents import Contents, People, hla_in, limit_in
from registry.intake.tables.context import Context
from registry.intake.tables.links import add_blocks
from registry.intake.tables.reading import Table
from registry.intake.tables.records import strictest
from registry.model.errors import Place
from registry.model.people import PAUSED


def apply_notes(table: Table, people: People, context: Context) -> None:
    """What a note says and cannot be applied pauses whoever it is about."""
    batch, blocks = context.batch, dict[Ends, Place]()
    ids = (table.values.get(name) or repeat(None) for name in ("patient_id", "donor_id"))
    for index, (note, patient, donor) in enumerate(zip(table.values[NOTE], *ids, strict=False)):
        is_donors = patient is None or table.frame.owner == "donor"
        entry = batch.donors.get(donor) if is_donors and donor else batch.pairs.get(patient or "")
        if note in (None, UNREAD) or entry is None:
            continue
        pair, applied = None if is_donors else entry, [not words.states_status(note)]
        named = people.named_in(note)
        named += people.called_in(note) if words.sense_of(note).against else []
        for id in sorted(set(named) - {patient, donor}):
            ends = (id, patient) if id in people.donors else (donor, id)
            if ends[0] and ends[1]:
                blocks[ends[0], ends[1]] = table.place(index, NOTE)
            applied.append(all(ends))
        if Contents([note]).may_mention_hla:
            applied.append(pair is not None and _add_antibodies(pair, note))
        if limit := limit_in(note):
            applied.append(pair is not None and _add_limits(pair, limit))
        if not all(applied):
            entry.left_out = strictest(entry.left_out, PAUSED)
    add_blocks(blocks, context)


def _add_antibodies(pair: Entry, note: str) -> bool:
    """A note says nothing of a test, so someone who was not tested stays in review."""
    named = reads(read_antibodies, " ".join(sorted(hla_in(note))))
    listed = pair.values.get(typings.ANTIBODIES, UNREAD)
    if named and listed is not UNREAD:
        pair.values[typings.ANTIBODIES] = typings.joined(listed or AWAITED, named)
    return bool(named) and listed is not UNREAD


def _add_limits(pair: Entry, limit: str) -> bool:
    """Only a highest age: `donors over 60` may be what is refused, and not what is asked for."""
    youngest, oldest = reads(read_age_range, limit) or (None, None)
    stated = pair.values.get("max_donor_age")
    if oldest is None or youngest or oldest < 40 or stated is UNREAD:
        return False
    pair.values["max_donor_age"] = min(oldest, stated or oldest)
    return True
