"""The egalitarian mechanism of Roth, Sönmez and Ünver (2005), "Pairwise kidney exchange"."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Generic

from mechanisms.bitsets import Id, Numbering, lowest, members
from mechanisms.priority import match_incompatible
from mechanisms.rounding import Dice, round_assignment, seeded_dice
from mechanisms.search import NOBODY
from mechanisms.shares import Share, fair_shares


@dataclass(frozen=True)
class Group(Generic[Id]):
    """Odd components whose pairs have one probability, and the overdemanded pairs they share.

    `components` are positions in the structure's components.
    """

    probability: Fraction
    components: tuple[int, ...]
    overdemanded: tuple[Id, ...]


class Lottery(Generic[Id]):
    """The Lorenz-dominant lottery over maximum matchings. `groups` has the worst off first."""

    def __init__(self, graph: Mapping[Id, Collection[Id]]) -> None:
        self._numbering = numbering = Numbering(graph)
        self._matcher, self._compatible, parts = match_incompatible(numbering.undirected(graph))
        self._odd, self._overdemanded = parts.odd, parts.overdemanded
        self._shares = fair_shares([odd.bit_count() for odd in parts.odd], parts.contested)
        self.structure = parts.named(numbering)
        self.groups = self._groups()
        self.probabilities = dict.fromkeys(graph, Fraction(1))
        for group in self.groups:
            for component in group.components:
                for pair in self.structure.components[component].pairs:
                    self.probabilities[pair] = group.probability

    def draw(self, seed: int) -> list[tuple[Id, ...]]:
        """One maximum matching: `(a, b)` for a swap and `(a,)` for a direct transplant."""
        return self.draw_with(seeded_dice(seed))

    def draw_with(self, below: Dice) -> list[tuple[Id, ...]]:
        """A draw from dice of your own. With fair ones, the probabilities are met exactly."""
        winners: dict[int, int] = {}
        for share in self._shares:
            winners |= round_assignment(share.flow, share.miss.denominator, below)
        matcher = self._matcher.copy()
        matcher.bound = matcher.everyone
        for pair in members(self._overdemanded):
            matcher.unmatch(pair)
        for component, odd in enumerate(self._odd):
            # All of a component but any one pair can match among themselves.
            if component in winners:
                apart = lowest(matcher.neighbours[winners[component]] & odd)
            elif odd.bit_count() > 1:
                apart = list(members(odd))[below(odd.bit_count())]
            else:
                continue
            if (partner := matcher.unmatch(apart)) != NOBODY:
                matcher.cover(partner, avoid=~odd | 1 << apart)
            if component in winners:
                matcher.match(apart, winners[component])
        return matcher.exchanges(self._numbering.ids, self._compatible)

    def _groups(self) -> list[Group[Id]]:
        alike: dict[Fraction, list[Share]] = {}
        for share in self._shares:
            alike.setdefault(1 - share.miss, []).append(share)
        return [
            Group(
                probability,
                tuple(sorted(component for share in shares for component in share.components)),
                self._numbering.named(sum(1 << pair for share in shares for pair in share.flow)),
            )
            for probability, shares in sorted(alike.items())
        ]


def egalitarian(graph: Mapping[Id, Collection[Id]]) -> Lottery[Id]:
    """The fairest lottery over two-way matchings, with each pair's exact probability.

    `graph` lists the pairs that each pair could swap with. A pair that lists itself is compatible:
    it goes direct and joins no swap. A draw depends on the seed and the order of the graph's keys.
    """
    return Lottery(graph)
