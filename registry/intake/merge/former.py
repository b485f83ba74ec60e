"""An old sheet must not bring back someone who has been erased, or renamed."""

from registry.intake.batch import Batch, Ends, Entry
from registry.model.people import Link
from registry.model.pool import Pool


def leave_out_former(batch: Batch, stored: Pool, hospital: str | None) -> list[str]:
    """Take their rows and links out of the batch, and say so. Who they are now stays mentioned."""
    if not any(person.former_ids or person.erased for person in stored.everyone()):
        return []
    said: list[str] = []
    now_is: dict[str, dict[str, str]] = {"pair": {}, "donor": {}}
    linked = [ends for link_set in batch.link_sets for ends in link_set.links]
    for kind, entries, known, others in (
        ("pair", batch.pairs, stored.pairs, [*batch.beads, *(ends[1] for ends in linked)]),
        ("donor", batch.donors, stored.donors, [ends[0] for ends in linked]),
    ):
        for id in dict.fromkeys([*entries, *others]):
            now = known.get(id) or stored.formerly(kind, id)
            if now is None or (now.id == id and not now.erased):
                continue
            entry = entries.get(id)
            row = batch.pairs.get(entry.values.get("patient_id") or "", entry) if entry else None
            named = (row and row.values.get("hospital")) or hospital
            if now.id != id and named and now.hospital and named != now.hospital:
                continue  # a namesake at another hospital
            now_is[kind][id] = now.id
            if entry:
                del entries[id]
                entries.setdefault(now.id, Entry({}, entry.place))
            said.append(
                f"{id} was erased, and is left out. Take the row out of the sheet."
                if now.erased
                else f"{id} is now {now.id}, so its row is left out. Correct the sheet."
            )
    for entry in batch.donors.values():
        if (patient := entry.values.get("patient_id")) in now_is["pair"]:
            entry.values["patient_id"] = now_is["pair"][patient]
    for id in now_is["pair"]:
        batch.beads.pop(id, None)
    for link_set in batch.link_sets:
        _drop_links(link_set.links, now_is, stored)
    return said


def _drop_links(links: dict[Ends, Link], now_is: dict[str, dict[str, str]], stored: Pool) -> None:
    """A block still holds of someone who has only been renamed."""
    for ends in [it for it in links if it[0] in now_is["donor"] or it[1] in now_is["pair"]]:
        link = links.pop(ends)
        donor, patient = now_is["donor"].get(ends[0], ends[0]), now_is["pair"].get(ends[1], ends[1])
        people = stored.donors.get(donor), stored.pairs.get(patient)
        if link.compatible is False and all(person and not person.erased for person in people):
            links.setdefault((donor, patient), link._replace(donor_id=donor, patient_id=patient))
