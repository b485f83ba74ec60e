"""What the clinical rules refuse in a pool, and what they warn of."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from registry.clinical.edges import blood_matrix
from registry.clinical.liver import lobe_volumes, share_of_weight, smallest_graft
from registry.clinical.verdict import CONFLICT, Judge
from registry.model import DataError, Fault, Place, Pool
from registry.model.edges import LOBE_CODE, Edges
from registry.model.ids import name_some, natural_order
from registry.model.people import ACTIVE, LEFT, LEFT_LATERAL, RIGHT
from registry.model.pool import DERIVED, KIDNEY, LISTED, LIVER

Places = Mapping[tuple[str, str], Place]


def validate(pool: Pool, places: Places | None = None, stored: Pool | None = None) -> None:
    """Refuse a pool whose records contradict the rules, or do not let them be applied."""
    if pool.settings.hla_table_text:
        from registry.clinical.hla import Crossmatcher

        Crossmatcher(pool.settings)
    if pool.compatibility == DERIVED:
        find = _false_compatible_pairs if pool.organ == KIDNEY else _unsized_patients
        if faults := list(find(pool, places or {})):
            raise DataError(faults)


def _false_compatible_pairs(pool: Pool, places: Places) -> Iterator[Fault]:
    judge = Judge(pool)
    for donor in pool.donors.values():
        if donor.compatible_pair and donor.patient_id is not None:
            verdict = judge.verdict(donor.id, donor.patient_id)
            if verdict.result == CONFLICT and verdict.cause in ("blood", "antibodies"):
                yield Fault(
                    f"compatible_pair is yes, but {donor.id} cannot give to {donor.patient_id}: "
                    f"{verdict.reason}.",
                    "Correct the clinical data, or set compatible_pair to no.",
                    replace(places.get(("donor", donor.id), Place()), column="compatible_pair"),
                )


def _unsized_patients(pool: Pool, places: Places) -> Iterator[Fault]:
    rule = pool.settings.graft_rule
    needs = {
        "grwr": "patient_weight_kg",
        "slv-urata": "patient_weight_kg and patient_height_cm",
        "slv-um": "patient_weight_kg and patient_height_cm (slv-um holds for adults only)",
    }[rule]
    for pair in pool.pairs.values():
        if pair.status == ACTIVE and smallest_graft(pair, pool.settings) is None:
            yield Fault(
                f"The smallest graft for {pair.id} cannot be worked out under {rule}.",
                f"Give min_graft_ml, or {needs}.",
                places.get(("pair", pair.id), Place()),
            )


def warnings(pool: Pool, edges: Edges) -> list[str]:
    found: list[str] = []
    if pool.compatibility == LISTED:
        found += _links_against_rules(pool, edges)
    elif pool.organ == KIDNEY and pool.pairs and not pool.has_antibodies:
        found.append(
            "The pool has no unacceptable_antigens column, so it is matched on blood group alone."
        )
    elif pool.has_antibodies:
        found += _untested(pool.in_play())
    if pool.organ == LIVER:
        found += _large_grafts(pool, edges)
    return found


def _untested(pool: Pool) -> Iterator[str]:
    """An empty cell is easily meant as `none`, and keeps its patient out of every run."""
    if ids := [id for id, pair in pool.pairs.items() if pair.unacceptable_antigens is None]:
        yield (
            "An empty unacceptable_antigens means not tested, so every gift to these patients "
            f"needs review: {name_some(natural_order(ids))}. Write none if they have no antibodies."
        )


def _links_against_rules(pool: Pool, edges: Edges) -> Iterator[str]:
    donors = [pool.donors[id] for id in edges.donors]
    pairs = [pool.pairs[id] for id in edges.pairs]
    known = np.outer([bool(d.donor_blood) for d in donors], [bool(p.patient_blood) for p in pairs])
    against = (known.astype(bool) & ~blood_matrix(donors, pairs))[edges.donor, edges.pair]
    if against.any():
        yield f"Links against blood group are used as listed: {_named(edges.where(against))}."
    if pool.has_antibodies and len(edges):
        from registry.clinical.hla import Crossmatcher

        results = Crossmatcher(pool.settings).matrix(
            [donor.donor_hla for donor in donors], [pair.unacceptable_antigens for pair in pairs]
        )
        conflicts = edges.where(results[edges.donor, edges.pair] == 2)
        if len(conflicts):
            yield f"Links against an antibody are used as listed: {_named(conflicts)}."


def _large_grafts(pool: Pool, edges: Edges) -> Iterator[str]:
    percent = pool.settings.large_graft_percent
    weights = (pool.pairs[id].patient_weight_kg for id in edges.pairs)
    limit = np.array([share_of_weight(kg, percent) if kg else np.inf for kg in weights])
    volume = np.zeros((len(edges.donors), len(LOBE_CODE)))
    for index, id in enumerate(edges.donors):
        sizes = lobe_volumes(pool.donors[id])
        for lobe in (LEFT_LATERAL, LEFT, RIGHT):
            volume[index, LOBE_CODE[lobe]] = sizes[lobe] or 0
    large = edges.where(volume[edges.donor, edges.lobe] > limit[edges.pair])
    if len(large):
        yield (
            f"Grafts above {percent:g}% of the patient's weight: {_named(large)}. "
            "Set max_graft_ml to rule them out."
        )


def _named(edges: Edges) -> str:
    return name_some((f"{donor} to {patient}" for donor, patient in edges.ends()), most=5)
