"""An old sheet must not bring back someone who has been erased or renamed, or who has moved."""

from registry.intake.batch import UNREAD, Batch, Ends, Entry
from registry.model.people import Link
from registry.model.pool import Pool

# By kind, each id that is left out, with the present one, or None for someone who has moved.
Successors = dict[str, dict[str, str | None]]


def leave_out_former(batch: Batch, stored: Pool, hospital: str | None) -> list[str]:
    """Take their rows and links out of the batch, and say so. Who they are now stays mentioned."""
    if not (stored.has_left or any(it.former_ids or it.erased for it in stored.everyone())):
        return []
    said: list[str] = []
    now_is: Successors = {"pair": {}, "donor": {}}
    linked = [ends for link_set in batch.link_sets for ends in link_set.links]
    named = {id: entry.values.get("hospital") for id, entry in batch.pairs.items()}
    for kind, entries, known, others in (
        ("pair", batch.pairs, stored.pairs, [*batch.beads, *(ends[1] for ends in linked)]),
        ("donor", batch.donors, stored.donors, [ends[0] for ends in linked]),
    ):
        for id in dict.fromkeys([*entries, *others]):
            entry = entries.get(id)
            values = entry.values if entry else {}
            patient = values.get("patient_id") or ""
            at = named.get(patient) or values.get("hospital") or hospital
            at = None if at is UNREAD else at
            became = stored.what_became_of(kind, id, at)
            if became is None and now_is["pair"].get(patient, "") is None:
                became = f"is a donor of {patient}, who has moved to another hospital"
            if became is None:
                continue
            now = known.get(id) or stored.formerly(kind, id, at)
            now_is[kind][id] = now.id if now else None
            entries.pop(id, None)
            if entry and now:
                entries.setdefault(now.id, Entry({}, entry.place))
            said.append(
                f"{id} {became}, so its row is left out. Correct the sheet."
                if now and not now.erased
                else f"{id} {became}, and is left out. Take the row out of the sheet, or give "
                "someone new another id."
            )
    for entry in batch.donors.values():
        if (patient := entry.values.get("patient_id") or "") in now_is["pair"]:
            entry.values["patient_id"] = now_is["pair"][patient]
    for id in now_is["pair"]:
        batch.beads.pop(id, None)
    for link_set in batch.link_sets:
        _drop_links(link_set.links, now_is, stored)
    return said


def _drop_links(links: dict[Ends, Link], now_is: Successors, stored: Pool) -> None:
    """A block still holds of someone who has only been renamed."""
    for ends in [it for it in links if it[0] in now_is["donor"] or it[1] in now_is["pair"]]:
        link = links.pop(ends)
        donor = stored.donors.get(now_is["donor"].get(ends[0], ends[0]) or "")
        pair = stored.pairs.get(now_is["pair"].get(ends[1], ends[1]) or "")
        if link.compatible is False and donor and pair and not (donor.erased or pair.erased):
            kept = link._replace(donor_id=donor.id, patient_id=pair.id)
            links.setdefault((donor.id, pair.id), kept)
