"""A run with its pool as it was. Whatever is worked out here serves every pair."""

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from functools import cached_property

from registry.clinical.edges import build_edges
from registry.model import Options, Pool, Run
from registry.model.edges import Edges
from registry.model.mechanisms import mechanism_named
from registry.model.run import CHAIN
from registry.reports.explain.draft import count, listing
from registry.reports.explain.fit import Fit
from registry.reports.explain.openings import Opening, Openings, Terms

Rerun = Callable[[Options], Run]

_MOST_NAMED = 8


class RunContext:
    """With `hospital` set, the wording names nobody who is registered elsewhere."""

    def __init__(
        self, run: Run, snapshot: Pool, hospital: str | None, rerun: Rerun | None = None
    ) -> None:
        self.run, self.snapshot, self.hospital, self.rerun = run, snapshot, hospital, rerun
        self.pool = snapshot.in_play(run.options.exclude)
        self.exchange_of = {
            transplant.patient: it for it in run.exchanges for transplant in it.transplants
        }
        self.mechanism = mechanism_named(run.mechanism)
        self.max_cycle, self.max_chain = self.mechanism.limits(run.options)

    @cached_property
    def all_edges(self) -> Edges:
        return build_edges(self.pool)

    @cached_property
    def edges(self) -> Edges:
        """The transplants that the run could use."""
        edges = self.all_edges
        return edges if self.run.options.allow_review else edges.where(~edges.review)

    @cached_property
    def fit(self) -> Fit:
        return Fit(self.pool, self.all_edges, self.run.options.allow_review)

    @cached_property
    def openings(self) -> Openings:
        return Openings(self.pool, self.edges, self._agreed(self.edges))

    @cached_property
    def openings_without_consent(self) -> Openings:
        return Openings(self.pool, self.edges, Terms.medical(self.edges))

    @cached_property
    def openings_after_review(self) -> Openings:
        return Openings(self.pool, self.all_edges, self._agreed(self.all_edges))

    def _agreed(self, edges: Edges) -> Terms:
        swapping = self.mechanism.compatible_pairs
        return Terms.agreed(self.pool, edges, swapping, self.run.options.as_of)

    @cached_property
    def place(self) -> dict[str, int]:
        """Each pair's place in the priority order, from 1, earliest first."""
        return {pair: place for place, pair in enumerate(self.pool.priority_order(), 1)}

    @cached_property
    def chain_starters(self) -> set[str]:
        return {it.transplants[0].donor for it in self.run.exchanges if it.kind == CHAIN}

    @cached_property
    def has_erasure(self) -> bool:
        return any(person.erased for person in self.pool.everyone())

    def seen_by(self, hospital: str) -> "RunContext":
        view = copy(self)
        view.hospital = hospital
        return view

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
