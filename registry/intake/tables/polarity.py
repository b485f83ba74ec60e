"""No mapping may turn a no into a yes."""

import re

from registry.intake.cells.flags import read_flag
from registry.intake.cells.hla import PRESENCE, means_none
from registry.intake.cells.text import read_yes_no
from registry.intake.columns import ANTIBODIES, BY_TABLE, LINKS
from registry.intake.faults import quoted, reads
from registry.intake.tables.choices import as_column, flag_columns
from registry.intake.tables.context import Context
from registry.intake.tables.headers import HLA_COLUMNS
from registry.intake.tables.values import Source
from registry.intake.words import says_negative, sense_of

_THREE_OF_A_LOCUS = re.compile(r"\b([AB])\*?[0-9](?:[^/]*?[ ,;]\1\*?[0-9]){2}")
_YES_PERMITS = {
    *("compatible", "cleared", "status", "donor_status", "included", "donor_included"),
    *("compatible_pair", "will_swap", "right_lobe_willing"),
}


def check_polarity(source: Source, kind: str, context: Context) -> bool:
    """Whether the column may be read as it is meant to be. If not, a question says why."""
    assert source.meaning
    name = source.meaning.column
    is_list = name == "unacceptable_antigens"
    if not source.meaning.mapped and is_list and source.meaning.locus in ("A", "B"):
        return _check_titres(source, context)
    if not source.meaning.mapped and name == "patient_hla":
        return _check_typing(source, context)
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
        column.kind == "flag" and (sense.against is False or says_negative(source.header))
    ):
        right = flag_columns(source, sense, kind == LINKS, name.startswith("donor_"))
        right = [] if kind == ANTIBODIES else right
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


def _check_typing(source: Source, context: Context) -> bool:
    """`Recipient antigens` may be those to avoid. No typing says none, or has three of a locus."""
    assert source.meaning
    locus, texts = source.meaning.locus, [str(it).strip() for it in source.filled[:200]]
    if "typ" in source.header.lower() or "unacceptable_antigens" in source.frame.names:
        return True
    is_crowded = "antigen" in source.header.lower() and any(map(_THREE_OF_A_LOCUS.search, texts))
    if locus in PRESENCE or locus[:3] == "DRB" or not (is_crowded or any(map(means_none, texts))):
        return True
    targets = (f"antibodies {locus}", f"patient {locus}") if locus else HLA_COLUMNS[:2]
    readings = [as_column(source, it, context, it.startswith("patient")) for it in targets]
    text = f"{quoted(source.header)} may be the patient's antibodies, and not their typing."
    context.ask(source.place, text, readings, source.samples)
    return False


def _check_titres(source: Source, context: Context) -> bool:
    """Anti-A and anti-B are also the antibodies of blood groups, whose titres are powers of two."""
    frame = source.frame
    own = {i: it for i, it in frame.meanings.items() if it.column == "unacceptable_antigens"}
    numbers = {
        text
        for index in (index for index, it in own.items() if it.locus)
        for row in frame.rows
        if (text := str(row[index]).strip())[:1].isdigit()
    }
    titres = {f"{opening}{2**power}" for opening in ("", "1:", "1/") for power in range(13)}
    loci = {it.locus for it in own.values()}
    is_odd = "" in loci or numbers - {"1", "2", "8"}
    if not (numbers and numbers <= titres and loci <= {"", "A", "B"} and is_odd):
        return True
    if not re.search(r"(?i)anti\W?[ab]$", source.header):
        return True
    assert source.meaning
    # Beside a list, they would only make an untested patient pass for tested.
    has_list, as_hla = "" in loci, f"antibodies {source.meaning.locus}"
    readings = [
        as_column(source, "ignore", context, not has_list),
        as_column(source, as_hla, context, has_list),
    ]
    text = f"{quoted(source.header)} may hold titres against a blood group, and no HLA."
    context.ask(source.place, text, readings, source.samples)
    return False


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
