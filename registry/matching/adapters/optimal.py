"""Cycles and chains, proven best under a list of objectives."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from mechanisms.optimal import Plan, optimal
from mechanisms.optimal.mps import mps_lines
from registry.clinical.scores import OPTN_STYLE
from registry.matching.limits import (
    bad_option,
    deadline_for,
    resolve_limits,
    spelling_limits,
    stop_reason,
    stopped_by,
)
from registry.matching.market import exchange_of, graph_of
from registry.matching.objectives import check_objective, objective_for
from registry.matching.policy import spell_out
from registry.matching.problem import Problem, Proposal
from registry.matching.side_constraints import check_side_constraints, constraints_of
from registry.model import Options, Pair, Pool, UnsuitableError, UsageError
from registry.model.details import Alternative, ObjectiveValue, OptimalDetails
from registry.model.ids import name_some, natural_order
from registry.model.pool import KIDNEY, LIVER
from registry.model.spelling import option

DEFAULT_OBJECTIVES = {
    KIDNEY: ("transplants",),
    LIVER: ("transplants", "fewest-right-lobes", "shortest"),
}
MOST_ALTERNATIVES = 1000


def resolve_options(options: Options, pool: Pool) -> Options:
    options = resolve_limits(spell_out(options))
    objectives = options.objective or DEFAULT_OBJECTIVES[pool.organ]
    for index, name in enumerate(objectives):
        check_objective(name)
        if name in objectives[:index]:
            message = f"{option('objective', name)} is given twice. Keep the first."
            raise UsageError(message, option="objective")
    if options.success is not None and not 0 < options.success <= 1:
        fix = "Give a chance above 0 and at most 1, such as 0.7."
        raise bad_option("success", options.success, fix)
    if options.sensitised_cpra is not None and not 1 <= options.sensitised_cpra <= 100:
        message = "The cPRA that counts as sensitised must be a percentage from 1 to 100."
        raise UsageError(message, option="sensitised_cpra")
    if not 0 <= (options.alternatives or 0) <= MOST_ALTERNATIVES:
        fix = f"Give a whole number from 0 to {MOST_ALTERNATIVES}."
        raise bad_option("alternatives", options.alternatives, fix)
    if options.write_model is not None and Path(options.write_model).suffix.lower() != ".mps":
        raise bad_option("write_model", repr(options.write_model), "Name a file that ends in .mps.")
    check_side_constraints(options, pool)
    _check_required(options, pool)
    counts_days = pool.settings.score_rule == OPTN_STYLE
    as_of = options.as_of or (date.today() if counts_days else None)
    return replace(options, objective=objectives, as_of=as_of)


@spelling_limits()
def run(problem: Problem) -> Proposal:
    options, deadline = problem.options, deadline_for(problem)
    assert options.max_cycle is not None and options.max_chain is not None
    graph = graph_of(problem)
    objectives = [objective_for(name, problem) for name in options.objective]
    model = (graph, objectives, options.max_cycle, options.max_chain)
    require, constraints = natural_order(options.require), constraints_of(options, problem.pool)
    notes = list(_missing_data(problem))
    if options.write_model is not None:
        lines = mps_lines(*model, require=require, constraints=constraints, deadline=deadline)
        _write(lines, Path(options.write_model))
    plan = optimal(
        *model,
        require=require,
        alternatives=options.alternatives or 0,
        constraints=constraints,
        deadline=deadline,
    )
    details = OptimalDetails(proven=plan.proven, objectives=_values(plan))
    if not plan.proven:
        notes.append(
            f"The search was stopped by {stopped_by(deadline)}. This plan is valid, but it is not "
            "proven to be the best: compare each objective with its bound."
        )
    if options.alternatives:
        details["alternatives"] = [_alternative(problem, other) for other in plan.alternatives]
        if (found := len(plan.alternatives)) < options.alternatives:
            why = (
                f"{stopped_by(deadline)} ended the search"
                if deadline.stopped
                else "there are no more"
            )
            notes.append(f"Found {found} of the {options.alternatives} alternatives: {why}.")
    if not all(each.proven for each in (plan, *plan.alternatives)) or (
        deadline.stopped and len(plan.alternatives) < (options.alternatives or 0)
    ):
        details["stopped"] = stop_reason(deadline)
    return Proposal([exchange_of(problem, each) for each in plan.exchanges], details, notes)


def _write(lines: Iterable[str], path: Path) -> None:
    """The file appears whole, or not at all."""
    try:
        target = path.expanduser()
        with TemporaryDirectory(dir=target.parent) as folder:
            draft = Path(folder, target.name)
            with draft.open("w", encoding="ascii") as file:
                file.writelines(lines)
            draft.replace(target)
    except (OSError, ValueError, RuntimeError) as error:
        why = error.strerror if isinstance(error, OSError) else error
        message = f"The model cannot be written to {path}: {why}. Give another path."
        raise UsageError(message, option="write_model") from error


def _values(plan: Plan) -> list[ObjectiveValue]:
    return [ObjectiveValue(name=it.name, value=it.value, bound=it.bound) for it in plan.objectives]


def _check_required(options: Options, pool: Pool) -> None:
    if not options.require:
        return
    in_play = pool.in_play(options.exclude).pairs
    excluded = {pool.person(id) for id in options.exclude}
    for id in options.require:
        person = pool.person(id)
        if not isinstance(person, Pair):
            raise UsageError(
                f"{option('require')} takes a pair, and {id} is a donor. Give the patient's id.",
                option="require",
            )
        if person in excluded:
            raise UsageError(
                f"Pair {id} is both required and excluded. Drop one of the two.", option="require"
            )
    if absent := [id for id in options.require if id not in in_play]:
        raise UnsuitableError(
            f"A required pair must be active and have a donor in the run, and {name_some(absent)} "
            "is not or has none. Change that, or drop the requirement.",
            option="require",
        )


def _alternative(problem: Problem, plan: Plan) -> Alternative:
    exchanges = (exchange_of(problem, each) for each in plan.exchanges)
    return {
        "transplants": plan.transplants,
        "proven": plan.proven,
        "objectives": _values(plan),
        "exchanges": [replace(it, number=n).to_json() for n, it in enumerate(exchanges, start=1)],
    }


def _missing_data(problem: Problem) -> Iterator[str]:
    """Say where an objective had to do without the data that it reads."""
    pool, options = problem.pool, problem.options
    needs = (
        ("uk-score", "donor_age", "donors", pool.donors),
        ("sensitised", "cpra", "pairs", pool.pairs),
        ("identical-blood", "donor_blood", "donors", pool.donors),
        ("identical-blood", "patient_blood", "pairs", pool.pairs),
    )
    for objective, column, who, people in needs:
        if objective in options.objective and (
            lacking := [id for id, person in people.items() if getattr(person, column) is None]
        ):
            yield (
                f"{objective} reads {column}, and gave no points for it to these {who}, who have "
                f"none: {name_some(natural_order(lacking))}."
            )
    expects = {"expected-transplants", "expected-score"}.intersection(options.objective)
    if expects and options.success is None and np.isnan(problem.edges.success).any():
        yield (
            "Links with no success of their own were taken as certain. "
            f"Give {option('success')} for them."
        )
    if options.success is not None and not expects:
        yield (
            f"{option('success')} had no effect: "
            "only expected-transplants and expected-score read it."
        )
