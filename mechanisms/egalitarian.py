"""The egalitarian mechanism of Roth, Sönmez and Ünver (2005), "Pairwise kidney exchange".

Every maximum matching serves all but the underdemanded pairs. Those form odd components, each of
which leaves one pair out unless it wins an overdemanded pair. For a set J of components and a set
I of overdemanded pairs, let C(J, I) be the pairs of I next to J. Section 4 defines

    f(J, I) = (pairs in J - (|J| - |C(J, I)|)) / pairs in J,

the most that the worst off in J can hope for. The first group, D_1, is the largest J that
minimises f, and it takes N_1 = C(D_1, all). The rest is divided in the same way, and each pair of
D_k is served with probability f(D_k, N_k).
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Generic

from mechanisms.bitsets import Id, Numbering, lowest, members
from mechanisms.flow import Network
from mechanisms.priority import match_incompatible
from mechanisms.rounding import RandBelow, round_assignment, seeded_rand_below
from mechanisms.search import NOBODY
from mechanisms.stopping import stoppable


def f(pairs: int, components: int, neighbours: int) -> Fraction:
    """The paper's f, from its three counts, in constant time. Its Example 2 has seven pairs in
    three components, which compete for one overdemanded pair:

    >>> f(pairs=7, components=3, neighbours=1)
    Fraction(5, 7)
    """
    return Fraction(pairs - (components - neighbours), pairs)


@dataclass(frozen=True)
class Group(Generic[Id]):
    """The paper's D_k and N_k: odd components with one probability, and the pairs they share.

    `components` are positions in the structure's components.
    """

    probability: Fraction
    components: tuple[int, ...]
    overdemanded: tuple[Id, ...]


@dataclass(frozen=True)
class _Share:
    """A group, or part of one. `flow[pair][component]` is the chance, in units of one over the
    probability's denominator, that an overdemanded pair goes to a component."""

    probability: Fraction
    components: list[int]
    flow: dict[int, dict[int, int]] = field(default_factory=dict)


def _shares(sizes: Sequence[int], contested: Sequence[int]) -> list[_Share]:
    """The groups, without trying subsets. `contested[c]` is the bit set next to component `c`.

    Try to give every pair of J the probability f(J, I). Either a flow delivers that, and J is a
    group; or its minimum cut parts the worse off from the better off, and each side is divided on
    its own. This is Fujishige's (1980) decomposition.
    """
    shares = []
    unaided: dict[int, list[int]] = {}
    # Components with the fewest choices go first, so that the flow seldom has to be rerouted.
    pending = [(sorted(range(len(sizes)), key=lambda it: contested[it].bit_count()), -1)]
    while pending:
        components, available = pending.pop()
        rivals, supply = [], 0
        for component in components:
            if choices := contested[component] & available:
                rivals.append(component)
                supply |= choices
            else:
                unaided.setdefault(sizes[component], []).append(component)
        if not rivals:
            continue
        probability = f(sum(map(sizes.__getitem__, rivals)), len(rivals), supply.bit_count())
        unit, miss = probability.denominator, probability.denominator - probability.numerator
        network = Network(contested, supply, unit)
        for component in stoppable(rivals):
            # A component of s pairs must win with probability 1 - s(1 - f): Theorem 2's alpha.
            network.deliver(component, max(0, unit - miss * sizes[component]))
        if starved := network.starved:
            pending.append(([it for it in rivals if it in starved], supply))
            pending.append(([it for it in rivals if it not in starved], supply & ~network.spent))
        else:
            shares.append(_Share(probability, rivals, network.flow))
    return shares + [_Share(f(size, 1, 0), alike) for size, alike in unaided.items()]


class Lottery(Generic[Id]):
    """The Lorenz-dominant lottery over maximum matchings. `groups` has the worst off first."""

    def __init__(self, graph: Mapping[Id, Collection[Id]]) -> None:
        self._numbering = numbering = Numbering(graph)
        self._matcher, self._compatible, parts = match_incompatible(numbering.undirected(graph))
        self._odd, self._overdemanded = parts.odd, parts.overdemanded
        self._shares = _shares([odd.bit_count() for odd in parts.odd], parts.contested)
        self.structure = parts.named(numbering)
        self.groups = self._groups()
        self.probabilities = dict.fromkeys(graph, Fraction(1))
        for group in self.groups:
            for component in group.components:
                for pair in self.structure.components[component].pairs:
                    self.probabilities[pair] = group.probability

    def draw(self, seed: int) -> list[tuple[Id, ...]]:
        """One maximum matching: `(a, b)` for a swap and `(a,)` for a direct transplant."""
        return self.draw_with(seeded_rand_below(seed))

    def draw_with(self, below: RandBelow) -> list[tuple[Id, ...]]:
        """A draw from your own random numbers. Uniform ones meet the probabilities exactly."""
        winners: dict[int, int] = {}
        for share in self._shares:
            winners |= round_assignment(share.flow, share.probability.denominator, below)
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
        alike: dict[Fraction, list[_Share]] = {}
        for share in self._shares:
            alike.setdefault(share.probability, []).append(share)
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

    For n pairs it costs what `priority` does, and then fewer than 2n maximum flows, in integers.

    >>> lottery = egalitarian({"a": ["b", "c"], "b": ["a"], "c": ["a"]})
    >>> {pair: str(chance) for pair, chance in lottery.probabilities.items()}
    {'a': '1', 'b': '1/2', 'c': '1/2'}
    >>> lottery.draw(seed=1) in ([("a", "b")], [("a", "c")])
    True
    """
    return Lottery(graph)
