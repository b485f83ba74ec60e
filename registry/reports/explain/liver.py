"""`liver`: the steps that decided a pair."""

from collections import defaultdict
from typing import Any

from registry.model.details import LiverDetails
from registry.reports.explain.context import RunContext
from registry.reports.explain.draft import Draft
from registry.reports.explain.two_way import say_partners


class LiverReasons:
    def __init__(self, context: RunContext, details: LiverDetails) -> None:
        self.context = context
        self.steps_of: defaultdict[str, list[dict[str, Any]]] = defaultdict(list)
        for number, step in enumerate(details["steps"], 1):
            self.steps_of[step["pair"]].append({"step": number, **step})

    def matched(self, draft: Draft) -> None:
        self._steps(draft)

    def unmatched(self, draft: Draft) -> str:
        context = self.context
        say_partners(context, draft)
        self._steps(draft)
        # Had any partner been left out too, the matching would not be efficient.
        partners = draft.facts["partners"]
        givers = (
            context.pool.donors[transplant.donor].patient_id
            for partner in partners
            for transplant in context.exchange_of[partner].transplants
            if transplant.patient == partner
        )
        taken_by = dict(zip(partners, givers, strict=True))
        rivals = [it for partner, it in taken_by.items() if it is not None and it != partner]
        ways = [f"swapping with {context.names(rivals)}"] if rivals else []
        ways += ["going direct"] if len(rivals) < len(partners) else []
        who = "That partner is" if len(partners) == 1 else "Those partners are all"
        draft.say(f"{who} matched otherwise, {' or '.join(ways)}.", taken_by=taken_by)
        return "liver-step"

    def _steps(self, draft: Draft) -> None:
        steps = draft.facts["steps"] = self.steps_of[draft.pair]
        for step in steps:
            when = f"At step {step['step']} (stage {step['stage']})"
            lobe = "left" if step["stage"] == 1 else "right"
            if step["decision"] == "committed":
                draft.say(
                    f"{when} it was committed to a match in which its donor gives a {lobe} lobe. "
                    f"Its best choice still open was {self._choices(draft.pair, step['best'])}."
                )
                continue
            draft.say(
                f"{when} no match in which its donor gives a {lobe} lobe was open to it, given "
                "the commitments made at earlier steps."
            )
            if step["decision"] == "transformed":
                draft.say("Only then was a right lobe from its donor considered.")
            elif step["stage"] == 1:
                draft.say("No right lobe was considered, as no consent to one is on record.")

    def _choices(self, pair: str, best: list[str]) -> str:
        others = [it for it in best if it != pair]
        choices = ["its direct transplant"] if pair in best else []
        choices += [f"a swap with {self.context.names(others, 'or')}"] if others else []
        return ", or ".join(choices)
