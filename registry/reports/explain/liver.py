"""`liver`: the steps that decided a pair."""

from collections import defaultdict
from typing import Any

from registry.reports.explain.account import Account
from registry.reports.explain.scene import Scene
from registry.reports.explain.two_way import say_partners


class Liver:
    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.steps_of: defaultdict[str, list[dict[str, Any]]] = defaultdict(list)
        for number, step in enumerate(scene.run.details["steps"], 1):
            self.steps_of[step["pair"]].append({"step": number, **step})

    def matched(self, account: Account) -> None:
        self._steps(account)

    def unmatched(self, account: Account) -> str:
        scene = self.scene
        say_partners(scene, account)
        self._steps(account)
        # Had any partner been left out too, the matching would not be efficient.
        partners = account.facts["partners"]
        givers = (
            scene.pool.donors[gift.donor].patient_id
            for partner in partners
            for gift in scene.exchange_of[partner].transplants
            if gift.patient == partner
        )
        taken_by = dict(zip(partners, givers, strict=True))
        rivals = [it for partner, it in taken_by.items() if it is not None and it != partner]
        ways = [f"swapping with {scene.names(rivals)}"] if rivals else []
        ways += ["going direct"] if len(rivals) < len(partners) else []
        who = "That partner is" if len(partners) == 1 else "Those partners are all"
        account.say(f"{who} matched otherwise, {' or '.join(ways)}.", taken_by=taken_by)
        return "liver-step"

    def _steps(self, account: Account) -> None:
        steps = account.facts["steps"] = self.steps_of[account.pair]
        for step in steps:
            when = f"At step {step['step']} (stage {step['stage']})"
            lobe = "left" if step["stage"] == 1 else "right"
            if step["decision"] == "committed":
                account.say(
                    f"{when} it was committed to a match in which its donor gives a {lobe} lobe. "
                    f"Its best choice still open was {self._choices(account.pair, step['best'])}."
                )
                continue
            account.say(
                f"{when} no match in which its donor gives a {lobe} lobe was open to it, given "
                "the commitments made at earlier steps."
            )
            if step["decision"] == "transformed":
                account.say("Only then was a right lobe from its donor considered.")
            elif step["stage"] == 1:
                account.say("No right lobe was considered, as no consent to one is on record.")

    def _choices(self, pair: str, best: list[str]) -> str:
        others = [it for it in best if it != pair]
        choices = ["its direct transplant"] if pair in best else []
        choices += [f"a swap with {self.scene.names(others, 'or')}"] if others else []
        return ", or ".join(choices)
