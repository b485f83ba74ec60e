"""Laying a laboratory's rows over a patient's stored ones."""

from dataclasses import replace

from registry.intake.batch import BeadRows
from registry.intake.cells.hla import AWAITED
from registry.intake.faults import Findings, quoted
from registry.model.beads import decode_beads, encode_beads
from registry.model.ids import name_some
from registry.model.people import Pair


def with_beads(pair: Pair, rows: BeadRows, findings: Findings) -> Pair:
    """Earlier sera are kept, and so is a class that this table leaves out. A plain list, with no
    MFI and no date, takes the place of the last one. A row with only the id clears them all."""
    stated = {(bead.antibody, bead.serum_date) for bead in rows.beads}
    plain = (it.mfi is None and not it.serum_date for it in rows.beads if it.antibody != AWAITED)
    is_list = rows.says_none or any(plain)
    kept, lost = [], []
    for bead in decode_beads(pair.beads):
        if (bead.antibody, bead.serum_date) in stated or bead.antibody == AWAITED:
            continue
        if not (stated or is_list) or (is_list and bead.mfi is None and not bead.serum_date):
            lost.append(bead.antibody)
        else:
            kept.append(bead)
    if lost:
        who = f"Pair {quoted(pair.id)}"
        findings.warn(f"{who} no longer has the antibodies {name_some(lost)}.", rows.place)
    beads = encode_beads(kept + rows.beads)
    listed = pair.unacceptable_antigens or ("none" if rows.says_none and not beads else None)
    return replace(pair, beads=beads, unacceptable_antigens=listed)
