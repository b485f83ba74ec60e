"""`priority`, `egalitarian` and `altruistic`: who competed for the same partners."""

from collections import Counter
from fractions import Fraction
from functools import cached_property

import numpy as np

from registry.model.details import AltruisticDetails, ClassDetails, LotteryDetails
from registry.model.mechanisms import details_of
from registry.model.run import DIRECT
from registry.reports.explain.context import RunContext
from registry.reports.explain.draft import Draft, count


def say_partners(context: RunContext, draft: Draft) -> None:
    partners = context.openings.partners(draft.pair)
    starters = context.openings.starters(draft.pair) if context.max_chain else []
    ways = [f"swap with {context.names(partners, 'or')}"] if partners else []
    if starters:
        several = count(len(starters), "non-directed donor")
        giver = context.donor_name(starters[0]) if len(starters) == 1 else f"any of {several}"
        ways.append(f"receive from {giver}")
    draft.say(f"It could {', or '.join(ways)}.", partners=partners, non_directed_donors=starters)


class PriorityReasons:
    def __init__(self, context: RunContext, details: ClassDetails) -> None:
        self.context, self.details = context, details
        self._helping = details_of(context.run, AltruisticDetails)

    def matched(self, draft: Draft) -> None:
        pair, kind = draft.pair, self.details["classes"][draft.pair]
        draft.facts["class"] = kind
        if self.context.exchange_of[pair].kind == DIRECT:
            draft.say("It is a compatible pair, and is not asked to swap.")
        elif self._helping and pair in self._helping["helpers"]:
            needed = pair in self._helping["needed"]
            draft.say(
                "It is a compatible pair, and swaps to help an incompatible one. "
                + (
                    "Without it, one patient fewer would be served."
                    if needed
                    else "As many patients could be served without it, with other help."
                ),
                needed=needed,
            )
        elif kind == "underdemanded":
            self.won(draft)
        else:
            draft.say("Every matching that serves as many patients as this one includes it.")

    def won(self, draft: Draft) -> None:
        draft.say(
            "Some equally large matchings leave it out. It is kept by its place in the priority "
            f"order, {self.context.place[draft.pair]} of {len(self.context.place)}."
        )

    def unmatched(self, draft: Draft) -> str:
        context, pair = self.context, draft.pair
        say_partners(context, draft)
        rivals = self._rivals(pair)
        who = "that pair comes" if len(rivals) == 1 else "all of them come"
        draft.say(
            f"Serving it would take the transplant from {context.names(rivals, 'or')}, "
            f"and {who} earlier in the priority order.",
            rivals=rivals,
        )
        draft.say(
            f"Its place in that order is {context.place[pair]} of {len(context.place)}. It "
            f"would have been served in place {context.place[rivals[-1]]} or earlier.",
            place=context.place[pair],
            place_needed=context.place[rivals[-1]],
        )
        return "priority"

    @cached_property
    def _contest(self) -> "_Contest":
        return _Contest(self.context, self.details)

    def _rivals(self, pair: str) -> list[str]:
        return [rival for rival in self._contest.reachable_from(pair) if rival != pair]


class _Contest:
    """The odd components, each pointing to those that won an overdemanded pair next to it."""

    def __init__(self, context: RunContext, details: ClassDetails) -> None:
        pool = context.pool
        classes, component_of = details["classes"], details["components"]
        pairs = [pair for pair in context.place if classes.get(pair) == "underdemanded"]
        self._pairs = np.array(pairs, dtype=object)
        self._component = np.array([component_of[pair] for pair in pairs])
        self._component_of = component_of
        won_by: dict[str, int] = {}
        won_donor: dict[str, int] = {}
        for exchange in context.run.exchanges:
            for transplant in exchange.transplants:
                if classes[transplant.patient] == "underdemanded":
                    giver = pool.donors[transplant.donor].patient_id
                    winners = won_donor if giver is None else won_by
                    winners[transplant.donor if giver is None else giver] = component_of[
                        transplant.patient
                    ]
        self._points_to = np.zeros((self._component.max() + 1,) * 2, dtype=bool)
        for number, contested in details["competes_for"].items():
            self._points_to[int(number), [won_by[pair] for pair in contested]] = True
        for pair in pairs if context.max_chain else ():
            winning = [won_donor[donor] for donor in context.openings.starters(pair)]
            self._points_to[component_of[pair], winning] = True

    def reachable_from(self, pair: str) -> list[str]:
        """The pairs that could be left out instead of this one, and itself, in priority order."""
        reached = np.zeros(len(self._points_to), dtype=bool)
        reached[self._component_of[pair]] = True
        frontier = reached
        while frontier.any():
            frontier = self._points_to[frontier].any(axis=0) & ~reached
            reached = reached | frontier
        return list(self._pairs[reached[self._component]])


class LotteryReasons(PriorityReasons):
    details: LotteryDetails

    @cached_property
    def _pairs_with(self) -> Counter[str]:
        return Counter(self.details["probabilities"].values())

    def won(self, draft: Draft) -> None:
        self._odds(draft, "included it")

    def unmatched(self, draft: Draft) -> str:
        say_partners(self.context, draft)
        self._odds(draft, "left it out")
        draft.say(
            "No lottery could raise its chance without lowering that of a pair whose chance is "
            "already no higher."
        )
        return "lottery"

    def _odds(self, draft: Draft, result: str) -> None:
        chance = self.details["probabilities"][draft.pair]
        group = next(it for it in self.details["groups"] if it["probability"] == chance)
        size = self._pairs_with[chance]
        served = int(size * Fraction(chance))
        percent = min(max(round(100 * Fraction(chance)), 1), 99)
        about = "" if percent == 100 * Fraction(chance) else "about "
        draft.say(
            f"Its chance in the lottery was {chance} ({about}{percent}%), and the draw with seed "
            f"{self.context.run.seed} {result}.",
            probability=chance,
        )
        contested = self.context.names(group["overdemanded"])
        compete = f", who between them compete for swaps with {contested}" if contested else ""
        draft.say(
            f"It is one of {size} pairs with that chance{compete}. "
            f"Every draw serves {served} of the {size}.",
            group={"pairs": size, "served": served, "overdemanded": group["overdemanded"]},
        )
