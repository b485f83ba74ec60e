"""What each column of a header means, given its band, its neighbours and its sheet."""

from itertools import zip_longest

from registry.intake.columns import ANTIBODIES, BY_TABLE, HOSPITALS, LINKS, PAIRS, SETTINGS
from registry.intake.tables.frame import IDS, IDS_ONLY, Label
from registry.intake.tables.headers import (
    IGNORE,
    ROLES,
    Meaning,
    in_english,
    recognise,
    role_in,
    without_details,
)
from registry.intake.words import has_word, sense_of

Meanings = dict[int, Meaning]

_SERIAL = ("#", "no", "n", "nr", "num", "number", "n°", "nº")  # these count the rows
_OF_EITHER = ("status", "withdrawn", "paused", "included")
_NEVER_WITHOUT_ROLE = ("min_", "max_", "blocked_", "patient_key", "donor_key")


def under_bands(above: list[list[str]], texts: list[str]) -> list[Label]:
    """Join a header of several rows: `Donor` over `HLA` over `A`. A band reaches the next one."""
    labels = [Label(text) for text in texts]
    for level, uppers in reversed(list(enumerate(above))):
        band, joined = "", []
        starts = {
            at
            for row in above[:level]
            for at, it in enumerate(row)
            if it and [it] != row[at - 1 : at]
        }
        for index, (upper, label) in enumerate(zip_longest(uppers, labels)):
            upper, label = upper or "", label or Label("")
            merged = 1 < index <= len(uppers) and uppers[index - 1] == uppers[index - 2] != ""
            other = {role_in(band), role_in(str(label))} == set(ROLES)
            if upper or other or index in starts or (merged and without_details(band) not in ROLES):
                band = upper
            if not label.header or label.header == upper:
                joined.append(label if label.header else Label(upper))
            else:
                inner = label.band * (label.band != band)
                joined.append(Label(label.header, f"{band} {inner}".strip()))
        labels = joined
    return labels


def of_label(label: Label) -> Meaning | None:
    if not label.band:
        return recognise(label.header) if label.header else None
    bands = label.band, without_details(label.band), ""
    found = (recognise(f"{band} {label.header}".strip()) for band in bands)
    # Under `Donor` and `Clinical findings`, the role still holds, unless the column is of HLA.
    by_role = role_in(label.band) and not _is_banded(label) and not sense_of(label.band).topic
    by_role = by_role and not has_word("earlier", label.band)
    return next(filter(None, found), None) or (
        recognise(f"{role_in(label.band)} {label.header}") if by_role else None
    )


def meanings_of(labels: list[Label], mapped: Meanings, named_for: str) -> tuple[Meanings, str]:
    """With the role that the rows are about, if they are about one. `named_for` is the role
    that the sheet's name or title gives."""
    found = {i: m for i, label in enumerate(labels) if (m := mapped.get(i) or of_label(label))}
    owner = _owner(labels, found, named_for)
    if owner:
        give_to(owner, labels, found)
    else:
        _by_position(labels, found)
    for index, label in enumerate(labels):
        # Saving a merged header as CSV leaves it over the first of its two columns.
        left = found.get(index - 1)
        if index not in found and not label.header and left and left.locus and labels[index - 1][0]:
            found[index] = left
    return found, owner


def _owner(labels: list[Label], found: Meanings, named_for: str) -> str:
    names = [meaning.column for meaning in found.values() if meaning.column != IGNORE]
    roles = {name.split("_")[0] for name in names} & set(ROLES)
    ids = [name for name in names if name in IDS]
    if named_for:
        bare_id = f"{named_for}_id" not in ids and any(map(is_bare_id, labels))
        theirs = {name for name in names if name.startswith(tuple(set(ROLES) - {named_for}))}
        if theirs <= IDS and (bare_id or ids[:1] == [f"{named_for}_id"] or len(set(ids)) == 2):
            return named_for
        if roles != {named_for} and not {"patient_blood", "donor_blood"} & set(names):
            return ""
    if not ids and set(names) & (BY_TABLE[PAIRS].keys() | {"antibody"}) - {"hospital", "status"}:
        telling = set(names) - {"hospital", "registered"}
        if not roles and not any(map(is_bare_id, labels)):
            return ""
        if len(roles) == 2:
            found |= {i: Meaning("patient_id") for i, it in enumerate(labels) if is_bare_id(it)}
            return ""
        return "donor" if telling and all(n.startswith("donor") for n in telling) else "patient"
    return roles.pop() if len(roles) == 1 else ""


def is_bare_id(label: Label) -> bool:
    return in_english(label.header) == ("id",) and label.header.lower().strip(".") not in _SERIAL


def give_to(role: str, labels: list[Label], found: Meanings) -> None:
    """In a table of donors, or of patients, `Blood group` is theirs."""
    taken = {meaning.column for meaning in found.values() if not meaning.weak}
    both = {meaning.column for meaning in found.values()} >= IDS
    for index, label in enumerate(labels):
        known = found.get(index)
        if known and both and role == "donor" and known.column in _OF_EITHER:
            if not known.mapped and not role_in(str(label)) and "pair" not in str(label).lower():
                found[index] = Meaning(f"donor_{known.column}")
        elif not known and (meaning := _with_role(role, label)):
            is_id = meaning.column in IDS
            if (meaning.locus or meaning.column not in taken) and (is_bare_id(label) or not is_id):
                found[index] = meaning._replace(inferred=False)


def _with_role(role: str, label: Label) -> Meaning | None:
    if not label.header or role_in(str(label)):
        return None
    meaning = recognise(f"{role} {label}")
    if meaning is None and not _is_banded(label):
        meaning = recognise(f"{role} {label.header}")
    return None if meaning is None or meaning.column.startswith(_NEVER_WITHOUT_ROLE) else meaning


def _is_banded(label: Label) -> bool:
    """A locus under a band that we do not know may be a typing or may be antibodies."""
    meaning = recognise(f"donor {label.header}")
    return bool(label.band and meaning and meaning.column == "donor_hla")


def _by_position(labels: list[Label], found: Meanings) -> None:
    """`Recipient, Blood group, Donor, Blood group`: a header that follows each id is theirs."""
    role, placed = "", {}
    for index, label in enumerate(labels):
        known = found.get(index)
        if known and known.column in IDS:
            role = known.column.removesuffix("_id")
        elif role and not known and (meaning := _with_role(role, label)):
            placed[index] = meaning._replace(inferred=True)
    names = [meaning.column for meaning in placed.values()]
    if names.count("patient_blood") == names.count("donor_blood") == 1:
        twice = {n.partition("_")[2] for n in names if n.startswith("patient")} & {
            n.partition("_")[2] for n in names if n.startswith("donor")
        }
        found |= {i: m for i, m in placed.items() if m.column.partition("_")[2] in twice - {"id"}}


def kind_of(names: set[str]) -> str | None:
    if names >= BY_TABLE[SETTINGS].keys():
        return SETTINGS
    if not names & IDS:
        return HOSPITALS if "hospital" in names and names & {"expected_pairs", "credits"} else None
    if "patient_id" in names and not names & {"donor_id", "patient_blood", "donor_blood"}:
        listed = "unacceptable_antigens" in names and names & {"mfi", "cutoff", "serum_date"}
        if "mfi" in names or "antibody" in names or (listed and len(names) == 3):
            return ANTIBODIES
    of_pairs = (names - IDS) & BY_TABLE[PAIRS].keys()
    of_links = (names - IDS) & BY_TABLE[LINKS].keys()
    if names >= IDS and of_pairs <= set(_OF_EITHER) and of_links - {"reason", "rank"}:
        return LINKS
    if not names >= IDS or (of_pairs and len(of_pairs) >= len(of_links)):
        return PAIRS
    return LINKS if of_links else IDS_ONLY
