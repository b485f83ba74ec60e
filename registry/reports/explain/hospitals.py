"""`credit`, `xcm`, `bonus` and `rcm`: how the pair's hospital and pair type fared."""

from collections import Counter
from functools import cached_property

from registry.model.details import CreditDetails, PairTypeDetails, XcmDetails
from registry.model.mechanisms import details_of
from registry.model.run import DIRECT
from registry.reports.explain.context import RunContext
from registry.reports.explain.draft import Draft, count, figure
from registry.reports.explain.plans import PlainReasons

_XCM_STEPS = (
    "three-way cycles round an AB-O pair, within one hospital",
    "pairs whose patient and donor share a blood group",
    "A-B and B-A pairs",
    "each hospital's remaining pairs among themselves",
    "the pairs left over from all hospitals",
)


class CreditReasons(PlainReasons):
    def __init__(self, context: RunContext, details: CreditDetails) -> None:
        super().__init__(context)
        self.details = details

    def matched(self, draft: Draft) -> None:
        self._standing(draft)

    def unmatched(self, draft: Draft) -> str:
        self.say_missed_exchange(draft)
        self.say_rule(draft)
        self._standing(draft)
        return "credit"

    def _standing(self, draft: Draft) -> None:
        name = self.context.pool.pairs[draft.pair].hospital or ""
        order = self.details["hospital_order"]
        figures, place = self.details["hospitals"][name], order.index(name) + 1
        draft.say(
            f"Its hospital, {name}, had turn {place} of {len(order)} in the order drawn with seed "
            f"{self.context.run.seed}.",
            hospital={"name": name, "place": place, **figures},
        )
        draft.say(_turn(figures["fewest"], figures["most"], figures["matched"]))
        draft.say(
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


class PairTypeReasons(PlainReasons):
    def __init__(self, context: RunContext, details: PairTypeDetails) -> None:
        super().__init__(context)
        self.details = details

    @cached_property
    def _counts(self) -> tuple[Counter[str], Counter[str]]:
        """By pair type: how many took part, and how many were matched."""
        types = self.details["types"]
        return Counter(types.values()), Counter(
            type for pair, type in types.items() if pair in self.context.exchange_of
        )

    def matched(self, draft: Draft) -> None:
        if self.context.exchange_of[draft.pair].kind == DIRECT:
            draft.say("It is a compatible pair, and is not asked to swap.")
            return
        if xcm := details_of(self.context.run, XcmDetails):
            step = xcm["matched_in_step"][draft.pair]
            draft.say(f"xcm matched it in step {step}, which is for {_XCM_STEPS[step]}.", step=step)
        self._standing(draft)

    def unmatched(self, draft: Draft) -> str:
        self.say_missed_exchange(draft)
        self.say_rule(draft)
        self._standing(draft)
        return "hospital-rules"

    def _standing(self, draft: Draft) -> None:
        type = self.details["types"][draft.pair]
        entered, served = (counts[type] for counts in self._counts)
        draft.say(
            f"Its type is {type} (patient, then donor). Of {count(entered, 'incompatible pair')} "
            f"of that type, the run matches {served or 'none'}.",
            type={"name": type, "pairs": entered, "matched": served},
        )
        name = self.context.pool.pairs[draft.pair].hospital or ""
        figures = self.details["hospitals"][name]
        draft.say(
            f"Its hospital, {name}, gets {count(figures['matched'], 'transplant')}, and could "
            f"arrange {figures['alone']} by itself.",
            hospital={"name": name, **figures},
        )
