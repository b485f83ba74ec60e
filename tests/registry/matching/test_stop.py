"""Every mechanism ends when it is asked to, at whatever point of its search."""

import threading
from itertools import count

import pytest

from registry.matching.solve import solve
from registry.model import Options, StoppedError
from registry.model.details import SearchDetails
from registry.model.mechanisms import MECHANISMS
from registry.simulation.populations import generate

ALL_OR_NOTHING = [name for name, row in MECHANISMS.items() if not row.reports(SearchDetails)]


def pool_for(mechanism):
    return (
        generate("liver", 30, 1)
        if mechanism == "liver"
        else generate("saidman", 30, 1, hospitals=3)
    )


def true_after(polls):
    counter = count()
    return lambda: next(counter) >= polls


@pytest.mark.parametrize(
    ("mechanism", "max_cycle"),
    [*((name, None) for name in ALL_OR_NOTHING), ("xcm", 3), ("rcm", 3)],
)
def test_a_search_with_no_plan_yet_raises(mechanism, max_cycle):
    pool, options, polls = pool_for(mechanism), Options(seed=1, max_cycle=max_cycle), []
    whole = solve(pool, mechanism, options, stop=lambda: polls.append(1))
    assert whole == solve(pool, mechanism, options)
    assert len(polls) >= len(pool.pairs)
    for after in 0, len(polls) // 2, len(polls) - 1:
        with pytest.raises(StoppedError, match=mechanism):
            solve(pool, mechanism, options, stop=true_after(after))
    assert whole == solve(pool, mechanism, options)


@pytest.mark.parametrize("mechanism", sorted(MECHANISMS.keys() - ALL_OR_NOTHING))
def test_a_search_that_always_has_a_plan_gives_it_unproven(mechanism):
    (stop := threading.Event()).set()
    run = solve(pool_for(mechanism), mechanism, stop=stop)
    assert (run.details["proven"], run.details["stopped"]) == (False, "stop")
