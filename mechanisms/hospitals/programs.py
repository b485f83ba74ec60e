"""A packing of cycles as a 0-1 program for the engine under `optimal`."""

from itertools import chain
from random import Random

import numpy as np

from mechanisms.hospitals.market import Cycle, CycleWeight, Floors
from mechanisms.optimal import Deadline
from mechanisms.optimal.highs import branch
from mechanisms.optimal.program import Program
from mechanisms.optimal.search import Level
from mechanisms.optimal.space import Space
from mechanisms.stopping import SearchStopped, should_stop

# Proving the best of many nearly equal perturbed weights is slow, and of no use to anyone.
MOST_PERTURBED = 500


def solve_packing(
    cycles: list[Cycle], rng: Random, worth: CycleWeight, tie_break: CycleWeight, floors: Floors
) -> list[Cycle] | None:
    """See `draw_packing`. The solver meets cycles and pairs in a random order."""
    rng.shuffle(cycles)
    program = _program(cycles, floors)
    # A packing has at most members / 2 cycles, so neither the tie-break nor the noise can add up
    # to one unit of the term before it.
    objective = np.array([worth(c) * program.members + tie_break(c) for c in cycles], dtype=float)
    deadline = Deadline(stop=should_stop)
    if len(cycles) <= MOST_PERTURBED:
        noise = np.array([rng.random() for _ in cycles]) / program.members
        found = branch(program, objective + noise, deadline)
        chosen, proven = found.chosen, found.complete
    else:
        level = Level(Space.whole(program), objective, None, "cycles").solve(deadline)
        chosen, proven = level.plan, level.proven
    if not proven:
        # The engine answers with its best plan so far, which is no result here.
        raise KeyboardInterrupt if deadline.interrupted else SearchStopped
    return None if chosen is None else [cycles[column] for column in chosen]


def _program(cycles: list[Cycle], floors: Floors) -> Program:
    row_of = {pair: row for row, pair in enumerate(dict.fromkeys(chain.from_iterable(cycles)))}
    row = np.fromiter(map(row_of.__getitem__, chain.from_iterable(cycles)), np.intp)
    column = np.repeat(np.arange(len(cycles)), list(map(len, cycles)))
    upper = np.ones(len(row_of))
    program = Program(len(upper), len(cycles), -np.inf * upper, upper, row, column, upper[row])
    for group, floor in floors.items():
        inside = np.zeros(len(row_of), dtype=bool)
        inside[[row_of[pair] for pair in group if pair in row_of]] = True
        program = program.with_row(program.uses(inside), lower=floor)
    return program
