"""The only module that calls HiGHS. Every call is serial, so no result depends on threads."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from mechanisms.errors import MechanismError
from mechanisms.optimal.arrays import Floats, Ints
from mechanisms.optimal.deadline import Deadline
from mechanisms.optimal.program import Program

_Status = highspy.HighsModelStatus
_SLOW_TO_RELAX = 50_000  # columns
# Without crossover the duals lie inside their optimal face, where they rule out most columns.
_INTERIOR = {"solver": "ipx", "run_crossover": "off", "presolve": "off"}
_ROUGH = _INTERIOR | {
    "ipm_optimality_tolerance": 1e-2,
    "primal_feasibility_tolerance": 1e-2,
    "dual_feasibility_tolerance": 1e-2,
}
# The solver's own heuristics cost more here than they find.
_BRANCH = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-7,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_find_analytic_centre": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True)
class Branched:
    """`chosen` is the best plan found, if any. `complete` says that there is none better."""

    chosen: Ints | None
    complete: bool


def relax(
    program: Program, objective: Floats, penalties: Floats, deadline: Deadline, rough: bool
) -> tuple[Floats, Floats, float]:
    """Maximise over fractions, where a row may be broken at a penalty per unit.

    Returns the fractions, the duals, and how far rows were broken. The caller trusts none of them.
    """
    rows = _rows_that_matter(program)
    highs = _load(program, rows, objective, deadline, _ROUGH if rough else _INTERIOR, whole=False)
    over = np.flatnonzero((program.upper[rows] < np.inf) & (rows >= program.members))
    under = np.flatnonzero(program.lower[rows] > -np.inf)
    broken = np.concatenate([over, under])
    count = len(broken)
    highs.addCols(
        count,
        penalties[rows[broken]],
        np.zeros(count),
        np.full(count, np.inf),
        count,
        np.arange(count, dtype=np.int32),
        broken.astype(np.int32),
        np.repeat([-1.0, 1.0], [len(over), len(under)]),
    )
    highs.run()
    deadline.check()
    solution = highs.getSolution()
    amounts, duals = np.zeros(program.columns + count), np.zeros(program.rows)
    if solution.value_valid and solution.dual_valid:
        amounts[:] = np.nan_to_num(solution.col_value, posinf=0, neginf=0)
        duals[rows] = -np.nan_to_num(solution.row_dual, posinf=0, neginf=0)
    return amounts[: program.columns], duals, float(amounts[program.columns :].sum())


def branch(
    program: Program,
    objective: Floats,
    deadline: Deadline,
    enough: float = np.inf,
    most_nodes: int | None = None,
) -> Branched:
    """Maximise over whole plans. A plan worth `enough` ends the search, as complete."""
    nothing = np.empty(0, dtype=np.intp)
    if not program.columns:
        return Branched(nothing if program.allows(nothing) else None, True)
    options: dict[str, object] = {**_BRANCH, "objective_target": -float(enough)}
    if most_nodes is not None:
        options["mip_max_nodes"] = most_nodes
    while True:
        highs = _load(program, _rows_that_matter(program), objective, deadline, options, whole=True)
        highs.run()
        status, solution = highs.getModelStatus(), highs.getSolution()
        if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
            return Branched(None, True)
        complete = status in (_Status.kOptimal, _Status.kObjectiveTarget)
        if status == _Status.kTimeLimit:
            deadline.stopped = True
        if not (complete or deadline.stopped or most_nodes is not None):
            raise MechanismError(
                f"The solver failed ({highs.modelStatusToString(status)}). "
                "Lower max_cycle or max_chain, or check for scores of very different sizes."
            )
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return Branched(None, False)
        taken = np.array(solution.col_value) > 0.5
        if program.allows(np.flatnonzero(taken)):
            return Branched(np.flatnonzero(taken), complete)
        # The plan met a row only within the solver's tolerance: forbid it, and search again.
        program = program.with_row(np.where(taken, -1.0, 1.0), lower=1 - taken.sum())


def _rows_that_matter(program: Program) -> Ints:
    used = np.bincount(program.row, minlength=program.rows) > 0
    return np.flatnonzero(used | (program.lower > 0) | (program.upper < 0))


def _load(
    program: Program, rows: Ints, objective: Floats, deadline: Deadline, options: Any, whole: bool
) -> Any:
    highs: Any = highspy.Highs()
    # The solver can go seconds without polling, so it is told the time too.
    common = {
        "output_flag": False,
        "parallel": "off",
        "time_limit": max(deadline.seconds_left(), 0.0),
    }
    for name, value in {**common, **options}.items():
        highs.setOptionValue(name, value)
    size = program.columns
    highs.passModel(
        size,
        len(rows),
        len(program.row),
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        -objective,
        np.zeros(size),
        np.full(size, 1.0 if whole else np.inf),
        program.lower[rows],
        program.upper[rows],
        program.starts.astype(np.int32),
        rows.searchsorted(program.row).astype(np.int32),
        program.entry,
        np.full(size, whole, dtype=np.int32),
    )
    # The interior-point solver polls so often that it slows a small solve by a tenth.
    if whole or size > _SLOW_TO_RELAX:
        poll = highs.cbMipInterrupt if whole else highs.cbIpmInterrupt
        poll.subscribe(lambda event: event.interrupt(deadline.should_stop()))
    return highs
