"""A run with its pool as it was. Whatever is worked out here serves every pair."""

from collections.abc import Iterable, Sequence
from functools import cached_property

from registry.clinical.edges import build_edges
from registry.model import Exchange, Pool, Run
from registry.model.edges import Edges
from registry.reports.explain.account import count, listing
from registry.reports.explain.fit import Fit
from registry.reports.explain.openings import Opening, Openings, Terms

_MOST_NAMED = 8


class Scene:
    """With `hospital` set, the wording names nobody who is registered elsewhere."""

    def __init__(self, run: Run, snapshot: Pool, hospital: str | None) -> None:
        self.run, self.snapshot, self.hospital = run, snapshot, hospital
        self.pool = snapshot.in_play(run.options.exclude)
        self.exchange_of = {gift.patient: it for it in run.exchanges for gift in it.transplants}
        self.max_cycle = 2 if run.options.max_cycle is None else run.options.max_cycle
        self.max_chain = run.options.max_chain or int(run.mechanism == "altruistic")

    @cached_property
    def all_edges(self) -> Edges:
        return build_edges(self.pool)

    @cached_property
    def edges(self) -> Edges:
        """The gifts that the run could use."""
        edges = self.all_edges
        return edges if self.run.options.allow_review else edges.where(~edges.review)

    @cached_property
    def fit(self) -> Fit:
        return Fit(self.pool, self.all_edges, self.run.options.allow_review)

    @cached_property
    def openings(self) -> Openings:
        return Openings(self.pool, self.edges, Terms.agreed(self.pool, self.edges, self.run))

    @cached_property
    def openings_without_consent(self) -> Openings:
        return Openings(self.pool, self.edges, Terms.medical(self.edges))

    @cached_property
    def openings_after_review(self) -> Openings:
        edges = self.all_edges
        return Openings(self.pool, edges, Terms.agreed(self.pool, edges, self.run))

    @cached_property
    def place(self) -> dict[str, int]:
        """Each pair's place in the priority order, from 1, earliest first."""
        return {pair: place for place, pair in enumerate(self.pool.priority_order(), 1)}

    @cached_property
    def chain_of(self) -> dict[str, Exchange]:
        starts = ((it.transplants[0].donor, it) for it in self.run.exchanges if it.closing_donor)
        return dict(starts)

    def may_name(self, pair: str) -> bool:
        return self.hospital is None or self.snapshot.pairs[pair].hospital == self.hospital

    def name(self, pair: str) -> str:
        return pair if self.may_name(pair) else "a pair of another hospital"

    def donor_name(self, id: str) -> str:
        donor = self.snapshot.donors[id]
        if donor.patient_id is not None:
            named = self.may_name(donor.patient_id)
            return f"donor {id}" if named else "a donor of another hospital"
        named = self.hospital in (None, donor.hospital)
        return f"non-directed donor {id}" if named else "a non-directed donor"

    def names(self, pairs: Iterable[str], last: str = "and") -> str:
        everyone = list(pairs)
        named = everyone if self.hospital is None else list(filter(self.may_name, everyone))
        items = named[:_MOST_NAMED]
        if len(named) > len(items):
            items.append(f"{len(named) - len(items)} more")
        if elsewhere := len(everyone) - len(named):
            items.append(f"{count(elsewhere, 'pair')} of other hospitals")
        return listing(items, last)

    def describe(self, opening: Opening) -> str:
        pairs: Sequence[str] = [self.name(pair) for pair in opening.pairs]
        if opening.donor is not None:
            return f"the chain from {self.donor_name(opening.donor)} to {' → '.join(pairs)}"
        if len(pairs) <= 2:
            return f"a swap with {pairs[1]}" if pairs[1:] else "its direct transplant"
        return f"the cycle {' → '.join([*pairs, pairs[0]])}"
