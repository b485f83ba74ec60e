"""Graphs as bit sets: a set of vertices is one integer, so a dense row costs one operation."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from operator import or_
from typing import Generic, TypeVar

from mechanisms.errors import MechanismError
from mechanisms.stopping import stoppable

Id = TypeVar("Id", bound=Hashable)


def lowest(vertices: int) -> int:
    """The first vertex of a set that is not empty."""
    return (vertices & -vertices).bit_length() - 1


def members(vertices: int) -> Iterator[int]:
    while vertices:
        first = vertices & -vertices
        yield first.bit_length() - 1
        vertices ^= first


def neighbourhood(neighbours: Sequence[int], vertices: int) -> int:
    return reduce(or_, map(neighbours.__getitem__, members(vertices)), 0)


def connected_parts(neighbours: Sequence[int], vertices: int) -> Iterator[int]:
    """The components of the subgraph on `vertices`."""
    while vertices:
        part = frontier = vertices & -vertices
        while frontier:
            frontier = neighbourhood(neighbours, frontier) & vertices & ~part
            part |= frontier
        vertices ^= part
        yield part


class Numbering(Generic[Id]):
    """The pairs of a graph, numbered from 0 in `order`, or else in the graph's own order."""

    def __init__(self, graph: Mapping[Id, object], order: Iterable[Id] | None = None) -> None:
        self.ids = list(graph if order is None else order)
        self.number = {id: number for number, id in enumerate(self.ids)}
        if len(self.ids) != len(graph) or self.number.keys() != graph.keys():
            raise MechanismError("The order must name every pair of the graph exactly once.")
        self.everyone = (1 << len(self.ids)) - 1
        self._bit = {id: 1 << number for id, number in self.number.items()}

    def set_of(self, ids: Iterable[Id]) -> int:
        try:
            return reduce(or_, map(self._bit.__getitem__, ids), 0)
        except KeyError as error:
            raise MechanismError(
                f"{error.args[0]!r} is not a pair of the graph. Give every pair a key of its own."
            ) from None

    def named(self, vertices: int) -> tuple[Id, ...]:
        return tuple(map(self.ids.__getitem__, members(vertices)))

    def directed(self, graph: Mapping[Id, Iterable[Id]]) -> list[int]:
        self.set_of(graph)
        return [self.set_of(graph.get(id, ())) for id in self.ids]

    def undirected(self, graph: Mapping[Id, Iterable[Id]]) -> list[int]:
        """Each pair's neighbours, itself included if it has a loop. Refuses a one-way edge."""
        neighbours = self.directed(graph)
        listed_by = dict.fromkeys(self.ids, 0)
        for id, targets in stoppable(graph.items()):
            bit = self._bit[id]
            for target in targets:
                listed_by[target] |= bit
        for id, listed in zip(self.ids, neighbours, strict=True):
            if one_way := listed & ~listed_by[id]:
                raise MechanismError(
                    f"{id!r} lists {self.ids[lowest(one_way)]!r}, which does not list it back. "
                    "A two-way mechanism needs mutual matches only."
                )
        return neighbours


def loops(neighbours: Sequence[int]) -> int:
    """The vertices that are among their own neighbours."""
    return sum(row & (1 << vertex) for vertex, row in enumerate(neighbours))
