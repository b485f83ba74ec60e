"""Mechanisms with cycles of any length: the exchange that a pair missed, and `optimal`'s cost."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from math import isclose
from typing import Any

from registry.model import Options, Run, UnsuitableError
from registry.model.ids import natural_order
from registry.reports.explain.account import Account, count, figure, listing
from registry.reports.explain.openings import Flags
from registry.reports.explain.scene import Scene

Rerun = Callable[[Options], Run]


class Plans:
    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.details = scene.run.details

    @cached_property
    def _idle(self) -> Flags:
        scene = self.scene
        donors = (it.id for it in scene.pool.donors_of[None] if it.id not in scene.chain_of)
        return scene.openings.among(scene.run.unmatched, donors)

    def say_missed_exchange(self, account: Account) -> None:
        scene = self.scene
        search = account.pair, scene.max_cycle, scene.max_chain
        if idle := scene.openings.shortest(*search, among=self._idle):
            account.say(
                f"It could take part in {scene.describe(idle)}, which uses nobody who is matched, "
                f"but {scene.run.mechanism} did not choose that exchange.",
                possible_exchange=idle.to_json(),
                displaces=False,
            )
        elif opening := scene.openings.shortest(*search):
            account.say(
                f"It could take part in {scene.describe(opening)}. That exchange, like every other "
                "that could include it, needs someone who is matched otherwise in this run.",
                possible_exchange=opening.to_json(),
                displaces=True,
            )


class Optimal(Plans):
    def __init__(self, scene: Scene, rerun: Rerun | None) -> None:
        super().__init__(scene)
        self._rerun = rerun

    def matched(self, account: Account) -> None:
        if account.pair in self.scene.run.options.require:
            account.say("The run was told to include it, with --require.", required=True)
        else:
            account.say(f"It is part of {self._plan()}.")

    def unmatched(self, account: Account) -> str:
        self.say_missed_exchange(account)
        account.say(f"It is not part of {self._plan()}.", proven=self.details["proven"])
        alternatives = [
            number
            for number, plan in enumerate(self.details.get("alternatives", ()), 1)
            for exchange in plan["exchanges"]
            if any(gift["patient"] == account.pair for gift in exchange["transplants"])
        ]
        if alternatives:
            numbers = listing([f"alternative {number}" for number in alternatives])
            account.say(f"It is included in {numbers}.", alternatives=alternatives)
        if self._rerun is not None:
            self._cost(account, self._rerun)
        return "objectives"

    def _plan(self) -> str:
        names = ", then ".join(it["name"] for it in self.details["objectives"])
        aims = f"the run's objectives ({names})"
        if self.scene.run.options.require:
            aims += " with the required pairs included"
        if self.details["proven"]:
            return f"the chosen plan, which is proven best for {aims}"
        return f"the best plan found for {aims}, which is not proven best"

    def _cost(self, account: Account, rerun: Rerun) -> None:
        scene, run = self.scene, self.scene.run
        require = (*run.options.require, account.pair)
        try:
            forced = rerun(replace(run.options, require=require, alternatives=None))
        except UnsuitableError as error:
            reason = f" {error}" if scene.hospital is None else ""
            account.say(f"A re-run that required it found no plan.{reason}", cost=None)
            return
        changes = _changes(self.details["objectives"], forced.details["objectives"])
        losers = natural_order(set(forced.unmatched) - set(run.unmatched))
        gainers = natural_order(set(run.unmatched) - set(forced.unmatched) - {account.pair})
        account.facts["cost"] = {
            "transplants": run.transplants - forced.transplants,
            "objectives": changes,
            "left_out": losers,
            "also_served": gainers,
            "proven": forced.details["proven"],
        }
        if changes:
            moves = [
                f"{it['name']} from {figure(it['from'])} to {figure(it['to'])}" for it in changes
            ]
            plan = "The best plan" if forced.details["proven"] else "The best plan found in time"
            account.say(f"{plan} that includes it changes {listing(moves)}.")
        else:
            account.say(
                "A plan that includes it does equally well on every objective: it lost a tie."
            )
        effects = [f"has {count(forced.transplants, 'transplant')}, against {run.transplants}"]
        effects += [f"leaves out {scene.names(losers)}"] if losers else []
        effects += [f"also serves {scene.names(gainers)}"] if gainers else []
        account.say(f"That plan {'; it '.join(effects)}.")


def _changes(
    before: Sequence[Mapping[str, Any]], after: Sequence[Mapping[str, Any]]
) -> list[dict[str, Any]]:
    return [
        {"name": old["name"], "from": old["value"], "to": new["value"]}
        for old, new in zip(before, after, strict=True)
        if not isclose(old["value"], new["value"], rel_tol=1e-12, abs_tol=1e-6)
    ]
