"""Put a pair's explanation together from the part for its outcome and that for the mechanism."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

from registry.model import NotFoundError, Pool, Run, details
from registry.model.edges import Edges
from registry.model.mechanisms import details_of
from registry.reports.explain import outcome, unmatched
from registry.reports.explain.context import Rerun, RunContext
from registry.reports.explain.draft import Draft
from registry.reports.explain.hospitals import CreditReasons, PairTypeReasons
from registry.reports.explain.liver import LiverReasons
from registry.reports.explain.plans import OptimalReasons, PlainReasons
from registry.reports.explain.private import explain_privately, under_own_ids
from registry.reports.explain.two_way import LotteryReasons, PriorityReasons


@dataclass(frozen=True)
class Explanation:
    """`cause` is one word for scripts, and `facts` has in full what the sentences say in short."""

    pair: str
    matched: bool
    cause: str
    sentences: tuple[str, ...]
    facts: Mapping[str, Any]

    @property
    def text(self) -> str:
        return " ".join(self.sentences)

    def to_json(self) -> dict[str, Any]:
        return {
            "pair": self.pair,
            "matched": self.matched,
            "cause": self.cause,
            "sentences": list(self.sentences),
            "facts": dict(self.facts),
        }


class Reasons(Protocol):
    """One mechanism's own part of an explanation."""

    def matched(self, draft: Draft) -> None: ...

    def unmatched(self, draft: Draft) -> str:
        """For a pair that some exchange could have held. Returns the cause."""


# What each shape of details can tell, the fuller shapes first.
_READERS: dict[type[Any], Callable[[RunContext, Any], Reasons]] = {
    details.LotteryDetails: LotteryReasons,
    details.ClassDetails: PriorityReasons,
    details.LiverDetails: LiverReasons,
    details.OptimalDetails: OptimalReasons,
    details.CreditDetails: CreditReasons,
    details.PairTypeDetails: PairTypeReasons,
}


class Explainer:
    """Explains the pairs of one run, sharing the work between them.

    `snapshot` is the whole pool as it was, inactive people included. `rerun` solves it again with
    other options; without it, `optimal` gives no cost of including a pair. With `hospital`, the
    sentences name nobody from elsewhere and there are no facts.
    """

    def __init__(
        self, run: Run, snapshot: Pool, rerun: Rerun | None = None, hospital: str | None = None
    ) -> None:
        self._context = RunContext(run, snapshot, hospital, rerun)

    @property
    def edges(self) -> Edges:
        """The edges among the people in play, which `rerun` need not build again."""
        return self._context.all_edges

    @cached_property
    def _reasons(self) -> Reasons:
        for shape, reader in _READERS.items():
            if found := details_of(self._context.run, shape):
                return reader(self._context, found)
        return PlainReasons(self._context)

    def explain(self, pair: str, private: bool = False) -> Explanation:
        """A `private` explanation is fit for the pair's own hospital to read at any time.

        It names nobody from elsewhere, reveals no exchange that has not been offered, and holds
        nothing that depends on another patient's antibodies or another pair's consent.
        """
        context, draft = self._context, Draft(pair)
        self._require_known(pair)
        if context.snapshot.pairs[pair].erased:
            return Explanation(
                pair, pair in context.exchange_of, "erased", (f"{pair} was erased.",), {}
            )
        if pair not in context.pool.pairs:
            cause = outcome.absent(context, draft)
        elif private:
            cause = explain_privately(context, draft)
        elif pair in context.exchange_of:
            cause = outcome.matched(context, draft)
            self._reasons.matched(draft)
        else:
            draft.say(f"{pair} is not matched in this run.")
            cause = self._unmatched(draft)
        if private:
            draft = under_own_ids(context, draft)
        elif context.has_erasure:
            draft.say(outcome.ERASURE_NOTE, erasure=True)
        facts = draft.facts if private or context.hospital is None else {}
        matched = cause in outcome.MATCHED
        return Explanation(draft.pair, matched, cause, tuple(draft.sentences), facts)

    def _unmatched(self, draft: Draft) -> str:
        context = self._context
        unmatched.medical_fit(context, draft)
        unmatched.reach_of_own_donors(context, draft)
        if context.pool.pairs[draft.pair].orphan and not context.mechanism.orphans:
            draft.say(
                f"{context.mechanism.name} leaves orphans out, and optimal serves them first."
            )
            return "orphan"
        if context.openings.shortest(draft.pair, context.max_cycle, context.max_chain):
            return self._reasons.unmatched(draft)
        return unmatched.no_exchange(context, draft)

    def _require_known(self, pair: str) -> None:
        context = self._context
        snapshot, hospital = context.snapshot, context.hospital
        if pair in snapshot.pairs and context.may_name(pair):
            return
        if hospital is not None:
            raise NotFoundError(f"Hospital {hospital!r} has no pair {pair!r} in this run.")
        donor = snapshot.donors.get(pair.removeprefix("donor:"))
        if donor is None:
            raise NotFoundError(
                f"Pool {snapshot.name!r} had no pair {pair!r} when this run was made. "
                "Ids are text, so case and leading zeros count."
            )
        ask = "a pair" if donor.patient_id is None else f"their pair, {donor.patient_id!r}"
        raise NotFoundError(f"{donor.id!r} is a donor, not a pair. Ask about {ask}.")
