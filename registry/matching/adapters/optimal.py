"""Cycles and chains, proven best under a list of objectives."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from datetime import date
from typing import Any

import numpy as np

from mechanisms.optimal import Plan, optimal
from registry.clinical.scores import OPTN_STYLE
from registry.matching.limits import (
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
from registry.model import Options, Pair, Pool, UnsuitableError, UsageError
from registry.model.ids import name_some, natural_order
from registry.model.pool import KIDNEY, LIVER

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
            raise UsageError(f"--objective {name} is given twice. Keep the first.")
    if options.success is not None and not 0 < options.success <= 1:
        raise UsageError(
            f"--success cannot be {options.success}. "
            "Give a chance above 0 and at most 1, such as 0.7."
        )
    if options.sensitised_cpra is not None and not 1 <= options.sensitised_cpra <= 100:
        raise UsageError("The cPRA that counts as sensitised must be a percentage from 1 to 100.")
    if not 0 <= (options.alternatives or 0) <= MOST_ALTERNATIVES:
        raise UsageError(f"--alternatives must be a whole number from 0 to {MOST_ALTERNATIVES}.")
    _check_required(options, pool)
    counts_days = pool.settings.score_rule == OPTN_STYLE
    as_of = options.as_of or (date.today() if counts_days else None)
    return replace(options, objective=objectives, as_of=as_of)


@spelling_limits()
def run(problem: Problem) -> Proposal:
    options, deadline = problem.options, deadline_for(problem)
    assert options.max_cycle is not None and options.max_chain is not None
    plan = optimal(
        graph_of(problem),
        [objective_for(name, problem) for name in options.objective],
        options.max_cycle,
        options.max_chain,
        require=natural_order(options.require),
        alternatives=options.alternatives or 0,
        deadline=deadline,
    )
    details: dict[str, Any] = {
        "proven": plan.proven,
        "objectives": [asdict(value) for value in plan.objectives],
    }
    notes = list(_missing_data(problem))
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


def _check_required(options: Options, pool: Pool) -> None:
    if not options.require:
        return
    in_play = pool.in_play(options.exclude).pairs
    excluded = {pool.person(id) for id in options.exclude}
    for id in options.require:
        person = pool.person(id)
        if not isinstance(person, Pair):
            raise UsageError(f"--require takes a pair, and {id} is a donor. Give the patient's id.")
        if person in excluded:
            raise UsageError(f"Pair {id} is both required and excluded. Drop one of the two.")
    if absent := [id for id in options.require if id not in in_play]:
        raise UnsuitableError(
            f"A required pair must be active and have a donor in the run, and {name_some(absent)} "
            "is not or has none. Change that, or drop the requirement."
        )


def _alternative(problem: Problem, plan: Plan) -> dict[str, Any]:
    exchanges = (exchange_of(problem, each) for each in plan.exchanges)
    return {
        "transplants": plan.transplants,
        "proven": plan.proven,
        "objectives": [asdict(value) for value in plan.objectives],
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
        yield "Links with no success of their own were taken as certain. Give --success for them."
    if options.success is not None and not expects:
        yield "--success had no effect: only expected-transplants and expected-score read it."
