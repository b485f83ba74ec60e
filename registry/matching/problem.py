"""What a mechanism's adapter is given, and what it gives back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from registry.model import CheckError, Exchange, Options, Pool, Transplant
from registry.model.edges import LOBES, Edges
from registry.model.run import CHAIN, CYCLE, DIRECT
from registry.model.stop import never

# Every pair in play, in natural order, with its targets in natural order.
Graph = Mapping[str, Sequence[str]]
Progress = Callable[[str], None]


def silent(message: str) -> None:
    """The progress callback of a caller who wants none."""


@dataclass(frozen=True)
class Problem:
    """`pool` holds only the people in play, and `edges` only the transplants that this run may use.

    `graphs` has the subgraphs that the mechanism's row names. Under `match`, Cypher built both.
    """

    pool: Pool
    edges: Edges
    graphs: Mapping[str, Graph]
    options: Options
    progress: Progress = silent
    held_for_review: int = 0  # the transplants that only `allow_review` would add to `edges`
    stop: Callable[[], bool] = never  # whether the caller wants the search to end

    def transplant(self, donor: str, patient: str) -> Transplant:
        at = self.edges.find(donor, patient)
        if at is None:
            raise CheckError(f"Donor {donor} has no edge to {patient}; no result was kept.")
        return Transplant(donor, patient, LOBES[self.edges.lobe[at]], bool(self.edges.review[at]))

    def transplant_from(self, pair: str, patient: str) -> Transplant:
        """The transplant of the pair's best donor for this patient: clear before review, then the
        highest link score, then the first id."""

        def cost(donor: str) -> tuple[int, float]:
            at = self.edges.find(donor, patient)
            if at is None:
                return 2, 0
            return int(self.edges.review[at]), -float(np.nan_to_num(self.edges.score[at], nan=1))

        donors = [donor.id for donor in self.pool.donors_of[pair]]
        return self.transplant(donors[0] if len(donors) == 1 else min(donors, key=cost), patient)

    def cycle(self, pairs: Sequence[str]) -> Exchange:
        """Each pair gives to the next and the last to the first. One pair alone goes direct."""
        receivers = [*pairs[1:], pairs[0]]
        transplants = tuple(map(self.transplant_from, pairs, receivers))
        return Exchange(DIRECT if len(pairs) == 1 else CYCLE, transplants)

    def chain(self, donor: str, pairs: Sequence[str]) -> Exchange:
        """A non-directed donor gives to the first pair; the last pair's first donor closes."""
        transplants = (
            self.transplant(donor, pairs[0]),
            *map(self.transplant_from, pairs, pairs[1:]),
        )
        closing = next((it.id for it in self.pool.donors_of[pairs[-1]]), None)  # an orphan has none
        return Exchange(CHAIN, transplants, closing)


@dataclass(frozen=True)
class Proposal:
    """Exchanges in any order, direct transplants included; `details` in plain JSON values;
    and `notes`, sentences that the coordinator should read."""

    exchanges: Sequence[Exchange]
    details: Mapping[str, Any] = field(default_factory=dict)
    notes: Sequence[str] = ()
