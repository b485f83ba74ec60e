"""What the clinical rules warn of in a pool."""

from collections.abc import Iterable, Iterator
from datetime import date

import numpy as np

from registry.clinical.arrays import Rules
from registry.clinical.edges import in_doubt
from registry.clinical.limits import is_minor
from registry.clinical.liver import share_of_weight
from registry.clinical.obstacle import AGE, ANTIBODIES, BLOOD, SIZE
from registry.clinical.sera import WAITING, old_sera
from registry.clinical.verdict import Judge
from registry.model import Link, Pool
from registry.model.edges import LOBE_CODE, Edges
from registry.model.ids import name_some, natural_key, natural_order
from registry.model.people import ACTIVE, OFFERED, RIGHT
from registry.model.pool import DERIVED, KIDNEY, LISTED, LIVER

_LEAST_SAFE_PERCENT = 0.6
_OLDEST_RIGHT_LOBE = 60
_AGAINST = {BLOOD: "blood group", ANTIBODIES: "an antibody", SIZE: "the graft's size"}


def warnings(pool: Pool, edges: Edges, today: date | None = None) -> list[str]:
    found = list(_overrides(pool))
    if pool.compatibility == DERIVED and pool.organ == KIDNEY and not pool.has_antibodies:
        alone = (
            "The pool has no unacceptable_antigens column, so it is matched on blood group alone."
        )
        found += [alone] * bool(pool.pairs)
    if pool.has_antibodies or (pool.compatibility == DERIVED and _is_tissue_typed(pool)):
        from registry.clinical.hla.cautions import hla_warnings

        found += hla_warnings(pool)
    if old := old_sera(pool, today or date.today()):
        found.append(
            f"The latest serum is over {pool.settings.serum_days:g} days old for "
            f"{name_some(f'{id} ({old[id]})' for id in natural_order(old))}. Load a new one."
        )
    waiting = (it for it in pool.donors.values() if it.status in (ACTIVE, OFFERED))
    if minors := [it.id for it in waiting if is_minor(it, pool.settings)]:
        found.append(
            f"Donors under {pool.settings.adult_age:g} give to nobody: "
            f"{name_some(natural_order(minors))}."
        )
    if pool.organ == LIVER:
        found += _grafts(pool, edges)
    return found


def _is_tissue_typed(pool: Pool) -> bool:
    high = pool.settings.sensitised_cpra
    return any(it.donor_hla for it in pool.donors.values()) or any(
        it.patient_hla or (it.cpra or 0) >= high for it in pool.pairs.values()
    )


def _overrides(pool: Pool) -> Iterator[str]:
    """The listed links that go against the rules, and the overrides that do not reach."""
    judge = Judge(pool)
    said: dict[tuple[str, str], Link | None] = {
        (donor.id, donor.patient_id): None
        for donor in pool.donors.values()
        if donor.compatible_pair and donor.patient_id and pool.organ == KIDNEY
    }
    said = {
        ends: None for ends in said if ends not in pool.links or pool.links[ends].compatible is None
    }
    said |= {link[:2]: link for link in in_doubt(pool)}
    used: dict[str, list[tuple[str, str]]] = {cause: [] for cause in _AGAINST}
    void = {}
    for ends, link in said.items():
        donor, pair = pool.donors[ends[0]], pool.pairs[ends[1]]
        if donor.status not in WAITING or pair.status not in WAITING or donor.erased or pair.erased:
            continue
        found = judge.obstacles(donor, pair, link.lobe if link else None)
        left = judge.uncovered(found, donor, link)
        if left and all(it.cause != AGE for it in left):
            void[ends] = min(left, key=lambda it: it.result).reason
        elif not left and pool.compatibility == LISTED:
            for cause in used.keys() & {it.cause for it in found}:
                used[cause].append(ends)
    for cause, ends_used in used.items():
        if ends_used:
            named = _named(_in_order(ends_used))
            yield f"Links against {_AGAINST[cause]} are used as listed: {named}."
    if void:
        named = name_some((f"{d} to {p} ({void[d, p]})" for d, p in _in_order(void)), most=5)
        yield (
            f"A link or compatible_pair does not cover what now stands in the way of {named}. "
            "To allow one, load a link for it with a new reason."
        )


def _grafts(pool: Pool, edges: Edges) -> Iterator[str]:
    donors = [pool.donors[id] for id in edges.donors]
    pairs = [pool.pairs[id] for id in edges.pairs]
    if len(edges):
        large = Rules(pool, donors, pairs).too_large(edges.donor, edges.pair, edges.lobe)
        if (large & edges.review).any():
            yield (
                f"Grafts above {pool.settings.large_graft_percent:g}% of the patient's weight "
                f"need review: {_named(edges.where(large & edges.review).ends())}. "
                "Set max_graft_ml to rule them out."
            )
    if small := [
        it.id
        for it in pairs
        if it.status in (ACTIVE, OFFERED) and it.min_graft_ml is not None and it.patient_weight_kg
        if it.min_graft_ml < share_of_weight(it.patient_weight_kg, _LEAST_SAFE_PERCENT)
    ]:
        yield (
            f"min_graft_ml is below {_LEAST_SAFE_PERCENT}% of the patient's weight for "
            f"{name_some(small)}. Check both."
        )
    gives_right = np.unique(edges.donor[edges.lobe == LOBE_CODE[RIGHT]]).tolist()
    if old := [
        it.id
        for it in (donors[at] for at in gives_right)
        if it.status in (ACTIVE, OFFERED) and it.right_lobe_willing
        if (it.donor_age or 0) > _OLDEST_RIGHT_LOBE
    ]:
        yield f"Donors over {_OLDEST_RIGHT_LOBE} may give a right lobe: {name_some(old)}."


def _in_order(ends: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    return sorted(ends, key=lambda it: tuple(map(natural_key, it)))


def _named(ends: Iterable[tuple[str, str]]) -> str:
    return name_some((f"{donor} to {patient}" for donor, patient in ends), most=5)
