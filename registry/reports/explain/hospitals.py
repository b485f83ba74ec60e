"""`credit`, `xcm`, `bonus` and `rcm`: how the pair's hospital and pair type fared."""

from collections import Counter
from functools import cached_property

from registry.model.run import DIRECT
from registry.reports.explain.account import Account, count, figure
from registry.reports.explain.plans import Plans

_RULES = {
    "xcm": "xcm pools some pair types, then matches the rest within each hospital before it pools "
    "what is left, drawing lots among equals",
    "bonus": "bonus matches each pair type only with its mirror image (O-A with A-O), and shares "
    "out the scarce types by a lottery between hospitals",
    "rcm": "rcm draws lots among the largest matchings",
}
_XCM_STEPS = (
    "three-way cycles round an AB-O pair, within one hospital",
    "pairs whose patient and donor share a blood group",
    "A-B and B-A pairs",
    "each hospital's remaining pairs among themselves",
    "the pairs left over from all hospitals",
)


class Credit(Plans):
    def matched(self, account: Account) -> None:
        self._standing(account)

    def unmatched(self, account: Account) -> str:
        self.say_missed_exchange(account)
        account.say(
            "credit settles how many transplants each hospital gets, and not which of its "
            "patients get them."
        )
        self._standing(account)
        return "credit"

    def _standing(self, account: Account) -> None:
        name, order = self.scene.pool.pairs[account.pair].hospital, self.details["hospital_order"]
        figures, place = self.details["hospitals"][name], order.index(name) + 1
        account.say(
            f"Its hospital, {name}, had turn {place} of {len(order)} in the order drawn with seed "
            f"{self.scene.run.seed}.",
            hospital={"name": name, "place": place, **figures},
        )
        account.say(_turn(figures["fewest"], figures["most"], figures["matched"]))
        account.say(
            f"The hospital opens this run with a balance of {figure(figures['opening'])} credits, "
            f"and closes it with {figure(figures['closing'])}."
        )


def _turn(fewest: int | None, most: int | None, matched: int) -> str:
    if most is None:
        return f"The search was stopped before that turn ended, with {matched} of its own matched."
    could = "The plans still open at that turn matched"
    whom = "of its pairs and non-directed donors"
    if fewest == most:
        return f"{could} exactly {most} {whom}, so its credits made no difference."
    got = "not in debt, so it got the most" if matched == most else "in debt, so it got the fewest"
    return f"{could} from {fewest} to {most} {whom}. With disclosure counted it was {got}."


class ByType(Plans):
    @cached_property
    def _counts(self) -> tuple[Counter[str], Counter[str]]:
        """By pair type: how many took part, and how many were matched."""
        types = self.details["types"]
        return Counter(types.values()), Counter(
            type for pair, type in types.items() if pair in self.scene.exchange_of
        )

    def matched(self, account: Account) -> None:
        if self.scene.exchange_of[account.pair].kind == DIRECT:
            account.say("It is a compatible pair, and is not asked to swap.")
            return
        if (step := self.details.get("matched_in_step", {}).get(account.pair)) is not None:
            account.say(
                f"xcm matched it in step {step}, which is for {_XCM_STEPS[step]}.", step=step
            )
        self._standing(account)

    def unmatched(self, account: Account) -> str:
        run = self.scene.run
        self.say_missed_exchange(account)
        rule = _RULES[run.mechanism]
        if run.mechanism == "bonus" and self.scene.max_cycle == 3:
            rule += ", with three-way cycles only where patients and donors share one blood group"
        account.say(f"{rule} (seed {run.seed}).")
        self._standing(account)
        return "hospital-rules"

    def _standing(self, account: Account) -> None:
        type = self.details["types"][account.pair]
        entered, served = (counts[type] for counts in self._counts)
        account.say(
            f"Its type is {type} (patient, then donor). Of {count(entered, 'incompatible pair')} "
            f"of that type, the run matches {served or 'none'}.",
            type={"name": type, "pairs": entered, "matched": served},
        )
        name = self.scene.pool.pairs[account.pair].hospital
        figures = self.details["hospitals"][name]
        account.say(
            f"Its hospital, {name}, gets {count(figures['matched'], 'transplant')}, and could "
            f"arrange {figures['alone']} by itself.",
            hospital={"name": name, **figures},
        )
