"""A run of each mechanism, on pools whose ids cannot be mistaken for other text."""

from dataclasses import replace
from functools import cache

import numpy as np

from registry.matching.solve import solve
from registry.model import Hospital, Options, Pool
from registry.simulation.populations import generate

HOSPITALS = ("North", "South", "West")


def renamed(pool, patient, donor):
    """The pool with new ids, dealt in turn to the hospitals."""
    homes = {id: HOSPITALS[at % 3] for at, id in enumerate(pool.pairs)}
    return Pool.of(
        pool.name,
        [replace(it, id=patient(id), hospital=homes[id]) for id, it in pool.pairs.items()],
        [
            replace(
                it,
                id=donor(id),
                patient_id=it.patient_id and patient(it.patient_id),
                hospital=homes.get(it.patient_id, "South"),
            )
            for id, it in pool.donors.items()
        ],
        [
            it._replace(donor_id=donor(it[0]), patient_id=patient(it[1]))
            for it in pool.links.values()
        ],
        [Hospital(name, 8, credits=at) for at, name in enumerate(HOSPITALS)],
        organ=pool.organ,
        compatibility=pool.compatibility,
    )


def sparse_kidney_pool():
    pool = generate("saidman", 45, 4, non_directed=2)
    kept = np.random.default_rng(0).random(len(pool.links)) < 0.6
    links = {key: it for (key, it), keep in zip(pool.links.items(), kept, strict=True) if keep}
    return replace(pool, links=links)


@cache
def run_of(mechanism):
    pool = generate("liver", 30, 3) if mechanism == "liver" else sparse_kidney_pool()
    pool = renamed(pool, "pair{}z".format, "donor{}z".format)
    left_out = tuple(list(pool.pairs)[:3])
    alternatives = 1 if mechanism == "optimal" else None
    options = Options(seed=77, exclude=left_out, alternatives=alternatives)
    return solve(pool, mechanism, options), pool
