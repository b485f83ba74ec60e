"""Put a pair's explanation together from the part for its outcome and that for the mechanism."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

from registry.model import NotFoundError, Pool, Run
from registry.reports.explain import outcome
from registry.reports.explain.account import Account
from registry.reports.explain.hospitals import ByType, Credit
from registry.reports.explain.liver import Liver
from registry.reports.explain.plans import Optimal, Rerun
from registry.reports.explain.scene import Scene
from registry.reports.explain.two_way import Lottery, TwoWay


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

    def matched(self, account: Account) -> None: ...

    def unmatched(self, account: Account) -> str:
        """For a pair that some exchange could have held. Returns the cause."""


_REASONS: dict[str, Callable[[Scene], Reasons]] = {
    "priority": TwoWay,
    "altruistic": TwoWay,
    "egalitarian": Lottery,
    "liver": Liver,
    "credit": Credit,
    "xcm": ByType,
    "bonus": ByType,
    "rcm": ByType,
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
        self._scene = Scene(run, snapshot, hospital)
        self._rerun = rerun

    @cached_property
    def _reasons(self) -> Reasons:
        mechanism = self._scene.run.mechanism
        if mechanism == "optimal":
            return Optimal(self._scene, self._rerun)
        return _REASONS[mechanism](self._scene)

    def explain(self, pair: str) -> Explanation:
        scene, account = self._scene, Account(pair)
        self._require_known(pair)
        if pair not in scene.pool.pairs:
            cause = outcome.absent(scene, account)
        elif pair in scene.exchange_of:
            cause = outcome.matched(scene, account)
            self._reasons.matched(account)
        else:
            account.say(f"{pair} is not matched in this run.")
            outcome.medical_fit(scene, account)
            if scene.openings.shortest(pair, scene.max_cycle, scene.max_chain):
                cause = self._reasons.unmatched(account)
            else:
                cause = outcome.no_exchange(scene, account)
        facts = account.facts if scene.hospital is None else {}
        return Explanation(pair, pair in scene.exchange_of, cause, tuple(account.sentences), facts)

    def _require_known(self, pair: str) -> None:
        snapshot, hospital = self._scene.snapshot, self._scene.hospital
        if pair in snapshot.pairs:
            if not self._scene.may_name(pair):
                raise NotFoundError(f"Hospital {hospital!r} has no pair {pair!r} in this run.")
            return
        donor = snapshot.donors.get(pair.removeprefix("donor:"))
        if donor is None:
            raise NotFoundError(
                f"Pool {snapshot.name!r} had no pair {pair!r} when this run was made. "
                "Ids are text, so case and leading zeros count."
            )
        ask = "a pair" if donor.patient_id is None else f"their pair, {donor.patient_id!r}"
        raise NotFoundError(f"{donor.id!r} is a donor, not a pair. Ask about {ask}.")
