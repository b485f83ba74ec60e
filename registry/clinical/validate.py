"""What the clinical rules refuse in a pool."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from registry.clinical.cautions import warnings
from registry.clinical.liver import smallest_graft
from registry.clinical.obstacle import ANTIBODIES, BLOOD
from registry.clinical.verdict import CONFLICT, Judge
from registry.model import DataError, Donor, Fault, Place, Pool
from registry.model.people import ACTIVE
from registry.model.pool import DERIVED, KIDNEY

__all__ = ["validate", "warnings"]

Places = Mapping[tuple[str, str], Place]


def validate(pool: Pool, places: Places | None = None, stored: Pool | None = None) -> None:
    """Refuse a pool whose records contradict the rules, or do not let them be applied.

    `places` holds the rows of this load. A compatible pair of `stored` that other rows, or new
    rules, put in conflict is not refused: the new data must get in, and the pair loses its edge.
    """
    judge = Judge(pool)
    if pool.settings.hla_table_text or any(pair.beads for pair in pool.pairs.values()):
        crossmatcher = judge.crossmatcher  # refuses a malformed table
        for pair in pool.pairs.values():
            try:
                crossmatcher.antibodies(pair)
            except DataError as error:
                (fault,) = error.faults
                raise DataError([replace(fault, problem=f"{pair.id}: {fault.problem}")]) from None
    if pool.compatibility != DERIVED:
        return
    if pool.organ == KIDNEY:
        faults = list(_false_compatible_pairs(judge, places or {}, stored))
    else:
        faults = list(_unsized_patients(pool, places or {}))
    if faults:
        raise DataError(faults)


def _false_compatible_pairs(judge: Judge, places: Places, stored: Pool | None) -> Iterator[Fault]:
    for donor in judge.pool.donors.values():
        if reason := _contradiction(judge, donor):
            was = stored.donors.get(donor.id) if stored else None
            declared = was and was.compatible_pair and was.patient_id == donor.patient_id
            if stored and was and declared:
                restated = ("donor", donor.id) in places
                if not restated or _contradiction(Judge(stored), was):
                    continue
            yield Fault(
                f"compatible_pair is yes, but {donor.id} cannot give to {donor.patient_id}: "
                f"{reason}.",
                "Correct the clinical data, or set compatible_pair to no.",
                replace(places.get(("donor", donor.id), Place()), column="compatible_pair"),
            )


def _contradiction(judge: Judge, donor: Donor) -> str | None:
    if not (donor.compatible_pair and donor.patient_id):
        return None
    link = judge.pool.links.get((donor.id, donor.patient_id))
    if link is not None and link.compatible is not None:
        return None
    found = judge.obstacles(donor, judge.pool.pairs[donor.patient_id])
    against = (it for it in found if it.result == CONFLICT and it.cause in (BLOOD, ANTIBODIES))
    return next((it.reason for it in against), None)


def _unsized_patients(pool: Pool, places: Places) -> Iterator[Fault]:
    rule = pool.settings.graft_rule
    needs = {
        "grwr": "patient_weight_kg",
        "slv-urata": "patient_weight_kg and patient_height_cm",
        "slv-um": "patient_weight_kg and patient_height_cm (slv-um holds for adults only)",
    }[rule]
    for pair in pool.pairs.values():
        if (
            pair.status == ACTIVE
            and not pair.erased
            and smallest_graft(pair, pool.settings) is None
        ):
            yield Fault(
                f"The smallest graft for {pair.id} cannot be worked out under {rule}.",
                f"Give min_graft_ml, or {needs}.",
                places.get(("pair", pair.id), Place()),
            )
