"""Large-neighbourhood search that the relaxation guides. It finds plans, and proves nothing."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from mechanisms.optimal import highs
from mechanisms.optimal.arrays import Ints, scatter
from mechanisms.optimal.deadline import Deadline
from mechanisms.optimal.dive import plunge
from mechanisms.optimal.polishing import exchanges_of
from mechanisms.optimal.relaxation import Relaxation, relax
from mechanisms.optimal.scale import Scaled
from mechanisms.optimal.workers import Workers

# Found by trial on UK-like pools.
_CHEAP = 8  # columns for each row; dearer ones are left out
_CORE = 1500  # columns that are branched on
_MOST_NODES = 30
_FIRST_SHARE, _SHARE_STEP = 0.45, 0.04


def improvements(
    root: Relaxation, scaled: Scaled, plan: Ints, seed: int, patience: int, deadline: Deadline
) -> Iterator[Ints]:
    """Better and better plans, until `patience` neighbourhoods in a row have had none."""
    cheap = np.flatnonzero(root.reduced >= -root.cost_of(_CHEAP * root.program.rows))
    share, begun, failures = _FIRST_SHARE, 0, 0
    with Workers[tuple[Ints | None, bool]](deadline) as workers:
        while failures < patience:
            while workers.has_room:
                begun += 1
                workers.begin(
                    partial(_search, root, scaled, cheap, plan, share, 1000 * seed + begun)
                )
            found, hopeless = workers.result()
            if found is None:
                failures += 1
                share = min(max(share + (_SHARE_STEP if hopeless else -_SHARE_STEP), 0.1), 0.9)
            elif scaled.objective[found].sum() > scaled.objective[plan].sum() + scaled.step / 2:
                plan, failures = found, 0
                yield plan
            else:
                failures += 1


def _search(
    root: Relaxation,
    scaled: Scaled,
    cheap: Ints,
    plan: Ints,
    share: float,
    turn: int,
    deadline: Deadline,
) -> tuple[Ints | None, bool]:
    """Free a share of the exchanges, chiefly those that the relaxation does not use.

    Returns a better plan if it finds one, and whether even fractions could not have done so.
    """
    program = root.program
    exchanges = exchanges_of(program, plan)
    keys = scatter(np.arange(len(exchanges)) + turn * program.members)
    keys += [0.7 * root.amounts[each].mean() for each in exchanges]
    staying = np.argsort(keys, kind="stable")[int(share * len(exchanges)) :]
    kept = np.array([column for at in staying for column in exchanges[at]], dtype=np.intp)

    columns = np.union1d(cheap, plan)
    free, rest = program.take(columns).after(columns.searchsorted(kept))
    if rest.steps is not None:
        usable = np.flatnonzero(rest.steps.reachable(rest.upper))
        free, rest = free[usable], rest.take(usable)
    columns = columns[free]
    objective = scaled.objective[columns]
    needed = scaled.objective[plan].sum() + scaled.step - scaled.objective[kept].sum()
    start = np.flatnonzero(np.isin(columns, root.working) | np.isin(columns, plan))
    relaxation = relax(rest, objective, start, deadline, needed, precision=0.05)
    if relaxation.bound < needed:
        return None, True
    core, narrowed = relaxation.within(max(needed, relaxation.bound - relaxation.cost_of(_CORE)))
    if len(core) > 2 * _CORE:  # they are all as cheap, so a dive will do
        found = plunge(relaxation, objective, deadline)
        return np.concatenate([kept, columns[found]]) if rest.allows(found) else None, False
    wanted = narrowed.with_row(objective[core], needed)
    chosen = highs.branch(wanted, objective[core], deadline, most_nodes=_MOST_NODES).chosen
    return None if chosen is None else np.concatenate([kept, columns[core[chosen]]]), False
