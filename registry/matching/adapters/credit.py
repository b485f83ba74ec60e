"""Cycles and chains that reward hospitals for sharing."""

import random
from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import cast

from mechanisms.credit import Hospital, credit
from registry.matching.limits import (
    deadline_for,
    resolve_limits,
    spelling_limits,
    stop_reason,
    stopped_by,
)
from registry.matching.market import exchange_of, graph_of
from registry.matching.problem import Problem, Proposal
from registry.model import Options, Pool, UnsuitableError, UsageError
from registry.model.details import CreditAccount, CreditDetails, CreditMovement
from registry.model.ids import name_some, natural_order
from registry.model.spelling import option


def resolve_options(options: Options, pool: Pool) -> Options:
    period = options.period and options.period.strip()
    if period == "":
        raise UsageError(
            f"{option('period')} cannot be empty. Give a label, such as 2027-Q1.", option="period"
        )
    return resolve_limits(replace(options, period=period))


@spelling_limits()
def run(problem: Problem) -> Proposal:
    pool, options, deadline = problem.pool, problem.options, deadline_for(problem)
    assert options.max_cycle is not None and options.max_chain is not None
    _check_hospitals(pool)
    booked = options.period in pool.periods
    new_pairs = [id for id in problem.edges.pairs if not (booked or pool.pairs[id].counted_in)]
    new_donors = [it.id for it in pool.donors_of[None] if not (booked or it.counted_in)]
    hospitals = list(_hospitals(pool, set(new_pairs), set(new_donors), booked))
    names = [hospital.name for hospital in hospitals]
    random.Random(options.seed).shuffle(hospitals)

    result = credit(
        graph_of(problem),
        hospitals,
        options.max_cycle,
        options.max_chain,
        immediate_ir=options.immediate_ir,
        deadline=deadline,
    )
    accounts = result.accounts
    below = [name for name in names if accounts[name].matched < accounts[name].alone]
    details: CreditDetails = {
        "proven": result.proven,
        "hospital_order": [hospital.name for hospital in hospitals],
        "hospitals": {name: cast(CreditAccount, asdict(accounts[name])) for name in names},
        "below_alone": below,
        "movements": [cast(CreditMovement, movement._asdict()) for movement in result.movements],
        "counted": {"pairs": new_pairs, "donors": new_donors},
    }
    notes = []
    if booked:
        notes.append(
            f"Disclosure for period {options.period} is booked, so it is not counted again."
        )
    if below:
        notes.append(
            f"These hospitals got fewer matches than they could make alone: {name_some(below)}. "
            f"{option('immediate_ir', True)} prevents that."
        )
    if not result.proven:
        details["stopped"] = stop_reason(deadline)
        waiting = [name for name in names if accounts[name].most is None]
        notes.append(
            f"The search was stopped by {stopped_by(deadline)}. This plan is valid, but it is not "
            f"proven to be the mechanism's. These hospitals had no turn: {name_some(waiting)}."
        )
    return Proposal([exchange_of(problem, each) for each in result.exchanges], details, notes)


def _check_hospitals(pool: Pool) -> None:
    homes = {f"pair {id}": pair.hospital for id, pair in pool.pairs.items()}
    homes |= {f"donor {donor.id}": donor.hospital for donor in pool.donors_of[None]}
    problems = []
    if homeless := natural_order(who for who, hospital in homes.items() if not hospital):
        problems.append(
            "credit needs the hospital of every pair and non-directed donor. "
            f"Fill in the hospital column for {name_some(homeless)}."
        )
    known = {name for name, it in pool.hospitals.items() if it.expected_pairs is not None}
    if unknown := natural_order({name for name in homes.values() if name} - known):
        problems.append(
            f"credit needs expected_pairs for {name_some(unknown)}. "
            "Load a hospitals table with the columns hospital and expected_pairs."
        )
    if problems:
        raise UnsuitableError(" ".join(problems))


def _hospitals(pool: Pool, pairs: set[str], donors: set[str], booked: bool) -> Iterator[Hospital]:
    """Every hospital that is expected to bring pairs, whether or not it has brought any."""
    for name in natural_order(pool.hospitals):
        hospital = pool.hospitals[name]
        if hospital.expected_pairs is not None:
            patients = [id for id, pair in pool.pairs.items() if pair.hospital == name]
            non_directed = [donor.id for donor in pool.donors_of[None] if donor.hospital == name]
            yield Hospital(
                name,
                hospital.expected_pairs,
                patients,
                non_directed,
                hospital.balance,
                disclosed=len(pairs.intersection(patients))
                + len(donors.intersection(non_directed)),
                books_disclosure=not booked,
            )
