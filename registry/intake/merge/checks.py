"""What must hold of the merged records, and of the columns given the pool's organ."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from registry.intake.batch import UNREAD, Batch, Entry
from registry.intake.columns import BY_TABLE, LINKS, PAIRS
from registry.intake.faults import Findings, quoted
from registry.intake.merge.people import Merge
from registry.intake.questions import MATTERS, OPEN, Answer, Question
from registry.intake.tables.headers import key_of
from registry.model.errors import Place
from registry.model.ids import name_some
from registry.model.people import Donor, Pair
from registry.model.pool import KIDNEY, LISTED, LIVER
from registry.model.spelling import option

_BODY_SIZE = {"patient_weight_kg", "patient_height_cm"}
_LABELS = {"patient_blood": "blood group", "donor_blood": "blood group"}


def _entries(batch: Batch) -> list[Entry]:
    unnamed = (entry for entries in batch.unnamed_donors.values() for entry in entries)
    return [*batch.pairs.values(), *batch.donors.values(), *unnamed]


def organ_shown(batch: Batch) -> str:
    """Liver if there are liver columns. A kidney list may well have weights, so those alone do
    not count; nor do empty columns, where the kidney ones are filled."""
    organs = {c.name: c.organ for table in (PAIRS, LINKS) for c in BY_TABLE[table].values()}
    present = {reading.column for reading in batch.columns if reading.column} - _BODY_SIZE
    if LIVER not in map(organs.get, present):
        return KIDNEY
    filled = {name for e in _entries(batch) for name, v in e.values.items() if v is not None}
    if any(link.lobe for s in batch.link_sets if "lobe" in s.stated for link in s.links.values()):
        filled.add("lobe")
    shown = {organs.get(name) for name in filled - _BODY_SIZE}
    if LIVER in shown:
        return LIVER
    only_lobe = LIVER not in map(organs.get, present - {"lobe"})
    return KIDNEY if KIDNEY in shown or only_lobe else LIVER


def drop_other_organ(batch: Batch, organ: str, findings: Findings) -> None:
    foreign = {
        column.name
        for table in (PAIRS, LINKS)
        for column in BY_TABLE[table].values()
        if column.organ not in (None, organ)
    }
    dropped: dict[str, Place] = {}
    for entry in _entries(batch):
        for name in foreign & entry.values.keys():
            if entry.values.pop(name) is not None:
                dropped.setdefault(name, entry.at(name))
    for link_set in batch.link_sets:
        if "lobe" in foreign & link_set.stated:
            for ends, link in link_set.links.items():
                if link.lobe:
                    dropped.setdefault("lobe", link_set.place_of(ends))
                    link_set.links[ends] = link._replace(lobe=None)
    batch.columns[:] = [
        replace(c, column=None, reading=f"not stored in a {organ} pool")
        if c.column in foreign
        else c
        for c in batch.columns
    ]
    if place := dropped.pop("unacceptable_antigens", None):
        text = "A liver pool is matched without antibodies, so this column would be lost."
        _ask_to_set_aside(place, text + " Block those transplants with links.", MATTERS, findings)
    for rows in list(batch.beads.values())[:1] if organ == LIVER else ():
        problem = "A liver pool is matched without antibodies, so this table would be lost."
        findings.fault(problem, "Block those transplants with links instead.", rows.place)
    for place in dropped.values():
        if place.column and findings.asks:
            text = f"The column {quoted(place.column)} is not read in a {organ} pool."
            _ask_to_set_aside(place, text, OPEN, findings)
    if dropped:
        findings.warn(f"Not stored, since this is a {organ} pool: {', '.join(sorted(dropped))}.")


def _ask_to_set_aside(place: Place, text: str, kind: str, findings: Findings) -> None:
    lost = "it is set aside, and what it says is lost"
    aside = Answer("Set it aside", lost, {place.column or "": "ignore"}, lenient=kind == MATTERS)
    findings.ask(Question(place.file or "", place.sheet, place.column, kind, text, (), (aside,)))


def check_people(merge: Merge) -> None:
    pool = merge.stored
    derived, liver = pool.compatibility != LISTED, pool.organ == LIVER
    by_volume = liver and pool.settings.graft_rule != "grwr"
    missing: dict[tuple[Place, str], list[str]] = defaultdict(list)

    def require(person: Pair | Donor, entry: Entry, names: Iterable[str]) -> None:
        for name in names:
            if (
                getattr(person, name) is not None
                or entry.values.get(name) is UNREAD
                or person.erased
            ):
                continue
            role = "Patient" if isinstance(person, Pair) else "Donor"
            if name not in entry.headers and not merge.batch.is_typed:
                table = Place(entry.place.file, entry.place.sheet)
                missing[table, name].append(quoted(person.id))
                continue
            merge.findings.fault(
                f"{role} {quoted(person.id)} has no {_LABELS.get(name, name)}: it is missing.",
                "Fill in the cell" + ", or patient_weight_kg" * (name == "min_graft_ml") + ".",
                replace(entry.place, column=entry.headers.get(name, name)),
            )

    for id, entry in merge.batch.pairs.items():
        pair = merge.pairs[id]
        needed = ["patient_blood"]
        if liver and pair.min_graft_ml is None and entry.values.get("min_graft_ml") is not UNREAD:
            by_body = pair.patient_weight_kg is not None or (
                "patient_weight_kg" in entry.headers and "min_graft_ml" not in entry.headers
            )
            if entry.values.get("patient_weight_kg") is not UNREAD:
                body = ["patient_weight_kg", *["patient_height_cm"] * by_volume]
                needed += body if by_body else ["min_graft_ml"]
        require(pair, entry, needed if derived else ())
        _check_order(pair, entry, "min_graft_ml", "max_graft_ml", merge.findings)
        _check_order(pair, entry, "min_donor_age", "max_donor_age", merge.findings)
    for id, entry in merge.batch.donors.items():
        donor = merge.donors[id]
        needed = ["donor_blood", *["left_lobe_ml", "right_lobe_ml"] * liver]
        require(donor, entry, needed if derived else ())
        _check_donor(donor, entry, merge.findings)
    read = {reading.column for reading in merge.batch.columns}
    for (place, name), ids in missing.items():
        merge.findings.fault(
            f"There is no {name} column, which is needed for {name_some(ids, 5)}.",
            f"Add it, or name it with {option('column_map', {'Their name': name})}. If links say "
            "who can give to whom, set compatibility to listed."
            + " If another table has these people, correct their ids."
            * (name in read),
            place,
        )
    with_donor = {donor.patient_id for donor in merge.donors.values()}
    had_donor = {donor.patient_id for donor in pool.donors.values()}
    alone = [
        quoted(id)
        for id, pair in merge.pairs.items()
        if id not in with_donor and not pair.orphan and (id in had_donor or id not in pool.pairs)
    ]
    if alone:
        merge.findings.warn(f"No run will see a patient who has no donor: {name_some(alone)}.")


def _check_order(
    person: Pair | Donor, entry: Entry, small: str, large: str, findings: Findings
) -> None:
    low, high = getattr(person, small), getattr(person, large)
    if low is not None and high is not None and low > high:
        findings.fault(
            f"{small} ({low}) is above {large} ({high}), which is impossible.",
            "Are the two the wrong way round?",
            entry.at(small),
        )


def _check_donor(donor: Donor, entry: Entry, findings: Findings) -> None:
    _check_order(donor, entry, "left_lateral_ml", "left_lobe_ml", findings)
    if donor.left_lobe_ml and donor.right_lobe_ml and donor.left_lobe_ml > donor.right_lobe_ml:
        findings.warn(
            f"The left lobe of {quoted(donor.id)} is larger than the right, which is unlikely.",
            entry.at("left_lobe_ml"),
        )
    if donor.compatible_pair and donor.patient_id is None and donor.bridged_from is None:
        findings.fault(
            f"Donor {quoted(donor.id)} has no patient, so cannot be in a compatible pair.",
            "Give the patient_id, or clear the cell.",
            entry.at("compatible_pair"),
        )


def warn_of_twin_hospitals(names: Iterable[str], findings: Findings) -> None:
    spellings = defaultdict(list)
    for name in names:
        spellings[key_of(name) or name].append(quoted(name))
    for twins in spellings.values():
        if len(twins) > 1:
            findings.warn(f"{' and '.join(twins)} count as different hospitals. Is one misspelt?")
