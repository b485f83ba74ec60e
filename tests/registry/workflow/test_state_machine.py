"""Every kind of write, in any order, on a real Neo4j."""

from collections import Counter
from random import Random

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from registry.model import ConflictError, DataError
from tests.invariants import violations
from tests.programme import POOLS, STEPS, Programme
from tests.servers import wipe

seeds, pools = st.integers(0, 10**6), st.sampled_from([POOLS[0], *POOLS])


def test_the_rules_hold_through_a_year(registry, tmp_path_factory):
    made = Counter()

    class Year(RuleBasedStateMachine):
        def take(self, steps, pool, seed):
            random = Random(f"{seed} {self.taken}")
            for step in steps:
                self.taken += 1
                try:
                    if write := getattr(self.programme, step)(pool, random):
                        write()
                        made[step] += 1
                except (ConflictError, DataError):
                    made["refused"] += 1

        @initialize(seed=seeds)
        def begin(self, seed):
            wipe(registry)
            self.programme, self.taken = Programme(registry, tmp_path_factory.mktemp("year")), 0
            self.programme.begin(Random(seed))
            self.take(["match", "offer", "new_sheet"], POOLS[0], seed)

        @rule(step=st.sampled_from(["new_sheet", "old_sheet", "confirm"]), pool=pools, seed=seeds)
        def load(self, step, pool, seed):
            self.take(["old_sheet", step], pool, seed)

        @rule(step=st.sampled_from(["match", "repair", "reply"]), pool=pools, seed=seeds)
        def offer(self, step, pool, seed):
            self.take([step, "offer"], pool, seed)

        @rule(steps=st.sampled_from([["outcome"], ["outcome", "undo"]]), pool=pools, seed=seeds)
        def record(self, steps, pool, seed):
            self.take(steps, pool, seed)

        @rule(step=st.sampled_from(STEPS), pool=pools, seed=seeds)
        def anything(self, step, pool, seed):
            self.take([step, "outcome"], pool, seed)

        @rule(step=st.sampled_from(STEPS[-5:]), pool=pools, seed=seeds)
        def correct(self, step, pool, seed):
            self.take([step], pool, seed)

        @invariant()
        def the_rules_hold(self):
            assert violations(registry) == []

        def teardown(self):
            for pool in registry.pools():
                assert registry.verify_history(pool["name"]).problems == ()
            for row in registry.runs():
                assert registry.verify(row["run"]).problems == ()

    thorough = settings().max_examples > 100
    short = {"max_examples": 6, "phases": [Phase.generate]}
    length = {"max_examples": 60} if thorough else short
    run_state_machine_as_test(Year, settings=settings(stateful_step_count=30, **length))
    print(made)
    assert made.keys() == {*STEPS, "refused"}


@pytest.mark.parametrize(
    ("edit", "found"),
    [
        ("MATCH ()-[g:GIVES_TO {run: 'r2'}]->() SET g.status = 'done'", "gives or receives twice"),
        ("MATCH (p:Pair {pool: 'south'}) SET p.status = 'offered'", "on two offers"),
        ("MATCH (h:Hospital) SET h.credits = 3", "opening balance"),
        (
            "MATCH (e:Event {change: 'added'}) SET e.after = replace(e.after, 'active', 'donated')",
            "was donated when",
        ),
        ("MATCH (e:Event {cause: 'transfer'}) SET e.cause = 'load'", "put the hospital"),
    ],
)
def test_the_rules_can_fail(registry, tmp_path, edit, found):
    Programme(registry, tmp_path).begin(Random(0))
    for pool in POOLS:
        registry.match(pool, "priority")
    registry.offer("r1")
    for hospital in ("East", "West", "East"):
        registry.transfer("north", "P1", hospital)
    registry.query(edit, write=True)
    assert found in "\n".join(violations(registry))
