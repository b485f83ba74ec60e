"""`credit` against `optimal` on uk500, dealt among ten hospitals.

python -m benchmarks.credit
"""

import random
from collections.abc import Iterator
from dataclasses import replace

from benchmarks.harness import PUBLIC_POOLS, print_table, seconds, verdict
from registry.intake import read_pool
from registry.matching.solve import solve
from registry.model import Hospital, Options, Pool
from registry.model.ids import natural_order

HOSPITALS = 10
MOST_TIMES = 20


def dealt(pool: Pool, seed: int) -> Pool:
    """Pairs and non-directed donors go round the hospitals in a shuffled order."""
    members = [*natural_order(pool.pairs), *(donor.id for donor in pool.donors_of[None])]
    random.Random(seed).shuffle(members)
    home = {id: f"H{index % HOSPITALS + 1}" for index, id in enumerate(members)}
    return Pool.of(
        pool.name,
        [replace(pair, hospital=home[pair.id]) for pair in pool.pairs.values()],
        [replace(it, hospital=home[it.patient_id or it.id]) for it in pool.donors.values()],
        pool.links.values(),
        [Hospital(name, len(members) / HOSPITALS) for name in set(home.values())],
        compatibility=pool.compatibility,
    )


def rows() -> Iterator[list[object]]:
    shared = read_pool([PUBLIC_POOLS / "uk500.json.xz"], "uk500").pool
    for seed in (1, 2, 3):
        pool = dealt(shared, seed)
        plain = seconds(lambda pool=pool: solve(pool, "optimal"))
        for algorithm, immediate_ir in ((1, False), (2, True)):
            options, runs = Options(seed, immediate_ir=immediate_ir), []
            took = seconds(lambda p=pool, o=options, r=runs: r.append(solve(p, "credit", o)), 1)
            met = runs[0].details["proven"] and took <= MOST_TIMES * plain
            yield [
                seed,
                algorithm,
                plain,
                took,
                took / plain,
                f"at most {MOST_TIMES}",
                verdict(met),
            ]


if __name__ == "__main__":
    print_table(("Deal", "Algorithm", "optimal s", "credit s", "Times", "Target", ""), rows())
