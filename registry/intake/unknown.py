"""Columns that are not ours. One is refused if to ignore it could lose something that matters."""

import re
from collections.abc import Callable, Mapping
from difflib import SequenceMatcher

from registry.intake.cells import read_antibodies, read_status
from registry.intake.columns import BY_TABLE, LINKS, PAIRS
from registry.intake.faults import Report, Unreadable, quoted
from registry.intake.headers import IGNORE, Meaning, key_of, recognise, spaced, spellings
from registry.intake.sheet import Cell
from registry.model.errors import Place
from registry.model.people import ACTIVE, CLINICAL_FIELDS

# Words that give away what an unknown header is about.
_TELLING = {
    r"antibod|antigen|antik|anticorp|anticuerp|unaccep|\bdsas?\b|\bavoid": "unacceptable_antigens",
    r"\bhla|\btyping|^(patient|donor) (d[rqp][ab]?|[bc]w) ?[0-9 ]*$": "donor_hla",
    r"\babo\b|blood ?(gr|ty|$)": "donor_blood",
    r"\bc?pra\b": "cpra",
    r"\b(max|maximum|largest) graft": "max_graft_ml",
    r"\b(min|minimum|smallest) graft": "min_graft_ml",
    r"\blateral\b": "left_lateral_ml",
    r"\bleft lobe": "left_lobe_ml",
    r"\bright lobe": "right_lobe_ml",
    r"^(is )?(withdrawn|inactive|suspended|paused|on hold|transplanted|deceased)$": "status",
}
_TELLING_IN_LINKS = r"cross ?match|\bxm\b|compatib|block|exclu|refus|declin|reject|allow|\bresult"
_ABOUT_A_TEST = re.compile(r"\b(date|dated|lab|laboratory|method|by)\b")
# What a column of one kind of table would mean in the other.
_TWINS = {
    PAIRS: {"compatible": "compatible_pair", "rank": "priority"},
    LINKS: {"compatible_pair": "compatible", "status": "compatible"},
}
# A second column like these may hold more of the same.
_NEVER_COMPLETE = ("unacceptable_antigens", "donor_hla", "compatible", "status")
_HLA = ("unacceptable_antigens", "donor_hla", "patient_hla")


def check_unknown(
    header: str,
    known: Meaning | None,
    cells: list[Cell],
    kind: str,
    neighbours: tuple[Meaning | None, Mapping[int, Meaning]],
    place: Place,
    report: Report,
) -> None:
    """`cells` are the column's distinct values. `neighbours` has the meaning of the column to its
    left, and of all that are read. `known` is its meaning in another kind of table."""
    left, read = neighbours
    if known and (known.column == IGNORE or known.weak):
        return
    like = _TWINS.get(kind, {}).get(known.column) if known else resembles(header, kind)
    if like not in _NEVER_COMPLETE and like in {meaning.column for meaning in read.values()}:
        like = None
    if kind == PAIRS and not like:
        like = _by_values(header, cells, left)
    if kind == LINKS and not like and cells:
        foreign = known.column if known else resembles(header, PAIRS)
        if foreign in CLINICAL_FIELDS:
            report.fault(
                f"{quoted(header)} belongs in a table of pairs, and this is one of links.",
                f'Move it, or give --map "{header}=ignore".',
                place,
            )
    if like:
        report.incomplete = True
        name = f"The column {quoted(header)}" if header else "This column has no header, and"
        loses = "antibodies" if like == "unacceptable_antigens" else "what it says"
        report.fault(
            f"{name} looks like {like}. Ignoring it would lose {loses}.",
            f'Rename it, or give --map "{header}={like}" or --map "{header}=ignore".'
            if header
            else "Give it a header.",
            place,
        )


def resembles(header: str, table: str) -> str | None:
    """The column that an unknown header may be a misspelling or a variant of."""
    bare = recognise(re.sub(r"[(\[].*", "", header))
    if bare and not bare.weak and bare.column in BY_TABLE[table]:
        return bare.column  # with a unit or a remark that we do not know
    key, words = key_of(header), spaced(header)
    role = next((role for role in ("patient", "donor") if key.startswith(role)), "")
    ours = {spelling: name for spelling, name in spellings().items() if name in BY_TABLE[table]}
    likeness = {spelling: _likeness(spelling, key, role) for spelling in ours}
    best = max(likeness, key=likeness.__getitem__)
    if likeness[best] >= 0.85:
        return ours[best]
    if _ABOUT_A_TEST.search(words):
        return None
    if table == LINKS:
        return "compatible" if re.search(_TELLING_IN_LINKS, words) else None
    found = (name for pattern, name in _TELLING.items() if re.search(pattern, words))
    return next(found, "").replace("donor", role or "donor") or None if table == PAIRS else None


def _likeness(ours: str, theirs: str, role: str) -> float:
    """The role is set aside, since sharing it would make donor_name look like donor_age."""
    ours, theirs = ours.removeprefix(role), theirs.removeprefix(role)
    if abs(len(ours) - len(theirs)) > 3 or len(theirs) < 3 or len(ours) < 3:
        return 0
    differences = sum(a != b for a, b in zip(ours, theirs, strict=False))
    one_slip = len(ours) == len(theirs) >= 5 and differences == 1 and bool(role)
    if one_slip or (sorted(ours) == sorted(theirs) and differences == 2):
        return 1
    return SequenceMatcher(None, ours, theirs).ratio()


def _readable(reader: Callable[[Cell], str | None], cells: list[Cell]) -> dict[str, str | None]:
    found = {}
    for cell in cells:
        try:
            found[str(cell).strip()] = reader(cell)
        except Unreadable:
            continue
    return found


def _by_values(header: str, cells: list[Cell], left: Meaning | None) -> str | None:
    """A column in another language gives itself away by holding HLA, or statuses."""
    sample = cells[:50]
    words = [cell for cell in sample if len(str(cell).strip()) > 5]  # not yes and no
    statuses = _readable(read_status, words)
    if set(statuses.values()) - {ACTIVE, None} and len(statuses) * 2 >= len(words):
        return "status"
    shaped = [c for c in sample if re.match(r"(?i)\s*(hla|[a-d][a-z]{0,2}\*?\d)", str(c))]
    hla = _readable(read_antibodies, shaped)
    if hla and not header and left and left.column in _HLA:
        return left.column  # spilt over from the column beside it
    # One short token could be a ward or a bed.
    telling = any(re.search(r"(?i)[\s,;*]|^(d[rqp]|[bc]w|hla)", text) for text in hla)
    if not telling or len(hla) * 2 < len(sample) - 1:
        return None
    return "donor_hla" if key_of(header).startswith("donor") else "unacceptable_antigens"
