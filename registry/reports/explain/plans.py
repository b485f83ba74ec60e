"""The exchange that a pair missed, under any mechanism, and its cost under `optimal`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from math import isclose
from typing import Any, cast

from registry.model import UnsuitableError
from registry.model.details import ObjectiveValue, OptimalDetails
from registry.model.ids import natural_order
from registry.model.spelling import option
from registry.reports.explain.context import Rerun, RunContext
from registry.reports.explain.draft import Draft, count, figure, listing
from registry.reports.explain.openings import Flags

_SIDE_CONSTRAINTS = {
    "at_most": "caps on the whole plan",
    "hospital_capacity": "hospitals' capacities",
    "max_hospitals": "limit on the hospitals in one exchange",
    "forbidden": "forbidden routes between hospitals",
}


class PlainReasons:
    """All that can be said from a mechanism's row alone."""

    def __init__(self, context: RunContext) -> None:
        self.context = context

    def matched(self, draft: Draft) -> None:
        self.say_rule(draft)

    def unmatched(self, draft: Draft) -> str:
        self.say_missed_exchange(draft)
        self.say_rule(draft)
        return "not-chosen"

    def say_rule(self, draft: Draft) -> None:
        row, seed = self.context.mechanism, self.context.run.seed
        draft.say(f"{row.name} {row.rule}{'' if seed is None else f' (seed {seed})'}.")

    @cached_property
    def _idle(self) -> Flags:
        context = self.context
        donors = (
            it.id for it in context.pool.donors_of[None] if it.id not in context.chain_starters
        )
        return context.openings.among(context.run.unmatched, donors)

    def say_missed_exchange(self, draft: Draft) -> None:
        context = self.context
        search = draft.pair, context.max_cycle, context.max_chain
        if idle := context.openings.shortest(*search, among=self._idle):
            draft.say(
                f"It could take part in {context.describe(idle)}, which uses nobody who is "
                f"matched, but {context.run.mechanism} did not choose that exchange.",
                possible_exchange=idle.to_json(),
                displaces=False,
            )
        elif opening := context.openings.shortest(*search):
            draft.say(
                f"It could take part in {context.describe(opening)}. That exchange, like every "
                "other that could include it, needs someone who is matched otherwise in this run.",
                possible_exchange=opening.to_json(),
                displaces=True,
            )


class OptimalReasons(PlainReasons):
    def __init__(self, context: RunContext, details: OptimalDetails) -> None:
        super().__init__(context)
        self.details = details

    def matched(self, draft: Draft) -> None:
        if draft.pair in self.context.run.options.require:
            draft.say(f"The run was told to include it, with {option('require')}.", required=True)
        else:
            draft.say(f"It is part of {self._plan()}.")

    def unmatched(self, draft: Draft) -> str:
        self.say_missed_exchange(draft)
        if limits := self._side_constraints():
            draft.say(
                f"The run also had to keep to its {listing(limits)}, which may rule that out.",
                side_constraints=limits,
            )
        draft.say(f"It is not part of {self._plan()}.", proven=self.details["proven"])
        alternatives = [
            number
            for number, plan in enumerate(self.details.get("alternatives", ()), 1)
            for exchange in plan["exchanges"]
            if any(transplant["patient"] == draft.pair for transplant in exchange["transplants"])
        ]
        if alternatives:
            numbers = listing([f"alternative {number}" for number in alternatives])
            draft.say(f"It is included in {numbers}.", alternatives=alternatives)
        if self.context.rerun is not None:
            self._cost(draft, self.context.rerun)
        return "objectives"

    def _side_constraints(self) -> list[str]:
        given = self.context.run.options.given()
        return [words for name, words in _SIDE_CONSTRAINTS.items() if name in given]

    def _plan(self) -> str:
        names = ", then ".join(it["name"] for it in self.details["objectives"])
        aims = f"the run's objectives ({names})"
        if self.context.run.options.require:
            aims += " with the required pairs included"
        if self.details["proven"]:
            return f"the chosen plan, which is proven best for {aims}"
        return f"the best plan found for {aims}, which is not proven best"

    def _cost(self, draft: Draft, rerun: Rerun) -> None:
        context, run = self.context, self.context.run
        require = (*run.options.require, draft.pair)
        try:
            forced = rerun(replace(run.options, require=require, alternatives=None))
        except UnsuitableError as error:
            reason = f" {error}" if context.hospital is None else ""
            draft.say(f"A re-run that required it found no plan.{reason}", cost=None)
            return
        found = cast(OptimalDetails, forced.details)
        changes = _changes(self.details["objectives"], found["objectives"])
        losers = natural_order(set(forced.unmatched) - set(run.unmatched))
        gainers = natural_order(set(run.unmatched) - set(forced.unmatched) - {draft.pair})
        draft.facts["cost"] = {
            "transplants": run.transplants - forced.transplants,
            "objectives": changes,
            "left_out": losers,
            "also_served": gainers,
            "proven": found["proven"],
        }
        if changes:
            moves = [
                f"{it['name']} from {figure(it['from'])} to {figure(it['to'])}" for it in changes
            ]
            plan = "The best plan" if found["proven"] else "The best plan found in time"
            draft.say(f"{plan} that includes it changes {listing(moves)}.")
            if not found["proven"]:
                draft.say(f"For a proof, match again with {option('require', draft.pair)}.")
        else:
            draft.say(
                "A plan that includes it does equally well on every objective: it lost a tie."
            )
        effects = [f"has {count(forced.transplants, 'transplant')}, against {run.transplants}"]
        effects += [f"leaves out {context.names(losers)}"] if losers else []
        effects += [f"also serves {context.names(gainers)}"] if gainers else []
        draft.say(f"That plan {'; it '.join(effects)}.")


def _changes(
    before: Sequence[ObjectiveValue], after: Sequence[ObjectiveValue]
) -> list[dict[str, Any]]:
    return [
        {"name": old["name"], "from": old["value"], "to": new["value"]}
        for old, new in zip(before, after, strict=True)
        if not isclose(old["value"], new["value"], rel_tol=1e-12, abs_tol=1e-6)
    ]
