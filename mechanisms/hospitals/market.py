"""The pairs that several hospitals have reported."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from mechanisms.errors import MechanismError
from mechanisms.hospitals.pair_types import TYPES, typed_subgraph

Graph = Mapping[str, Collection[str]]
Digraph = Mapping[str, frozenset[str]]
# Each pair gives to the next, and the last to the first.
Cycle = tuple[str, ...]
# A cycle's weight in an objective, in whole numbers. In a tie-break it is -1, 0 or 1.
CycleWeight = Callable[[Cycle], int]
# Groups of pairs that share no pair, each with how many of them must be matched.
Floors = Mapping[tuple[str, ...], int]


@dataclass(frozen=True)
class Market:
    """Build one with `Market.of`. Only `pairs` take part; the mappings may know of others."""

    pairs: tuple[str, ...]
    hospitals: tuple[str, ...]
    hospital_of: Mapping[str, str]
    type_of: Mapping[str, str]
    gives: Digraph
    _subgraphs: dict[str, Digraph]

    @classmethod
    def of(
        cls,
        gives: Graph,
        hospital_of: Mapping[str, str],
        type_of: Mapping[str, str],
        subgraphs: Mapping[str, Graph] | None = None,
    ) -> "Market":
        """`gives` maps every pair to the pairs whose patient it can give to, and `type_of` to its
        blood groups, patient first (`"A-O"`). `subgraphs` may supply those by type.

        A pair among its own targets is compatible. It has its own transplant, and takes no part.
        """
        arcs = _as_digraph(gives)
        known = frozenset(arcs)
        pairs = tuple(pair for pair, targets in arcs.items() if pair not in targets)
        for pair in pairs:
            if strangers := arcs[pair] - known:
                raise MechanismError(f"{pair} gives to {min(strangers)}, which the graph lacks.")
            if not hospital_of.get(pair):
                raise MechanismError(f"Pair {pair} has no hospital. Give every pair one.")
            if type_of.get(pair) not in TYPES:
                raise MechanismError(
                    f"Pair {pair} has type {type_of.get(pair)!r}. "
                    "Give the patient's and the donor's blood groups, such as 'A-O'."
                )
        supplied: dict[str, Digraph] = {
            name: _as_digraph(graph) for name, graph in (subgraphs or {}).items()
        }
        hospitals = tuple(dict.fromkeys(hospital_of[pair] for pair in pairs))
        return cls(pairs, hospitals, hospital_of, type_of, arcs, supplied)

    def subgraph(self, name: str) -> Digraph:
        """A subgraph by type: as it was supplied, or else derived when it is first needed."""
        if name not in self._subgraphs:
            derived = typed_subgraph(name, self.gives, self.hospital_of, self.type_of)
            self._subgraphs[name] = _as_digraph(derived)
        return self._subgraphs[name]

    @cached_property
    def _lists(self) -> dict[tuple[str | None, str | None], list[str]]:
        lists: dict[tuple[str | None, str | None], list[str]] = {}
        for pair in self.pairs:
            hospital, type = self.hospital_of[pair], self.type_of[pair]
            for key in (hospital, type), (hospital, None), (None, type):
                lists.setdefault(key, []).append(pair)
        return lists

    def at(self, hospital: str) -> tuple[str, ...]:
        """One hospital's pairs."""
        return tuple(self._lists.get((hospital, None), ()))

    def typed(self, *types: str, at: str | None = None) -> tuple[str, ...]:
        """The pairs of these types, at one hospital or at all."""
        return tuple([pair for type in types for pair in self._lists.get((at, type), ())])

    def without(self, cycles: Collection[Cycle]) -> "Market":
        """The market once the pairs of these cycles have left. Every hospital stays."""
        if not cycles:
            return self
        gone = covered(cycles)
        return replace(self, pairs=tuple([pair for pair in self.pairs if pair not in gone]))

    def matched(self, cycles: Iterable[Cycle]) -> dict[str, int]:
        """How many of each hospital's pairs these cycles match."""
        counts = Counter(self.hospital_of[pair] for cycle in cycles for pair in cycle)
        return {hospital: counts[hospital] for hospital in self.hospitals}


def covered(cycles: Iterable[Cycle]) -> set[str]:
    return {pair for cycle in cycles for pair in cycle}


def check_max_cycle(max_cycle: int) -> None:
    if max_cycle not in (2, 3):
        raise MechanismError(f"max_cycle is {max_cycle}; these mechanisms define only 2 and 3.")


def _as_digraph(graph: Graph) -> dict[str, frozenset[str]]:
    return {pair: frozenset(graph[pair]) for pair in graph}
