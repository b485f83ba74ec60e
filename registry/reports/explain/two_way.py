"""`priority`, `egalitarian` and `altruistic`: who competed for the same partners."""

from collections import Counter
from fractions import Fraction
from functools import cached_property

import numpy as np

from registry.model.run import DIRECT
from registry.reports.explain.account import Account, count
from registry.reports.explain.scene import Scene


def say_partners(scene: Scene, account: Account) -> None:
    partners = scene.openings.partners(account.pair)
    starters = scene.openings.starters(account.pair) if scene.max_chain else []
    ways = [f"swap with {scene.names(partners, 'or')}"] if partners else []
    if starters:
        several = count(len(starters), "non-directed donor")
        giver = scene.donor_name(starters[0]) if len(starters) == 1 else f"any of {several}"
        ways.append(f"receive from {giver}")
    account.say(f"It could {', or '.join(ways)}.", partners=partners, non_directed_donors=starters)


class TwoWay:
    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.details = scene.run.details

    def matched(self, account: Account) -> None:
        pair, kind = account.pair, self.details["classes"][account.pair]
        account.facts["class"] = kind
        if self.scene.exchange_of[pair].kind == DIRECT:
            account.say("It is a compatible pair, and is not asked to swap.")
        elif pair in self.details.get("helpers", ()):
            needed = pair in self.details["needed"]
            account.say(
                "It is a compatible pair, and swaps to help an incompatible one. "
                + (
                    "Without it, one patient fewer would be served."
                    if needed
                    else "As many patients could be served without it, with other help."
                ),
                needed=needed,
            )
        elif kind == "underdemanded":
            self.won(account)
        else:
            account.say("Every matching that serves as many patients as this one includes it.")

    def won(self, account: Account) -> None:
        account.say(
            "Some equally large matchings leave it out. It is kept by its place in the priority "
            f"order, {self.scene.place[account.pair]} of {len(self.scene.place)}."
        )

    def unmatched(self, account: Account) -> str:
        scene, pair = self.scene, account.pair
        say_partners(scene, account)
        rivals = self._rivals(pair)
        who = "that pair comes" if len(rivals) == 1 else "all of them come"
        account.say(
            f"Serving it would take the transplant from {scene.names(rivals, 'or')}, and {who} "
            "earlier in the priority order.",
            rivals=rivals,
        )
        account.say(
            f"Its place in that order is {scene.place[pair]} of {len(scene.place)}. It would have "
            f"been served in place {scene.place[rivals[-1]]} or earlier.",
            place=scene.place[pair],
            place_needed=scene.place[rivals[-1]],
        )
        return "priority"

    @cached_property
    def _contest(self) -> "_Contest":
        return _Contest(self.scene)

    def _rivals(self, pair: str) -> list[str]:
        return [rival for rival in self._contest.reachable_from(pair) if rival != pair]


class _Contest:
    """The odd components, each pointing to those that won an overdemanded pair next to it."""

    def __init__(self, scene: Scene) -> None:
        details, pool = scene.run.details, scene.pool
        classes, component_of = details["classes"], details["components"]
        pairs = [pair for pair in scene.place if classes[pair] == "underdemanded"]
        self._pairs = np.array(pairs, dtype=object)
        self._component = np.array([component_of[pair] for pair in pairs])
        self._component_of = component_of
        won_by: dict[str, int] = {}
        won_donor: dict[str, int] = {}
        for exchange in scene.run.exchanges:
            for gift in exchange.transplants:
                if classes[gift.patient] == "underdemanded":
                    giver = pool.donors[gift.donor].patient_id
                    winners = won_donor if giver is None else won_by
                    winners[gift.donor if giver is None else giver] = component_of[gift.patient]
        self._points_to = np.zeros((self._component.max() + 1,) * 2, dtype=bool)
        for number, contested in details["competes_for"].items():
            self._points_to[int(number), [won_by[pair] for pair in contested]] = True
        for pair in pairs if scene.max_chain else ():
            winning = [won_donor[donor] for donor in scene.openings.starters(pair)]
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


class Lottery(TwoWay):
    @cached_property
    def _pairs_with(self) -> Counter[str]:
        return Counter(self.details["probabilities"].values())

    def won(self, account: Account) -> None:
        self._odds(account, "included it")

    def unmatched(self, account: Account) -> str:
        say_partners(self.scene, account)
        self._odds(account, "left it out")
        account.say(
            "No lottery could raise its chance without lowering that of a pair whose chance is "
            "already no higher."
        )
        return "lottery"

    def _odds(self, account: Account, result: str) -> None:
        chance = self.details["probabilities"][account.pair]
        group = next(it for it in self.details["groups"] if it["probability"] == chance)
        size = self._pairs_with[chance]
        served = int(size * Fraction(chance))
        percent = min(max(round(100 * Fraction(chance)), 1), 99)
        about = "" if percent == 100 * Fraction(chance) else "about "
        account.say(
            f"Its chance in the lottery was {chance} ({about}{percent}%), and the draw with seed "
            f"{self.scene.run.seed} {result}.",
            probability=chance,
        )
        contested = self.scene.names(group["overdemanded"])
        compete = f", who between them compete for swaps with {contested}" if contested else ""
        account.say(
            f"It is one of {size} pairs with that chance{compete}. "
            f"Every draw serves {served} of the {size}.",
            group={"pairs": size, "served": served, "overdemanded": group["overdemanded"]},
        )
