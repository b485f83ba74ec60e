"""Improving a plan without proof, by solving for a few of its exchanges at a time."""

import math
from collections.abc import Sequence

import numpy as np

from mechanisms.optimal import highs
from mechanisms.optimal.arrays import Floats, Ints, scatter
from mechanisms.optimal.deadline import Deadline
from mechanisms.optimal.patching import patched
from mechanisms.optimal.program import Program
from mechanisms.optimal.scale import Scaled

_COLUMNS = 1200  # in one neighbourhood
_MOST_NODES = 30


def polished(
    program: Program, objectives: Sequence[Floats], plan: Ints, deadline: Deadline, patience: int
) -> Ints:
    """Large-neighbourhood search, by each objective in turn.

    It ends at the deadline, or `patience` neighbourhoods after the last that gained something.
    """
    scales = [Scaled.of(values) for values in objectives]
    unlimited = program.without_limit()
    share = min(1, (_COLUMNS / max(program.columns, 1)) ** 0.5)
    turn = gained = 0
    while turn <= gained + patience and not deadline.should_stop():
        exchanges = exchanges_of(program, plan)
        keys = scatter(np.arange(len(exchanges)) + turn * program.members)
        freed = np.repeat(keys < share, [len(each) for each in exchanges])
        columns = np.array([column for each in exchanges for column in each], dtype=np.intp)
        free, rest = unlimited.after(columns[~freed])
        usable = rest.steps.reachable(rest.upper) if rest.steps else np.ones(len(free), dtype=bool)
        size = int(np.count_nonzero(usable))
        share = min(1, share * min(1.5, (_COLUMNS / max(size, 1)) ** 0.25))
        usable &= scatter(free + turn * program.columns) * size < 2 * _COLUMNS
        current = np.isin(free, plan)
        kept = np.flatnonzero(usable | current)
        free, rest, chosen = free[kept], rest.take(kept), np.flatnonzero(current[kept])
        for scale in scales:
            values = scale.objective[free]
            found = highs.branch(rest, values, deadline, most_nodes=_MOST_NODES).chosen
            if found is not None and values[found].sum() >= values[chosen].sum():
                chosen = found
            rest = rest.with_row(values, values[chosen].sum() - 1e-7)
        other = patched(
            program, scales[0].objective, np.concatenate([columns[~freed], free[chosen]])
        )
        if program.allows(other) and (worth := _worth(scales, other)) >= _worth(scales, plan):
            gained = turn if worth > _worth(scales, plan) else gained
            plan = other
        turn += 1
    return plan


def exchanges_of(program: Program, plan: Ints) -> list[list[int]]:
    chains = program.steps.trace(plan)[0] if program.steps else []
    steps = {column for chain in chains for column in chain}
    return [*chains, *([column] for column in plan.tolist() if column not in steps)]


def _worth(scales: Sequence[Scaled], plan: Ints) -> list[float]:
    return [round(math.fsum(scale.objective[plan].tolist()), 7) for scale in scales]
