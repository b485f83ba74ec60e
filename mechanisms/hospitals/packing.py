"""Random best packings of two-way and three-way cycles, by integer programming.

This is the part that stays light; `programs` brings in the solver when cycles compete.
"""

from collections.abc import Sequence
from random import Random

from mechanisms.errors import MechanismError
from mechanisms.hospitals.market import Cycle, CycleWeight, Digraph, Floors, covered
from mechanisms.stopping import stoppable

MOST_CYCLES = 5_000_000  # about 2 GB


def list_cycles(arcs: Digraph, pairs: Sequence[str], max_cycle: int) -> list[Cycle]:
    """Every cycle among `pairs` of up to two or three, once, from its earliest pair."""
    later = set(pairs)
    place = {pair: at for at, pair in enumerate(pairs)}.__getitem__
    cycles: list[Cycle] = []
    for first in stoppable(pairs):
        later.remove(first)
        givers = {pair for pair in later if first in arcs[pair]}
        for second in sorted(later & arcs[first], key=place) if givers else ():
            if second in givers:
                cycles.append((first, second))
            if max_cycle == 3:
                thirds = sorted(givers & arcs[second], key=place)
                cycles += [(first, second, third) for third in thirds]
        if len(cycles) > MOST_CYCLES:
            raise MechanismError(
                f"One step has over {MOST_CYCLES:,} possible cycles among {len(pairs):,} pairs, "
                "which is too many to hold. Allow two-way swaps only, or match a smaller pool."
            )
    return cycles


def draw_packing(
    cycles: Sequence[Cycle],
    rng: Random,
    worth: CycleWeight = len,
    tie_break: CycleWeight = lambda cycle: 0,
    floors: Floors | None = None,
) -> list[Cycle] | None:
    """Disjoint cycles that meet the floors, with the most worth and then the most tie-break.

    Returns None if the floors cannot be met. Every cycle must be worth at least 1.
    """
    floors = {group: floor for group, floor in (floors or {}).items() if floor}
    within_reach = covered(cycles)
    if any(len(within_reach.intersection(group)) < floor for group, floor in floors.items()):
        return None
    if sum(map(len, cycles)) == len(within_reach):
        return list(cycles)

    from mechanisms.hospitals.programs import solve_packing

    return solve_packing(list(cycles), rng, worth, tie_break, floors)
