"""Objectives that a Python user adds, by name, to those of `optimal`."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from mechanisms.errors import MechanismError
from mechanisms.optimal import OBJECTIVES, CompatibilityGraph, Objective
from mechanisms.optimal.objectives import objective_named
from mechanisms.optimal.plans import ORPHANS
from registry.matching.market import exchange_of
from registry.matching.problem import Problem
from registry.model import Donor, Exchange, Pair, Pool, UsageError

_ADDED: dict[str, Callable[[Problem], Objective]] = {}


def add_transplant_objective(
    name: str, value: Callable[[Donor, Pair], float], *, minimise: bool = False
) -> None:
    """Let `name` stand for the sum of `value(donor, patient)` over a plan's transplants."""

    def objective(problem: Problem) -> Objective:
        @cache
        def values(graph: CompatibilityGraph) -> NDArray[np.float64]:
            donors = [problem.pool.donors[id] for id in graph.donors]
            pairs = [problem.pool.pairs[id] for id in graph.patients]
            transplants = zip(graph.giver.tolist(), graph.receiver.tolist(), strict=True)
            return np.array([value(donors[d], pairs[p]) for d, p in transplants], dtype=float)

        return Objective.per_transplant(name, values, minimise)

    _add(name, objective)


add_gift_objective = add_transplant_objective  # its name in release 0.1


def add_exchange_objective(
    name: str, value: Callable[[Exchange, Pool], float], *, minimise: bool = False
) -> None:
    """Let `name` stand for the sum of `value(exchange, pool)` over a plan's exchanges.

    It is called for every possible exchange, so it is much slower than a transplant objective.
    """
    _add(
        name,
        lambda problem: Objective.per_exchange(
            name, lambda exchange: value(exchange_of(problem, exchange), problem.pool), minimise
        ),
    )


def check_objective(name: str) -> None:
    try:
        if name not in _ADDED:
            objective_named(name)
    except MechanismError as error:
        added = f" Added from Python: {', '.join(_ADDED)}." if _ADDED else ""
        raise UsageError(f"{error}{added}", option="objective") from error


def objective_for(name: str, problem: Problem) -> Objective:
    return _ADDED[name](problem) if name in _ADDED else objective_named(name)


def _add(name: str, objective: Callable[[Problem], Objective]) -> None:
    if name in (*OBJECTIVES, ORPHANS):
        raise UsageError(f"Objective {name} is built in. Give yours another name.")
    _ADDED[name] = objective
