"""Runs kep_solver, the peer, through its public interface. Use the Python of its own environment.

python kep_peer.py solve FILE uk|transplants|chains-of-6 cycles|picef
python kep_peer.py draw FILE PAIRS SEED
"""

import json
import random
import sys


def solve(path: str, policy: str, formulation: str) -> None:
    from kep_solver import fileio, model
    from kep_solver.programme import Programme

    objectives = [model.TransplantCount()]
    if policy == "uk":
        objectives = [
            model.EffectiveTwoWay(),
            model.TransplantCount(),
            model.ThreeWay(),
            model.BackArcs(),
            model.UKScore(),
        ]
    instance = fileio.read_file(path)
    programme = Programme(
        objectives,
        maxCycleLength=3,
        maxChainLength=1 + {"uk": 2, "transplants": 3, "chains-of-6": 6}[policy],  # with its donor
        description=policy,
        build_alt_embed=2 if policy == "uk" else 0,  # its back-arcs need these
        full_details=False,
        model=model.PICEF if formulation == "picef" else model.CycleAndChainModel,
    )
    solution, _ = programme.solve_single(instance)
    values = list(solution.values)
    # It counts each non-directed donor's donation to the waiting list as a transplant.
    values[policy == "uk"] -= len(instance.allNDDs())
    print(json.dumps(values))


def draw(path: str, pairs: str, seed: str) -> None:
    """A pool like the shared uk pools: 5% non-directed donors, scores 1-100, ages 20-70."""
    from kep_solver.published_generators import uk_nhs_generator2022

    random.seed(int(seed))
    instance = uk_nhs_generator2022().draw(
        int(pairs), int(pairs) // 20, weightFn=lambda *_: float(random.randint(1, 100))
    )
    for donor in instance.allDonors():
        donor.age = random.randint(20, 70)
    instance.writeFileJson(path, write_recipients=True, version=3)


if __name__ == "__main__":
    {"solve": solve, "draw": draw}[sys.argv[1]](*sys.argv[2:])
