"""Whether an unread column of links, or of beads, could change a match."""

import re

from registry.intake import words
from registry.intake.cells.numbers import NumberReader
from registry.intake.columns import ANTIBODIES, BY_TABLE, PAIRS
from registry.intake.faults import reads
from registry.intake.tables.choices import flag_columns
from registry.intake.tables.headers import (
    in_english,
)
from registry.intake.tables.left_over import Concern, LeftOver, bare_sense
from registry.intake.tables.likeness import resembles
from registry.intake.tables.reading import Table
from registry.intake.words import CROSSMATCH, ENDING, Sense
from registry.model.people import CLINICAL_FIELDS

_LEAST_BRIGHT = 500  # a bead's number is lower, and a positive MFI higher
_IS_OVER = re.compile(r"(?i)transplant|\btx|surgery|operation|donat|death|died")
_DSA = re.compile(r"(?i)(?<!no )\b(dsas?|antibod\w+)\b")
_INVALID = re.compile(r"(?i)\b(fail|failed|invalid|void|qns|insufficient|low (bead )?count)\b")
_COUNTS_ANYWAY = re.compile(r"(?i)\b(list|mismatch|histor|previous|prozone|treat as|count as)")


def verdicts(column: LeftOver) -> Concern | None:
    contents, sense = column.contents, column.sense
    sense = sense if sense.topic else bare_sense(column.header) or sense
    if sense == Sense(ENDING, True) and contents.texts and _IS_OVER.search(column.header):
        return Concern("may say that these people have left the pool", ["withdrawn"])
    worded = contents.ruling_out or contents.mentions_hla or any(map(_DSA.search, contents.texts))
    worded = worded and not ("reason" in column.header.lower() and _has_verdict(column.table))
    is_test = sense.topic == CROSSMATCH and not contents.is_dates
    if not (contents.is_flags or worded or (contents.texts and (sense.against or is_test))):
        return None
    if sense.against is None and contents.answers == {None}:
        sense = Sense(sense.topic, True)  # words such as positive say it themselves
    targets = flag_columns(column.source, sense, True, False)
    return Concern("may say whether the transplant can be done", targets)


def _has_verdict(table: Table) -> bool:
    return bool(table.values.keys() & {"compatible", "blocked", "cleared"})


def of_pairs(column: LeftOver) -> Concern | None:
    known = column.table.frame.meanings.get(column.source.index)
    name = known.column if known else resembles(column.header, PAIRS) if column.header else None
    if column.contents.texts and name in CLINICAL_FIELDS and name in BY_TABLE[PAIRS]:
        return Concern("belongs in a table of pairs, and this is one of links")
    return None


def bead_results(column: LeftOver) -> Concern | None:
    contents, values = column.contents, column.table.values
    if contents.is_hla:
        return Concern("holds HLA", ["antibody"])
    if any(map(_INVALID.search, contents.texts)):
        return Concern("may say that a test cannot be relied on", [])
    is_remark = "mfi" in values and any(map(_COUNTS_ANYWAY.search, contents.texts))
    if contents.is_flags or contents.ruling_out or is_remark:
        # With no MFI every row counts, and a call can only take some away.
        lenient = () if "mfi" in values or None in contents.answers else ("bead_positive",)
        why = "may hold the laboratory's own call"
        return Concern(why, ["bead_positive"], lenient, is_safe_unread=bool(lenient))
    said = words.spaced(column.header)
    if re.search("cut ?off|threshold", said):
        return Concern("looks like cutoff", ["cutoff"]) if contents.texts else None
    if contents.texts and ("mfi" in said or ("id" not in in_english(said) and _outshines(column))):
        is_scaled = re.search(r"1 ?000|\b(k|log\w*|ratio)\b", said)
        return Concern("looks like mfi", [] if is_scaled else ["mfi"])
    return None


def _outshines(column: LeftOver) -> bool:
    """Whether it has numbers as high as a positive bead's, where the MFI that is read is not."""
    reader, values = NumberReader(BY_TABLE[ANTIBODIES]["mfi"], mark="."), column.table.values
    numbers = {cell: reads(reader, cell) or 0 for cell in column.contents.cells[:20_000]}
    if "mfi" not in values:
        return max(numbers.values()) >= _LEAST_BRIGHT
    # A control's reading, or a sample's number, is the same all through one serum.
    by_bead = min(numbers.values()) < _LEAST_BRIGHT
    rows = zip(column.source.cells, values["mfi"], strict=True)
    return by_bead and any(
        isinstance(mfi, int | float) and numbers.get(cell, 0) > 2 * max(mfi, _LEAST_BRIGHT)
        for cell, mfi in rows
    )
