"""What still works among the people whom an outcome has freed."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from registry.clinical.verdict import CONFLICT, REVIEW
from registry.matching.checker import Checker
from registry.model import ConflictError, Donor, Exchange, Options, Pool, Run, Transplant
from registry.model.mechanisms import mechanism_named
from registry.model.people import OFFERED
from registry.model.run import CHAIN, CYCLE, DIRECT, PROPOSED
from registry.model.spelling import command
from registry.workflow.exchanges import title

REPAIRED_BY = "optimal"
MOST_FALLBACKS = 20
_MOST_PATHS = 50_000


def free_people(pool: Pool, exchange: Exchange) -> Pool:
    """Those in play of its patients, their donors, its first donor and its bridge donors."""
    patients, giving = set(exchange.patients), exchange.states
    donors = {
        id
        for id, it in pool.donors.items()
        if it.patient_id in patients
        or (it.patient_id is None and (id in giving or it.bridged_from in patients))
    }
    return pool.among(patients, donors).in_play()


def require_freed(run: Run, exchange: Exchange) -> None:
    if all(state.status in (PROPOSED, OFFERED) for state in exchange.states.values()):
        raise ConflictError(
            f"{title(run, exchange)} is {exchange.status}, and has no outcome yet. Record what "
            f"went wrong first, with {command('outcome', run.id, exchange=exchange.number)}."
        )


def repair_options(run: Run) -> Options:
    """The run's limits, and its objectives if it had any. What it asked of a whole pool goes."""
    if run.mechanism == REPAIRED_BY:
        whole_pool = {"exclude": (), "require": (), "alternatives": None, "round": None}
        return Options.from_json(run.options.to_json() | whole_pool | {"policy": None})
    limits = mechanism_named(run.mechanism).limits(run.options)
    return Options(
        allow_review=run.options.allow_review,
        max_cycle=limits.cycle,
        max_chain=run.options.max_chain or int(limits.chain),
    )


def fallbacks(pool: Pool, run: Run, exchange: Exchange) -> list[Exchange]:
    """The exchanges that are possible among its free people, shortest first."""
    pool = free_people(pool, exchange)
    patients = [id for id in exchange.patients if id in pool.pairs]
    first_donors = [donor for id in (None, *patients) for donor in pool.donors_of[id]]
    checker = Checker(pool, run.mechanism, run.options)
    candidates = islice(_paths(checker, first_donors, patients), _MOST_PATHS)
    working = (it for it in candidates if it and not any(checker.exchange(it)))
    return [replace(it, number=n) for n, it in enumerate(islice(working, MOST_FALLBACKS), start=1)]


def _paths(checker: Checker, donors: list[Donor], patients: list[str]) -> Iterator[Exchange | None]:
    """Breadth first over paths of allowed transplants: the exchange that each makes, or None."""
    pool = checker.pool
    allowed: dict[str, list[Transplant]] = {}
    for donor in donors:
        verdicts = ((id, checker.judge.verdict(donor.id, id)) for id in patients)
        possible = (
            Transplant(donor.id, id, it.lobe, it.result == REVIEW, it.flags)
            for id, it in verdicts
            if it.result != CONFLICT
        )
        allowed[donor.id] = [it for it in possible if not any(checker.transplant(it))]
    paths: list[tuple[Transplant, ...]] = [(it,) for donor in donors for it in allowed[donor.id]]
    for path in paths:
        home, last = pool.donors[path[0].donor].patient_id, path[-1].patient
        if home == last:
            yield Exchange(CYCLE if len(path) > 1 else DIRECT, path)
            continue
        closer = next((donor.id for donor in pool.donors_of[last]), None)
        yield Exchange(CHAIN, path, closer) if home is None else None
        # A cycle is followed only from its earliest pair, so that it is found once.
        if home is None or patients.index(last) > patients.index(home):
            seen = {transplant.patient for transplant in path}
            onward = (it for donor in pool.donors_of[last] for it in allowed[donor.id])
            paths += [(*path, it) for it in onward if it.patient not in seen]
