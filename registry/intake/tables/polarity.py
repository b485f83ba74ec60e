"""No mapping may turn a no into a yes."""

from registry.intake.cells.flags import read_flag
from registry.intake.cells.text import read_yes_no
from registry.intake.columns import BY_TABLE, LINKS
from registry.intake.faults import quoted, reads
from registry.intake.tables.choices import as_column, flag_columns
from registry.intake.tables.context import Context
from registry.intake.tables.values import Source
from registry.intake.words import sense_of

_YES_PERMITS = {
    *("compatible", "cleared", "status", "donor_status", "included", "donor_included"),
    *("compatible_pair", "will_swap", "right_lobe_willing"),
}


def check_polarity(source: Source, kind: str, context: Context) -> bool:
    """Whether the column may be read as it is meant to be. If not, a question says why."""
    assert source.meaning
    name = source.meaning.column
    if not source.meaning.mapped:
        return name not in ("status", "donor_status") or _check_ticks(source, context)
    sense, column = sense_of(source.header), BY_TABLE[kind][name]
    if name == "acceptable_antigens" and _lists_antibodies(source.header):
        right = ["unacceptable_antigens"]
    elif name in ("blocked_donors", "blocked_patients") and sense.against is False:
        right = []
    elif not any(map(_is_a_mark, source.filled[:200])):
        return True
    elif (sense.against and name in _YES_PERMITS) or (
        sense.against is False and column.kind == "flag"
    ):
        right = flag_columns(source, sense, kind == LINKS, name.startswith("donor_"))
    else:
        return True
    context.ask(
        source.place,
        f"{quoted(source.header)} cannot be read as {name}, which could reverse what it says.",
        [as_column(source, each, context) for each in right or ["ignore"]],
        source.samples,
    )
    return False


def _lists_antibodies(header: str) -> bool:
    text = header.lower()
    return bool(sense_of(header).against) or ("anti" in text and "antigen" not in text)


def _is_a_mark(cell: object) -> bool:
    """A yes, a no, a cross or a date: it means nothing without its header."""
    text = str(cell).strip()
    is_word = reads(read_yes_no, text) is None and text.lower() != "x" and text[:1].isalpha()
    return not is_word and reads(read_flag, text) is not None


def _check_ticks(source: Source, context: Context) -> bool:
    """Under `Active`, an empty cell among ticks is a no, where among statuses it is nothing."""
    assert source.meaning
    if not source.filled or not all(_is_tick(cell) for cell in source.filled[:20]):
        return True
    frame, name = source.frame, source.meaning.column
    role = "donor_id" if name == "donor_status" or "patient_id" not in frame.names else "patient_id"
    at = next((index for index, it in frame.meanings.items() if it.column == role), None)
    rows = list(zip(frame.rows, source.cells, strict=True))
    ticked = {row[at] for row, cell in rows if str(cell).strip()} if at is not None else set()
    blank = [row for row, cell in rows if not str(cell).strip()]
    if at is None or not any(row[at] not in ticked for row in blank):
        return True
    included = name.replace("status", "included")
    context.ask(
        source.place,
        f"{quoted(source.header)} has ticks and empty cells, and an empty cell may mean no.",
        [as_column(source, included, context), as_column(source, name, context, lenient=True)],
        source.samples,
    )
    return False


def _is_tick(cell: object) -> bool:
    return str(cell).strip().lower() == "x" or reads(read_yes_no, str(cell)) is True
