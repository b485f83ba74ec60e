"""Whether an unread column could change a match, and if so how it may be read.

Each test looks for one kind of evidence, in the header or in the cells. One that misses costs
little: the column is then an open question, and is never passed over in silence.
"""

import re
from functools import partial
from itertools import repeat

from registry.intake import words
from registry.intake.cells.hla import PRESENCE, means_none, read_locus
from registry.intake.cells.ranges import read_age_range
from registry.intake.cells.text import is_blank, read_blood, read_status
from registry.intake.columns import ANTIBODIES, LINKS, NOTE, PAIRS
from registry.intake.faults import reads
from registry.intake.tables.choices import flag_columns
from registry.intake.tables.contents import A_PLACE, hla_in, names_antigen
from registry.intake.tables.frame import IDS
from registry.intake.tables.headers import (
    ROLES,
    in_english,
    locus_in,
    role_in,
)
from registry.intake.tables.left_over import Concern, LeftOver, bare_sense, speaks_only_of
from registry.intake.tables.links import ids_in
from registry.intake.tables.result_concerns import bead_results, of_pairs, verdicts
from registry.intake.words import CROSSMATCH, INCLUDING, Sense
from registry.model.people import blood_group
from registry.model.settings import Settings

ANTIBODY_LIST = "unacceptable_antigens"
BY_ANTIGEN = "is headed by an antigen, as in a grid of antibodies"
IN_A_GRID = "is headed by someone's id, as in a grid of crossmatches"
_HLA = (ANTIBODY_LIST, "patient_hla", "donor_hla")
_BLOOD = ("patient_blood", "donor_blood")
_OWN = {"own", "original", "intended", "paired", "their"}
_OF_A_LIMIT = {"range", "preference", "preferred", "criteria", "restriction", "limits"}


_A_CODE = re.compile(r"\b(ref|reference|code|case|id|grade|child|batch|site|stage)\b")
_OF_BLOOD = re.compile(r"blood|sub|group|lectin")
_OF_A_STATUS = {*ROLES, "status", "state", "pair", "current", "match", "pool", "list", "run", "in"}


def concern_about(column: LeftOver) -> Concern | None:
    of_people = _ids, _missing_id, _second_copy, _hla, _blood, _other_blood
    tests = {
        PAIRS: (*of_people, _limits, _minors, _standing, _likeness, _notes),
        LINKS: (verdicts, of_pairs, _likeness),
        ANTIBODIES: (bead_results, _likeness),
    }.get(column.table.kind, (_likeness,))
    return next(filter(None, (test(column) for test in (_misplaced, *tests))), None)


def _misplaced(column: LeftOver) -> Concern | None:
    said, kind = column.table.frame.meanings.get(column.source.index), column.table.kind
    if not (said and said.mapped):
        return None
    targets = flag_columns(column.source, column.sense, kind == LINKS, False)
    why = f"is mapped to {said.column}, which a table of {kind} does not have"
    return Concern(why, targets if column.sense.against is not None else [])


def _ids(column: LeftOver) -> Concern | None:
    """Ids of people other than the row's own."""
    people, values, sense = column.people, column.table.values, column.sense
    if people.named_in(column.header) == [column.header] and column.contents.texts:
        return Concern(IN_A_GRID)
    if names_antigen(column.header) and column.contents.texts and not column.contents.is_hla:
        return Concern(BY_ANTIGEN)
    said = set(in_english(column.header))
    needs_id = bool(IDS - values.keys()) and bool(said & {*ROLES, "id", "for"})
    numbers_too = bool(sense.against or sense.topic == CROSSMATCH or needs_id)
    numbers_too &= not words.has_word("elsewhere", column.header)
    named = {
        cell: ids
        for cell in column.source.filled
        if (ids := people.named_in(str(cell), numbers_too))
    }
    others: dict[str, str] = {}
    for index, cell in enumerate(column.source.cells if named else ()):
        own = {values[name][index] for name in IDS & values.keys()}
        others |= {id: str(cell) for id in named.get(cell, ()) if id not in own}
    if not others or (column.contents.is_hla and not sense.topic):
        return None
    known = {id.casefold() for id in (*people.patients, *people.donors)}
    lists = len(named) * 2 >= len(column.contents.texts) and all(
        str(cell).casefold() in known
        or known.issuperset(map(str.casefold, ids_in(str(cell), known)))
        for cell in named
    )
    targets = []
    for role, other, theirs in (*ROLES, people.patients), (*ROLES[::-1], people.donors):
        if lists and others.keys() <= theirs and f"{other}_id" in values:
            if f"{role}_id" not in values and not sense.topic:
                targets.append(f"{role}_id")
            if sense.against is not False and (sense.topic or f"{role}_id" in values):
                targets.append(f"blocked_{role}s")
    if not lists and sense.against is not False and not any(map(str.isdigit, others)):
        targets.append(NOTE)
    return Concern("names other people in the pool", targets, samples=[*others.values()])


def _missing_id(column: LeftOver) -> Concern | None:
    """Blood groups of patients whom no column names."""
    values, contents = column.table.values, column.contents
    if "patient_id" in values or "patient_blood" not in values or column.role == "donor":
        return None
    is_named = role_in(column.header) or "id" in in_english(column.header)
    is_named = is_named or column.source.index == 0
    if is_named and len(contents.texts) > 1 and not (contents.is_blood or contents.is_dates):
        return Concern("may name the patient", ["patient_id"], is_safe_unread=True)
    return None


def _second_copy(column: LeftOver) -> Concern | None:
    """Antigens' numbers beside a locus's only column, which would pass for homozygous."""
    meanings = column.table.frame.meanings
    left = meanings.get(column.source.index - 1)
    if not (left and left.locus and left.column in _HLA[1:] and left.locus not in PRESENCE):
        return None
    alike = sum((it.column, it.locus) == (left.column, left.locus) for it in meanings.values())
    cells = [
        it for it in column.contents.cells[:200] if str(it).strip().lower() not in ("x", "blank")
    ]
    fits = cells and all(reads(partial(read_locus, left.locus), cell) for cell in cells)
    firsts = (str(row[column.source.index - 1]).strip() for row in column.table.frame.rows)
    is_half = alike == 1 and not any(re.search("[ ,;+]", text) for text in firsts)
    is_half = is_half and not words.has_word("earlier", column.header)
    if fits and (is_half or re.search("(?i)split|broad|allele|copy", column.header)):
        target = f"{left.column.removesuffix('_hla')} {left.locus}"
        return Concern(f"may hold more of the typing at {left.locus}", [target])
    return None


def _hla(column: LeftOver) -> Concern | None:
    contents, frame = column.contents, column.table.frame
    beside = (frame.meanings.get(column.source.index + step) for step in (-1, 1))
    left = next((it for it in beside if it and it.column in _HLA), None)
    fits = left and (frame.meanings.get(column.source.index - 1) is left or contents.loci)
    if not column.header and fits and left and contents.texts:
        spilt = f"{left.column} {left.locus}".replace(ANTIBODY_LIST + " ", "antibodies ")
        return Concern("stands beside HLA", [spilt.strip() if left.locus else left.column])
    locus = locus_in(column.header)
    is_list = contents.lists_antigen_numbers and not words.has_word("elsewhere", column.header)
    by_number = is_list or (bool(locus or column.like in _HLA) and bool(contents.loci))
    said = words.spaced(column.header)
    is_code = _A_CODE.search(said) and not column.like
    is_place = bool(is_code or A_PLACE.search(said) or words.has_word("contact", said))
    is_place = is_place and not (contents.says_none or column.sense.topic or contents.mentions_hla)
    # A1 and A2 are blood groups too.
    is_subtype = contents.is_blood and column.like not in _HLA and not contents.says_none
    is_subtype = is_subtype and (
        bool(_OF_BLOOD.search(" ".join(in_english(column.header))))
        or any(reads(read_blood, text) for text in contents.texts if text not in contents.hla)
    )
    if not (by_number or (contents.is_hla and not is_place and not is_subtype)):
        return None
    kinds = _whose_hla(column, by_number)
    if by_number:
        loci = [locus] if locus else contents.loci
        kinds = [
            f"{'antibodies' if kind == ANTIBODY_LIST else kind.removesuffix('_hla')} {each}"
            for kind in kinds
            for each in loci
            if kind != "acceptable_antigens"
        ]
    says_typing = "typ" in column.header.lower() or "typing" in in_english(column.header)
    lenient = [kind for kind in kinds if kind.startswith(("patient", "acc")) and not says_typing]
    why = "holds HLA" if not by_number else "may hold the numbers of HLA antigens"
    if kinds == [ANTIBODY_LIST]:
        why = f"looks like {ANTIBODY_LIST}. Ignoring it would lose antibodies"
    return Concern(why, kinds, tuple(lenient) if len(kinds) > 1 else ())


def _whose_hla(column: LeftOver, by_number: bool) -> list[str]:
    contents = column.contents
    if column.sense == Sense(INCLUDING, False):
        return ["acceptable_antigens"]
    antigens_alone = "antigen" in column.header.lower() and contents.is_typing
    if (column.like == ANTIBODY_LIST and not antigens_alone) or column.sense.against:
        return [ANTIBODY_LIST]
    if words.has_word("earlier", column.header):  # a past donor's antigens, to be avoided
        return [ANTIBODY_LIST]
    if role_in(column.header) == "donor" or column.table.frame.owner == "donor":
        return ["donor_hla"]
    by_locus = by_number or bool(locus_in(column.header))
    if contents.says_none or not (by_locus or contents.is_typing or column.like in _HLA):
        return [ANTIBODY_LIST]
    whole = column.read - column.table.loci.keys()
    typings = [f"{role}_hla" for role in ROLES[::-1] if column.role in ("", role)]
    return [*(name for name in typings if name not in whole), ANTIBODY_LIST]


def _blood(column: LeftOver) -> Concern | None:
    has_ids = [name for name in _BLOOD if name.replace("blood", "id") in column.table.values]
    lacking = column.lacking(*(has_ids if column.table.frame.owner == "donor" else _BLOOD))
    if lacking and column.contents.is_blood and (column.needs_blood or column.like in _BLOOD):
        return Concern(f"looks like {' or '.join(lacking)}", lacking)
    return None


def _other_blood(column: LeftOver) -> Concern | None:
    """A second column of blood groups, which may correct the first."""
    values, header = column.table.values, column.header
    is_named = "blood" in in_english(header) and not words.has_word("earlier", header)
    if not (is_named and column.contents.is_blood):
        return None
    names = [name for name in _BLOOD if name in values and name.startswith(role_in(header))]
    groups = [reads(read_blood, cell) for cell in column.source.cells]
    differs = (
        any(
            isinstance(ours, str) and theirs and blood_group(ours) != blood_group(theirs)
            for ours, theirs in zip(values[name], groups, strict=True)
        )
        for name in names
    )
    return (
        Concern("gives other blood groups than those read", names)
        if names and all(differs)
        else None
    )


def _limits(column: LeftOver) -> Concern | None:
    contents, said = column.contents, set(in_english(column.header))
    is_named = {"donor", "age"} <= said and (column.sense.topic or said & _OF_A_LIMIT)
    if contents.stating_limits or (is_named and contents.texts and not column.like):
        why = "may limit the donors that a patient accepts"
        is_ranges = all(reads(read_age_range, it) for it in contents.stating_limits)
        is_ranges &= len(contents.stating_limits) in (0, len(contents.texts))
        return Concern(
            why, ["donor_age_range" if is_ranges else NOTE], samples=contents.stating_limits
        )
    return None


def _minors(column: LeftOver) -> Concern | None:
    is_age = "age" in in_english(column.header) and column.role != "patient"
    if not is_age or "donor_age" in column.read or "donor_id" not in column.table.values:
        return None
    young = [it for it in column.contents.texts if it.isdecimal() and int(it) < Settings.adult_age]
    if young and column.role == "donor":
        return Concern("may say that a donor is a minor", ["donor_age"], samples=young)
    return None


def _standing(column: LeftOver) -> Concern | None:
    """Who takes part."""
    contents, sense, source = column.contents, column.sense, column.source
    of_donor = column.role == "donor" and "patient_id" in column.table.values
    status = "donor_" * of_donor + "status"
    if words.has_word("elsewhere", column.header):
        return None
    in_part = 0 < len(contents.statuses) < len(contents.texts)
    if contents.is_status or (in_part and set(in_english(column.header)) <= _OF_A_STATUS):
        if status in column.table.values:  # only one column can be the status
            return Concern("looks like status", flag_columns(source, Sense("", True), False, False))
        return Concern("looks like status", [status])
    if not column.header and contents.is_flags and None not in contents.answers:
        return Concern("marks some of the rows", flag_columns(source, Sense(), False, False))
    if not contents.texts or not column.header:
        return None
    if "urgency" in column.header.lower() and "NT" in contents.texts:  # not transplantable
        return Concern("may say who takes part", [status])
    marks = contents.is_flags or contents.is_dates
    if sense.topic == CROSSMATCH and "matched" not in column.header.lower():
        is_own = _OWN & set(in_english(column.header)) and "compatible_pair" not in column.read
        if is_own:
            return None
        if marks and "outcome" not in column.header.lower():
            return Concern("gives a crossmatch, but names no other donor; list those as links")
    elif re.search("ompatib", column.header):  # with their own donor, which is why they are here
        return None
    has_gaps = any(is_blank(str(cell).strip()) for cell in source.distinct)
    varies = has_gaps or len(contents.texts) > 1
    is_coded = words.has_word("standing", column.header) and sense.against is None
    is_coded = is_coded and varies and speaks_only_of(column.header, "standing")
    if column.header.lower() in ("run", "round") and all(it[-1].isdigit() for it in contents.texts):
        return None
    if is_coded and not marks and status not in column.table.values:
        return Concern("may say who takes part", [status])
    if marks and varies and not sense.topic and (bare := bare_sense(column.header)):
        sense = bare
    if sense.topic:
        lets_all_in = sense.against is not None and contents.answers == {not sense.against}
        lets_all_in &= bool(sense.against) or not has_gaps
        worded = contents.ruling_out or (sense.against and has_gaps)
        worded = worded or (varies and speaks_only_of(column.header, sense.topic))
        if (marks or worded) and not lets_all_in:
            if sense.against is None and (contents.is_dates or "matched" in column.header.lower()):
                sense = sense._replace(against=True)
            return Concern("may say who takes part", flag_columns(source, sense, False, False))
    elif contents.is_flags and (
        is_coded or set(in_english(column.header)) <= _OF_A_STATUS - set(ROLES)
    ):
        ticks = flag_columns(source, Sense("", False), False, False)
        return Concern("may say who takes part", [status] if None in contents.answers else ticks)
    return None


def _likeness(column: LeftOver) -> Concern | None:
    like = column.like
    # A second column like these may hold more of the same.
    if like in column.table.values and like not in (ANTIBODY_LIST, "donor_hla", "status"):
        return None
    if like is None or (like in _BLOOD and not (column.needs_blood and column.lacking(like))):
        return None
    if like.endswith("_hla") and column.contents.is_flags and not locus_in(column.header):
        return Concern(f"looks like {like}")
    if like == ANTIBODY_LIST and column.role == "donor" and like in column.read:
        is_empty = all(map(means_none, column.contents.texts))
        return Concern("may hold the donor's own antibodies", [like], (like,), [], is_empty)
    loses = "antibodies" if like == ANTIBODY_LIST else "what it says"
    targets = ["cleared" if like == "compatible" else like]
    return Concern(f"looks like {like}. Ignoring it would lose {loses}", targets)


def _notes(column: LeftOver) -> Concern | None:
    contents = column.contents
    listed = column.table.values.get(ANTIBODY_LIST) or repeat(None)
    is_typed = "donor_hla" in column.read and not words.has_word("contact", column.header)
    is_typed &= not (A_PLACE.search(column.header) or _A_CODE.search(words.spaced(column.header)))
    mentions = set(contents.may_mention_hla if is_typed else contents.mentions_hla)
    rows = zip(map(str, column.source.cells if mentions else ()), listed, strict=False)
    news = [t for t, own in rows if t.strip() in mentions and hla_in(t) - hla_in(str(own))]
    if news:
        return Concern("mentions HLA that is not in a column of its own", [NOTE], samples=news)
    stating = contents.stating_status
    if words.has_word("name", column.header) or words.has_word("contact", column.header):
        stating = [it for it in stating if not it.istitle() or " " in it or reads(read_status, it)]
    if stating:
        return Concern("speaks of a status", [NOTE], samples=stating)
    if words.has_word("name", column.header):
        return None
    if against := [text for text in contents.ruling_out if column.people.called_in(text)]:
        return Concern(
            "rules something out, and names someone in the pool", [NOTE], samples=against
        )
    return None
