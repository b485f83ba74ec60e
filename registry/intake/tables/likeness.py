"""The column that an unknown header may be a misspelling or a variant of."""

import re
from difflib import SequenceMatcher

from registry.intake.columns import BY_TABLE, PAIRS
from registry.intake.tables.headers import in_english, key_of, recognise, spellings
from registry.intake.words import has_word, sense_of

# Words that give away what a header is about.
_TELLING = {
    r"antibod|antigen|antik|anticorp|anticuerp|unaccep|\bdsas?\b|\bavoid|^eplets?$|^class i+$": (
        "unacceptable_antigens"
    ),
    r"\bhla|\btyping|^(patient|donor) (d[rqp][ab]?|[bc]w) ?[0-9 ]*$": "donor_hla",
    r"\bblood\b(?! (?:pres|sug|gluc|test|transf|sampl))": "donor_blood",
    r"\bc?pra\b": "cpra",
    r"\b(max|maximum|largest) graft": "max_graft_ml",
    r"\b(min|minimum|smallest) graft": "min_graft_ml",
    r"\blateral\b": "left_lateral_ml",
    r"\bleft lobe": "left_lobe_ml",
    r"\bright lobe": "right_lobe_ml",
    r"\b(max\w*|upper|oldest|limit)\b.*\bbmi|\bbmi\b.*\b(max\w*|limit)": "max_donor_bmi",
    r"\b(min|minimum|lower)\b.*\bage\b|\bage\b.*\b(min|minimum)\b|youngest|donor age from": (
        "min_donor_age"
    ),
    r"\b(max|maximum|upper)\b.*\bage\b|\bage\b.*\b(max|maximum|limit)\b|oldest|donor age to": (
        "max_donor_age"
    ),
}
_ABOUT_A_TEST = re.compile(r"\b(date|dated|lab|laboratory|method|by|id)\b|^hla (mis)?match")
# Short or common words, to which too much looks alike. What they hold tells them instead.
_BY_CONTENTS = ("flag", "tick", "clearance", "note", "key", "ids")


def resembles(header: str, table: str) -> str | None:
    bare = recognise(re.sub(r"[(\[].*", "", header))
    columns = BY_TABLE[table]
    if bare and not bare.weak and bare.column in columns and _is_told_by_name(table, bare.column):
        return bare.column  # with a unit or a remark that we do not know
    key, words = key_of(header), " ".join(in_english(header))
    role = next((role for role in ("patient", "donor") if key.startswith(role)), "")
    ours = {
        spelling: name
        for spelling, name in spellings().items()
        if name in columns and _is_told_by_name(table, name)
    }
    likeness = {spelling: _likeness(spelling, key, role) for spelling in ours}
    best = max(likeness, key=likeness.__getitem__)
    # `Incompatible` is spelt much like `compatible`.
    reverses = sense_of(header).against and ours[best] != "unacceptable_antigens"
    if likeness[best] >= 0.85 and not reverses:
        return ours[best]
    if table != PAIRS or _ABOUT_A_TEST.search(words) or has_word("elsewhere", header):
        return None
    found = next((name for pattern, name in _TELLING.items() if re.search(pattern, words)), None)
    return found.replace("donor", role, 1) if found and role and found[:5] == "donor" else found


def _is_told_by_name(table: str, name: str) -> bool:
    column = BY_TABLE[table][name]
    return column.kind not in _BY_CONTENTS and not column.of_export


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
