"""The only module that calls HiGHS. Each solve is serial, so no result depends on threads."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from mechanisms.errors import MechanismError
from mechanisms.optimal.arrays import Floats, Ints
from mechanisms.optimal.chains import without_subtours
from mechanisms.optimal.deadline import Deadline
from mechanisms.optimal.patching import patched
from mechanisms.optimal.program import Program

_Status = highspy.HighsModelStatus
_VERSION = (highspy.HIGHS_VERSION_MAJOR, highspy.HIGHS_VERSION_MINOR, highspy.HIGHS_VERSION_PATCH)
_OLDEST = (1, 15)  # 1.14 can call a plan optimal that is not, and older ones lack our options
# Numbers of columns.
_INSTANT = 300
_SLOW_TO_RELAX = 20_000
_SECONDS_BETWEEN_POLLS = 0.05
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
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
} | ({"mip_find_analytic_centre": False} if _VERSION >= (1, 16, 1) else {})
_MOST_CUT_ROUNDS = 4  # of a search that need not be complete


@dataclass(frozen=True)
class Branched:
    """`chosen` is the best plan found, if any. `complete` says that there is none better."""

    chosen: Ints | None
    complete: bool


def relax(
    program: Program,
    objective: Floats,
    penalties: Floats,
    deadline: Deadline,
    rough: bool,
    tolerance: float = 0,
) -> tuple[Floats, Floats, float]:
    """Solve the LP relaxation, in which a row may be broken at a penalty per unit.

    Returns the primal and dual values, and how far rows were broken. The caller trusts none.
    """
    rows = _rows_that_matter(program)
    options = _ROUGH if rough else _INTERIOR | {"ipm_optimality_tolerance": max(tolerance, 1e-8)}
    solver = _Solver(program, rows, objective, options, whole=False)
    over = np.flatnonzero((program.upper[rows] < np.inf) & (rows >= program.members))
    under = np.flatnonzero(program.lower[rows] > -np.inf)
    broken = np.concatenate([over, under])
    count = len(broken)
    added = solver.highs.addCols(
        count,
        penalties[rows[broken]],
        np.zeros(count),
        np.full(count, np.inf),
        count,
        np.arange(count, dtype=np.int32),
        broken.astype(np.int32),
        np.repeat([-1.0, 1.0], [len(over), len(under)]),
    )
    _require(added, "the slack columns")
    solver.run(deadline)
    deadline.check()
    solution = solver.highs.getSolution()
    amounts, duals = np.zeros(program.columns + count), np.zeros(program.rows)
    # A solve that failed leaves duals of zero, whose bound is weak but true.
    if not solver.failed and solution.value_valid and solution.dual_valid:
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
    """Maximise by branch and bound. A plan worth `enough` ends the search, as complete."""
    nothing = np.empty(0, dtype=np.intp)
    if not program.columns:
        return Branched(nothing if program.allows(nothing) else None, True)
    options: dict[str, object] = {**_BRANCH, "objective_target": -float(enough)}
    if most_nodes is not None:
        options["mip_max_nodes"] = most_nodes
    best: Ints | None = None
    worth, rounds = -np.inf, 0
    while most_nodes is None or rounds < _MOST_CUT_ROUNDS:
        chosen, complete = _solve_rows(program, objective, deadline, options)
        if chosen is None:
            return Branched(best, complete)
        may_patch = program.steps is not None and program.meets_rows(chosen)
        plan = patched(program, objective, chosen) if may_patch else chosen
        if program.allows(plan) and objective[plan].sum() > worth:
            best, worth = plan, objective[plan].sum()
        if worth >= min(objective[chosen].sum() - 1e-7, enough) or deadline.stopped:
            return Branched(best, complete and not deadline.stopped)
        subtours = program.steps.trace(chosen)[1] if program.steps else []
        if subtours and program.meets_rows(chosen):
            program = without_subtours(program, subtours)
        else:
            # It met a row only within the solver's tolerance: forbid it, and search again.
            taken = np.isin(np.arange(program.columns), chosen)
            program = program.with_row(np.where(taken, -1.0, 1.0), lower=1 - len(chosen))
        rounds += 1
    return Branched(best, False)


def _solve_rows(
    program: Program, objective: Floats, deadline: Deadline, options: Mapping[str, object]
) -> tuple[Ints | None, bool]:
    """The best choice that the solver finds by the rows alone, and whether it finished."""
    solver = _Solver(program, _rows_that_matter(program), objective, options, whole=True)
    if not solver.run(deadline):
        return solver.incumbent, False
    status = solver.highs.getModelStatus()
    infeasible = status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)
    complete = status in (_Status.kOptimal, _Status.kObjectiveTarget)
    if infeasible and not solver.failed:
        return None, True
    if status == _Status.kTimeLimit:
        deadline.stopped = True
    if solver.failed or not (complete or deadline.stopped):
        if "mip_max_nodes" not in options:
            raise MechanismError(
                f"The solver failed ({solver.highs.modelStatusToString(status)}). "
                "Lower max_cycle or max_chain, or check for scores of very different sizes."
            )
        complete = False
    if solver.highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return None, False
    return np.flatnonzero(np.array(solver.highs.getSolution().col_value) > 0.5), complete


def _rows_that_matter(program: Program) -> Ints:
    used = np.bincount(program.row, minlength=program.rows) > 0
    return np.flatnonzero(used | (program.lower > 0) | (program.upper < 0))


def _require(status: Any, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        version = ".".join(map(str, _VERSION))
        raise MechanismError(f"HiGHS {version} refused {what}. Install another version of highspy.")


class _Solver:
    """One model in HiGHS."""

    def __init__(
        self,
        program: Program,
        rows: Ints,
        objective: Floats,
        options: Mapping[str, object],
        whole: bool,
    ) -> None:
        if _VERSION < _OLDEST:
            raise MechanismError("This HiGHS cannot be relied on. Install highspy 1.15 or later.")
        self.highs: Any = highspy.Highs()
        self.failed = False
        self.incumbent: Ints | None = None
        self._size, self._whole = program.columns, whole
        self._error: Exception | None = None
        self.set({"output_flag": False, "parallel": "off", **options})
        passed = self.highs.passModel(
            program.columns,
            len(rows),
            len(program.row),
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            -objective,
            np.zeros(program.columns),
            np.full(program.columns, 1.0 if whole else np.inf),
            program.lower[rows],
            program.upper[rows],
            program.starts.astype(np.int32),
            rows.searchsorted(program.row).astype(np.int32),
            program.entry,
            np.full(program.columns, whole, dtype=np.int32),
        )
        _require(passed, "the model")

    def set(self, options: Mapping[str, object]) -> None:
        for name, value in options.items():
            _require(self.highs.setOptionValue(name, value), f"the option {name} = {value}")

    def run(self, deadline: Deadline) -> bool:
        """Whether it ran to its end. If not, only `incumbent` may be read.

        HiGHS can go many seconds without polling. So it runs in a thread, which a stop leaves to
        end by itself at its next poll.
        """
        self.set({"time_limit": max(deadline.seconds_left() - deadline.reserve, 0.0)})
        highs, abandoned = self.highs, threading.Event()
        if self._size <= _INSTANT and threading.current_thread() is threading.main_thread():
            if self._whole:
                highs.cbMipInterrupt.subscribe(lambda it: it.interrupt(deadline.should_stop()))
            self._run()
        else:
            # The interior-point solver polls so often that it slows a small solve by a tenth.
            if self._whole or self._size > _SLOW_TO_RELAX:
                poll = highs.cbMipInterrupt if self._whole else highs.cbIpmInterrupt
                poll.subscribe(lambda event: event.interrupt(abandoned.is_set()))
            if self._whole:
                highs.cbMipImprovingSolution.subscribe(self._keep)
            self.set({"threads": 1})
            thread = threading.Thread(target=self._run, name="highs")
            thread.start()
            try:
                while thread.is_alive():
                    thread.join(_SECONDS_BETWEEN_POLLS)
                    if thread.is_alive() and deadline.should_stop():
                        return False
            finally:
                abandoned.set()
        if self._error is not None:
            raise self._error
        return True

    def _run(self) -> None:
        try:
            self.failed = self.highs.run() == highspy.HighsStatus.kError
        except Exception as error:  # such as MemoryError, which the caller's thread must see
            self._error = error

    def _keep(self, event: Any) -> None:
        self.incumbent = np.flatnonzero(np.array(event.data_out.mip_solution) > 0.5)
