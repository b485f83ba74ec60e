"""From a pool and options to a checked run."""

import secrets
from collections.abc import Callable
from dataclasses import replace

from mechanisms.errors import MechanismError
from mechanisms.stopping import SearchStopped, check_stop, stop_when
from registry.clinical.edges import build_edges
from registry.matching.checker import check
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
from registry.model.details import SearchDetails
from registry.model.edges import Edges
from registry.model.ids import name_some, natural_key, natural_order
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
    graphs = {name: SUBGRAPHS[name](problem.pool, problem.edges) for name in row.subgraphs}
    return run_mechanism(
        row, replace(problem, graphs=graphs, progress=progress, stop=as_callable(stop))
    )


def build_problem(pool: Pool, options: Options, edges: Edges | None = None) -> Problem:
    """The problem of the people in play, who are all of `pool`, without its subgraphs."""
    edges = build_edges(pool) if edges is None else edges.among(pool.donors, pool.pairs)
    held = 0 if options.allow_review else int(edges.review.sum())
    usable = edges.where(~edges.review) if held else edges
    return Problem(pool, usable, {}, options, held_for_review=held)


def usable_edges(pool: Pool, options: Options, edges: Edges | None = None) -> Edges:
    """The gifts that a run may use among the people in play, who are all of `pool`."""
    return build_problem(pool, options, edges).edges


def resolve_options(row: Mechanism, options: Options, pool: Pool) -> Options:
    """The options as the run records them, with the seed drawn and the defaults filled in."""
    check_options(row, options)
    if pool.organ not in row.organs:
        suited = [other.name for other in MECHANISMS.values() if pool.organ in other.organs]
        raise UnsuitableError(
            f"{row.name} does not suit a {pool.organ} pool. Use {' or '.join(suited[:4])}."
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
    proposal = _propose(row, problem)
    pool = problem.pool
    ordered = sorted(map(_from_first_pair, proposal.exchanges), key=_place)
    exchanges = tuple(replace(it, number=number) for number, it in enumerate(ordered, start=1))
    gifts = [gift for exchange in exchanges for gift in exchange.transplants]
    unmatched = natural_order(pool.pairs.keys() - {gift.patient for gift in gifts})

    notes = list(proposal.notes)
    if not row.chains and pool.donors_of[None]:
        notes.append(
            f"{row.name} has no chains, so it leaves out the non-directed donors: "
            f"{name_some(donor.id for donor in pool.donors_of[None])}. optimal uses them."
        )
    if held := problem.held_for_review:
        notes.append(
            f"Possible gifts that need review were left out: {held:,} of "
            f"{held + len(problem.edges):,}. graft crossmatch gives each one's reason, and "
            "--allow-review uses them, flagged."
        )
    if flagged := [f"{gift.donor} to {gift.patient}" for gift in gifts if gift.review]:
        notes.append(f"These gifts need review before an offer: {name_some(flagged)}.")
    run = Run(
        pool.name,
        row.name,
        replace(problem.options, write_model=None),
        exchanges,
        tuple(unmatched),
        proposal.details,
        tuple(notes),
    )
    check(run, pool)
    return run


def _from_first_pair(exchange: Exchange) -> Exchange:
    """Turn a cycle so that its first pair, in natural order, gives first."""
    if exchange.kind != CYCLE:
        return exchange
    gifts = exchange.transplants
    start = 1 + min(range(len(gifts)), key=lambda at: natural_key(gifts[at].patient))
    return replace(exchange, transplants=gifts[start:] + gifts[:start])


def _place(exchange: Exchange) -> tuple[int, object]:
    gifts = exchange.transplants
    first = gifts[0].donor if exchange.kind == CHAIN else gifts[-1].patient
    return (CYCLE, CHAIN, DIRECT).index(exchange.kind), natural_key(first)
