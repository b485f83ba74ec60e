"""The Gallai-Edmonds decomposition: what all efficient two-way matchings have in common."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Generic

from mechanisms.bitsets import Id, Numbering, connected_parts, lowest, neighbourhood
from mechanisms.search import Tree

UNDERDEMANDED = "underdemanded"
OVERDEMANDED = "overdemanded"
PERFECTLY_MATCHED = "perfectly-matched"


@dataclass(frozen=True)
class Component(Generic[Id]):
    """A connected part of the graph once the overdemanded pairs are gone.

    A dependent (odd) one leaves a pair out unless it wins one of the pairs it `competes_for`.
    """

    pairs: tuple[Id, ...]
    dependent: bool
    competes_for: tuple[Id, ...] = ()


@dataclass(frozen=True)
class Structure(Generic[Id]):
    """Each pair's class, and the components, dependent ones first."""

    classes: dict[Id, str]
    components: tuple[Component[Id], ...]


class Decomposition:
    """The decomposition as bit sets, read off the trees of the vertices that were not served.

    Their inner vertices are the overdemanded ones, and their blossoms are the odd components.
    """

    def __init__(self, neighbours: Sequence[int], failed: Iterable[Tree]) -> None:
        self.neighbours = neighbours
        self.underdemanded = self.overdemanded = 0
        self.odd: list[int] = []
        for tree in failed:
            self.overdemanded |= tree.inner
            self.underdemanded |= tree.outer
            rest = tree.outer
            while rest:
                self.odd.append(tree.blossom(lowest(rest)))
                rest ^= self.odd[-1]
        self.odd.sort(key=lowest)
        self.contested = [neighbourhood(neighbours, odd) & self.overdemanded for odd in self.odd]

    def named(self, numbering: Numbering[Id]) -> Structure[Id]:
        """Vertices beyond the numbering, such as non-directed donors, are left unnamed."""
        pairs, name = numbering.everyone, numbering.named
        classes = dict.fromkeys(numbering.ids, PERFECTLY_MATCHED)
        classes.update(dict.fromkeys(name(self.underdemanded), UNDERDEMANDED))
        classes.update(dict.fromkeys(name(self.overdemanded & pairs), OVERDEMANDED))
        names = {contested: name(contested & pairs) for contested in set(self.contested)}
        dependent = [
            Component(name(odd), True, names[contested])
            for odd, contested in zip(self.odd, self.contested, strict=True)
        ]
        rest = ((1 << len(self.neighbours)) - 1) & ~(self.underdemanded | self.overdemanded)
        parts = (part & pairs for part in connected_parts(self.neighbours, rest))
        return Structure(
            classes, (*dependent, *(Component(name(part), False) for part in parts if part))
        )
