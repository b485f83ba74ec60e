"""From a pool and options to a checked run."""

import secrets
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mechanisms.errors import MechanismError
from mechanisms.stopping import SearchStopped, check_stop, stop_when
from registry.clinical.closing import may_close, pairs_of_minors
from registry.clinical.edges import build_edges
from registry.clinical.verdict import Judge
from registry.matching.checker import CachingJudge, check
from registry.matching.notes import common_notes
from registry.matching.problem import Problem, Progress, Proposal, silent
from registry.matching.subgraphs import SUBGRAPHS
from registry.matching.table import (
    LARGEST_SEED,
    MECHANISMS,
    Mechanism,
    adapter_of,
    check_options,
    mechanism_named,
)
from registry.model import Exchange, Options, Pool, Run, StoppedError, UnsuitableError
from registry.model.details import OptimalDetails, SearchDetails
from registry.model.edges import Edges
from registry.model.ids import natural_key, natural_order
from registry.model.mechanisms import details_of
from registry.model.run import CHAIN, CYCLE, DIRECT
from registry.model.stop import Stop, as_callable, never


def solve(
    pool: Pool,
    mechanism: str,
    options: Options | None = None,
    progress: Progress = silent,
    edges: Edges | None = None,
    stop: Stop | None = None,
) -> Run:
    """Match a pool in memory, on the same subgraphs that Cypher builds for `match`.

    Pass the pool's `edges` if they have been built already.
    """
    row = mechanism_named(mechanism)
    options = resolve_options(row, options or Options(), pool)
    problem = build_problem(pool.in_play(options.exclude), options, edges)
    pairs = _without_orphans(problem)
    graphs = {name: SUBGRAPHS[name](pairs.pool, pairs.edges) for name in row.subgraphs}
    return run_mechanism(
        row, replace(problem, graphs=graphs, progress=progress, stop=as_callable(stop))
    )


def build_problem(pool: Pool, options: Options, edges: Edges | None = None) -> Problem:
    """The problem of the people in play, who are all of `pool`, without its subgraphs."""
    edges = build_edges(pool) if edges is None else edges.among(pool.donors, pool.pairs)
    if cannot_give := pairs_of_minors(pool):
        edges = edges.where(~np.isin(edges.pair, [edges.pair_index[id] for id in cannot_give]))
    held = 0 if options.allow_review else int(edges.review.sum())
    usable = edges.where(~edges.review) if held else edges
    return Problem(pool, usable, {}, options, held_for_review=held)


def usable_edges(pool: Pool, options: Options, edges: Edges | None = None) -> Edges:
    """The transplants that a run may use among the people in play, who are all of `pool`."""
    return build_problem(pool, options, edges).edges


def resolve_options(row: Mechanism, options: Options, pool: Pool) -> Options:
    """The options as the run records them, with the seed drawn and the defaults filled in."""
    check_options(row, options)
    if pool.organ not in row.organs:
        suited = [other.name for other in MECHANISMS.values() if pool.organ in other.organs]
        raise UnsuitableError(
            f"{row.name} does not suit a {pool.organ} pool. Use {' or '.join(suited[:4])}.",
            option="mechanism",
        )
    seed = secrets.randbelow(LARGEST_SEED + 1) if options.seed is None else options.seed
    options = replace(options, seed=seed if row.random else None)
    adapter = adapter_of(row)
    if hasattr(adapter, "resolve_options"):
        options = adapter.resolve_options(options, pool)
    return options


def _propose(row: Mechanism, problem: Problem) -> Proposal:
    run: Callable[[Problem], Proposal] = adapter_of(row).run
    try:
        # A search that always has a plan to give polls `problem.stop` for itself.
        if problem.stop is never or row.reports(SearchDetails):
            return run(problem)
        with stop_when(problem.stop):
            check_stop()
            return run(problem)
    except SearchStopped:
        raise StoppedError(f"{row.name} was stopped before it had a result.") from None
    except MechanismError as error:
        raise UnsuitableError(str(error)) from error


def run_mechanism(row: Mechanism, problem: Problem) -> Run:
    pool, judge = problem.pool, CachingJudge(problem.pool)
    proposal = _propose(row, problem if row.orphans else _without_orphans(problem))
    completed = (_completed(_from_first_pair(it), judge) for it in proposal.exchanges)
    ordered = enumerate(sorted(completed, key=_place), start=1)
    exchanges = tuple(replace(it, number=number) for number, it in ordered)
    served = {it.patient for exchange in exchanges for it in exchange.transplants}
    run = Run(
        pool.name,
        row.name,
        replace(problem.options, write_model=None),
        exchanges,
        tuple(natural_order(pool.pairs.keys() - served)),
        proposal.details,
        (*proposal.notes, *common_notes(row, problem, exchanges)),
    )
    if details := details_of(run, OptimalDetails):
        for plan in details.get("alternatives", ()):
            others = map(Exchange.from_json, plan["exchanges"])
            plan["exchanges"] = [_completed(it, judge).to_json() for it in others]
    check(run, pool, judge)
    return run


def _without_orphans(problem: Problem) -> Problem:
    if not problem.pool.orphans:
        return problem
    pool = problem.pool.without_orphans()
    return replace(problem, pool=pool, edges=problem.edges.among(pool.donors, pool.pairs))


def _completed(exchange: Exchange, judge: Judge) -> Exchange:
    """With what no mechanism needs to know of: each transplant's flags, and an adult to close."""
    pool, closing = judge.pool, exchange.closing_donor
    if not all(it.donor in pool.donors and it.patient in pool.pairs for it in exchange.transplants):
        return exchange  # for the checker to name
    if closing is not None and closing in pool.donors and not may_close(pool, pool.donors[closing]):
        own = pool.donors_of[exchange.transplants[-1].patient]
        closing = next((donor.id for donor in own if may_close(pool, donor)), closing)
    flagged = tuple(
        replace(it, flags=flags) if (flags := judge.verdict(it.donor, it.patient).flags) else it
        for it in exchange.transplants
    )
    if closing == exchange.closing_donor and not any(it.flags for it in flagged):
        return exchange
    return replace(exchange, transplants=flagged, closing_donor=closing)


def _from_first_pair(exchange: Exchange) -> Exchange:
    """Turn a cycle so that its first pair, in natural order, gives first."""
    if exchange.kind != CYCLE:
        return exchange
    transplants = exchange.transplants
    start = 1 + min(range(len(transplants)), key=lambda at: natural_key(transplants[at].patient))
    return replace(exchange, transplants=transplants[start:] + transplants[:start])


def _place(exchange: Exchange) -> tuple[int, object]:
    transplants = exchange.transplants
    first = transplants[0].donor if exchange.kind == CHAIN else transplants[-1].patient
    return (CYCLE, CHAIN, DIRECT).index(exchange.kind), natural_key(first)
