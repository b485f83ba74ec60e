"""Random best packings of two-way and three-way cycles."""

from collections.abc import Mapping, Sequence
from random import Random

from mechanisms.errors import MechanismError
from mechanisms.hospitals.market import Cycle, Floors, Gifts, covered


def list_cycles(gifts: Gifts, pairs: Sequence[str], max_cycle: int) -> list[Cycle]:
    later = set(pairs)
    place = {pair: at for at, pair in enumerate(pairs)}.__getitem__
    cycles: list[Cycle] = []
    for first in pairs:
        later.remove(first)
        givers = {pair for pair in later if first in gifts[pair]}
        for second in sorted(later & gifts[first], key=place) if givers else ():
            if second in givers:
                cycles.append((first, second))
            if max_cycle == 3:
                cycles += [(first, second, t) for t in sorted(givers & gifts[second], key=place)]
    return cycles


def draw_packing(worth: Mapping[Cycle, int], rng: Random, floors: Floors | None = None):
    import highspy
    import numpy as np

    cycles = list(worth)
    floors = {g: f for g, f in (floors or {}).items() if f}
    everyone = covered(cycles)
    if sum(map(len, cycles)) == len(everyone):
        return (
            cycles if all(len(everyone.intersection(g)) >= f for g, f in floors.items()) else None
        )
    rng.shuffle(cycles)
    row = {}
    for c in cycles:
        for p in c:
            row.setdefault(p, len(row))
    n = len(row)
    grow = {p: n + i for i, g in enumerate(floors) for p in g}
    starts, index, value = [0], [], []
    for c in cycles:
        d = {}
        for p in c:
            d[row[p]] = 1
            if p in grow:
                d[grow[p]] = d.get(grow[p], 0) + 1
        index += d
        value += d.values()
        starts.append(len(index))
    noise = 0.4 / (n // 2)
    cost = [worth[c] + noise * rng.random() for c in cycles]
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = len(cycles), n + len(floors)
    lp.sense_ = highspy.ObjSense.kMaximize
    lp.col_cost_ = cost
    lp.col_lower_, lp.col_upper_ = [0.0] * len(cycles), [1.0] * len(cycles)
    lp.row_lower_ = [0.0] * n + list(floors.values())
    lp.row_upper_ = [1.0] * n + [np.inf] * len(floors)
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = starts, index, value
    h = highspy.Highs()
    h.silent()
    h.setOptionValue("presolve", "off")
    h.passModel(lp)
    h.run()
    if h.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    x = np.array(h.getSolution().col_value)
    if np.abs(x - x.round()).max() > 1e-6:
        lp.integrality_ = [highspy.HighsVarType.kInteger] * len(cycles)
        h.passModel(lp)
        h.setOptionValue("presolve", "on")
        h.setOptionValue("mip_rel_gap", 0)
        h.setOptionValue("mip_abs_gap", 0.5)
        h.run()
        if h.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None
        x = np.array(h.getSolution().col_value)
    return [c for c, v in zip(cycles, x) if v > 0.5]
