"""Two-way exchange with compatible pairs: Sönmez and Ünver (2010), "Altruistic kidney exchange"."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Generic

from mechanisms.bitsets import Id, Numbering, loops, members
from mechanisms.search import NOBODY, Matcher
from mechanisms.stopping import stoppable
from mechanisms.structure import Decomposition, Structure


@dataclass(frozen=True)
class AltruisticMatching(Generic[Id]):
    """An exchange is `(a, b)` for a swap and `(a,)` for a direct transplant.

    `helpers` are the compatible pairs that swap, and `needed` those without any one of which
    fewer would be served. Donors have ids of their own, so `structure` names pairs only.
    """

    exchanges: list[tuple[Id, ...]]
    donations: dict[Id, Id]  # a non-directed donor -> the pair that it gives to
    structure: Structure[Id]
    helpers: tuple[Id, ...]
    needed: tuple[Id, ...]
    overdemanded_donors: tuple[Id, ...]

    @property
    def gain_over_priority(self) -> int:
        """Helpers are as few as can be, so each of them adds exactly one patient."""
        return len(self.helpers) + len(self.donations)

    @property
    def gifts(self) -> dict[Id, Id]:
        """`donations`, under its name in the first release."""
        return self.donations


def altruistic(
    graph: Mapping[Id, Collection[Id]],
    order: Iterable[Id] | None = None,
    non_directed: Mapping[Id, Collection[Id]] | None = None,
    declining: Iterable[Id] = (),
) -> AltruisticMatching[Id]:
    """Serve incompatible pairs in `order`, with the fewest compatible pairs, then fewest donors.

    `graph` lists the pairs that each pair could swap with; a compatible pair lists itself too.
    `non_directed` lists the pairs that each such donor can give to. A compatible pair that is
    `declining` only goes direct.

    For n pairs and donors it makes O(n) searches, each of O(n) operations on n-bit sets.

    >>> result = altruistic({"a": ["c"], "b": [], "c": ["c", "a"]}, non_directed={"n": ["b"]})
    >>> result.exchanges, result.helpers, result.donations
    ([('a', 'c')], ('c',), {'n': 'b'})
    """
    numbering = Numbering(graph, order)
    neighbours = numbering.undirected(graph)
    compatible = loops(neighbours)
    incompatible = numbering.everyone & ~compatible
    declined = numbering.set_of(declining) & compatible
    neighbours = [
        0 if declined >> pair & 1 else row & (incompatible if row >> pair & 1 else ~declined)
        for pair, row in enumerate(neighbours)
    ]
    donor_at = dict(enumerate(non_directed or {}, len(neighbours)))
    for donor, targets in enumerate((non_directed or {}).values(), len(neighbours)):
        neighbours.append(numbering.set_of(targets) & incompatible)
        for pair in members(neighbours[donor]):
            neighbours[pair] |= 1 << donor

    chooser = Matcher(neighbours)
    parts = Decomposition(neighbours, chooser.serve(incompatible))
    served, donors = chooser.bound, chooser.everyone & ~numbering.everyone
    # By Proposition 2, whom to serve and whose help to use are separate choices. Each round ends
    # at a maximum, so a pair served in the next takes exactly one helper of the kind let in.
    matcher = Matcher(neighbours)
    for held_back in compatible | donors, compatible, 0:
        matcher.serve(served & ~matcher.bound, avoid=incompatible & ~served | held_back)
    helpers = compatible & ~matcher.free
    mate = matcher.mate
    return AltruisticMatching(
        matcher.exchanges(numbering.ids, compatible),
        {id: numbering.ids[mate[donor]] for donor, id in donor_at.items() if mate[donor] != NOBODY},
        parts.named(numbering),
        numbering.named(helpers),
        numbering.named(_needed(matcher, helpers, parts)),
        tuple(donor_at[donor] for donor in members(parts.overdemanded & donors)),
    )


def _needed(matcher: Matcher, helpers: int, parts: Decomposition) -> int:
    """The helpers whose partners could not be served in any other way."""
    held = parts.overdemanded
    closed = held | parts.underdemanded
    for helper in stoppable(members(helpers)):
        if not held >> helper & 1 and (tree := matcher.obstacle_to_taking(helper, closed)):
            held |= tree.inner | 1 << helper
            closed |= held | tree.outer
    return held & helpers
