"""The precedence-induced adaptive-priority mechanism for liver exchange.

Ergin, Sönmez and Ünver (2020), "Efficient and incentive-compatible liver exchange". Pairs are
taken one at a time, and each that can be matched is committed to its best achievable matches.
A donor's willingness to give a right lobe is looked at only once no left lobe can serve, and the
order does not depend on it. So a pair loses nothing by stating it truly.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Generic

from mechanisms.bitsets import Id, Numbering
from mechanisms.reduced_graph import ReducedGraph
from mechanisms.stopping import stoppable

COMMITTED = "committed"
TRANSFORMED = "transformed"
SKIPPED = "skipped"


@dataclass(frozen=True)
class Step(Generic[Id]):
    """`best` holds the pairs that a committed pair may still be matched with, by priority."""

    stage: int
    pair: Id
    decision: str
    best: tuple[Id, ...] = ()


@dataclass(frozen=True)
class LiverMatching(Generic[Id]):
    """An exchange is `(a, b)` for a swap and `(a,)` for a direct transplant."""

    exchanges: list[tuple[Id, ...]]
    left_order: list[Id]
    steps: list[Step[Id]]


def liver(
    rational: Mapping[Id, Collection[Id]],
    reduced: Mapping[Id, Collection[Id]],
    precedence: Mapping[Id, Collection[Id]],
    willing: Iterable[Id],
    order: Iterable[Id] | None = None,
    right_order: Iterable[Id] | None = None,
    ranks: Mapping[Id, Mapping[Id, float]] | None = None,
) -> LiverMatching[Id]:
    """Match pairs two by two, asking for a right lobe only where a left one cannot be used.

    `rational` has the individually rational matches, with a loop for a direct transplant, and
    `reduced` those in which only left lobes are given. `precedence[i]` holds each `j` to which `i`
    would give a right lobe for a left one. `ranks[i][j]` is the place of `j`'s graft in `i`'s
    order: lower is better, and unranked grafts tie for last. `right_order` defaults to `order`.

    For n pairs it makes O(n²) searches at worst, and usually O(n); each takes O(n) operations on
    n-bit sets. Here A would give B a right lobe for a left one, and B likes A's graft best:

    >>> result = liver(
    ...     rational={"A": ["B"], "B": ["A", "C"], "C": ["B"]},
    ...     reduced={"B": ["C"], "C": ["B"]},
    ...     precedence={"A": ["B"]},
    ...     willing=["A"],
    ...     ranks={"B": {"A": 1, "C": 2}},
    ... )
    >>> [(step.stage, step.pair, step.decision) for step in result.steps]
    [(1, 'A', 'transformed'), (1, 'B', 'committed'), (1, 'C', 'skipped'), (2, 'A', 'committed')]
    >>> result.exchanges
    [('A', 'B')]
    """
    pairs = Numbering(rational, order)
    graph = ReducedGraph(pairs, rational, reduced, precedence, ranks or {})
    left_order = graph.left_order()
    right_order = pairs.ids if right_order is None else Numbering(rational, right_order).ids
    willing = set(willing)
    pairs.set_of(willing)  # refuses a pair that is not in the graph

    steps = list(_left_lobes(graph, left_order, willing))
    transformed = {step.pair for step in steps if step.decision == TRANSFORMED}
    steps += _right_lobes(graph, [pair for pair in right_order if pair in transformed])
    return LiverMatching(graph.matching(), left_order, steps)


def _left_lobes(
    graph: ReducedGraph[Id], left_order: Iterable[Id], willing: Collection[Id]
) -> Iterator[Step[Id]]:
    """Step 1: in a topological order of the precedence digraph, commit each pair that can be
    matched by giving a left lobe. Transform each other one that is willing to give a right lobe."""
    for pair in stoppable(left_order):
        if best := graph.commit(pair):
            yield Step(1, pair, COMMITTED, best)
        elif pair in willing:
            graph.transform(pair)
            yield Step(1, pair, TRANSFORMED)
        else:
            yield Step(1, pair, SKIPPED)


def _right_lobes(graph: ReducedGraph[Id], transformed: Iterable[Id]) -> Iterator[Step[Id]]:
    """Step 2: in the right-lobe order, commit each transformed pair that can be matched.

    None of them can give a left lobe any more, so rank alone orders its matches here too.
    """
    for pair in stoppable(transformed):
        best = graph.commit(pair)
        yield Step(2, pair, COMMITTED if best else SKIPPED, best)
