"""Rows with no donor_id, which are about the patient's one donor."""

from collections import defaultdict

from registry.intake.batch import Batch, Entry
from registry.intake.faults import Findings, quoted
from registry.intake.tables.records import add_donor
from registry.model.errors import Place
from registry.model.ids import name_some
from registry.model.pool import LISTED, Pool
from registry.model.spelling import option


def _may_be_alone(patient: str, entry: Entry, batch: Batch, stored: Pool) -> bool:
    """Whether a row that says nothing of a donor means that the patient has none."""
    pair = stored.pairs.get(patient) or stored.formerly("pair", patient)
    is_orphan = batch.pairs[patient].values.get("orphan") or getattr(pair, "orphan", False)
    if batch.is_typed or is_orphan:
        return True
    has_donor_columns = bool(entry.values.keys() - {"patient_id"})
    return (
        stored.compatibility != LISTED
        and not has_donor_columns
        and bool(batch.donors or stored.donors)
    )


def name_donors(batch: Batch, stored: Pool, findings: Findings) -> None:
    """Give each such row to the donor that the patient has, or to a new one with their id."""
    stated: dict[str | None, dict[str, Entry]] = defaultdict(dict)
    for id, entry in batch.donors.items():
        if "patient_id" in entry.values:
            stated[entry.values["patient_id"]][id] = entry
    loose = [
        e
        for id, e in batch.donors.items()
        if "patient_id" not in e.values and id not in stored.donors
    ]
    alone = []
    placed = {id for donors in stated.values() for id in donors}
    kept: dict[str | None, set[str]] = defaultdict(set)
    for id, donor in stored.donors.items():
        if id not in placed:
            kept[donor.patient_id or donor.bridged_from].add(id)
    for patient, entries in batch.unnamed_donors.items():
        known = kept[patient] | stated[patient].keys()
        tables = {(each.place.file, each.place.sheet) for each in stated[patient].values()}
        for entry in entries:
            silent = all(v is None for name, v in entry.values.items() if name != "patient_id")
            # In one table, a row without the id is another donor than the rows with it.
            another = (entry.place.file, entry.place.sheet) in tables
            silent &= entry.left_out is None
            if silent and stated[patient]:
                continue
            if silent and not known and _may_be_alone(patient, entry, batch, stored):
                alone.append(patient)
                continue
            if silent and len(known) > 1:
                for id in sorted(known):  # mentioned, so that --replace keeps them
                    batch.donors.setdefault(id, Entry({}, entry.place))
            elif len(known) == 1 and not another:
                add_donor(min(known), entry, batch, findings)
            elif patient in known or ((another or not known) and patient not in stored.donors):
                add_donor(patient, entry, batch, findings)
            else:
                why = "has several donors" if known else "has the id of someone else's donor"
                findings.fault(
                    f"The row names no donor, and patient {quoted(patient)} {why}.",
                    "Give the donor_id.",
                    entry.at("donor_id"),
                )
    alone = [
        id for id in alone if id not in stored.pairs and not batch.pairs[id].values.get("orphan")
    ]
    if alone and loose and not batch.is_typed and not any(stated[id] for id in list(stated) if id):
        named, mapping = name_some(map(quoted, alone), 5), {"Their name": "patient_id"}
        findings.fault(
            f"Nothing says whose donors these are, and {named} would have none.",
            f"Add a column of patients, or name it with {option('column_map', mapping)}.",
            Place(loose[0].place.file, loose[0].place.sheet),
        )
