"""The left-lobe order: a topological order of the precedence digraph that respects priority."""

from collections import defaultdict
from collections.abc import Sequence
from heapq import heappop, heappush

from mechanisms.bitsets import lowest
from mechanisms.errors import MechanismError


def left_order(precedes: Sequence[int], names: Sequence[object]) -> list[int]:
    """Fill the order from the back, each time with the last vertex that precedes no unplaced one.

    Vertices are numbered by priority, so an urgent pair stays as early as the digraph allows.
    """
    unplaced = (1 << len(precedes)) - 1
    ready: list[int] = []
    # A vertex is looked at again only when the one successor that it waits for is placed.
    waiting: defaultdict[int, list[int]] = defaultdict(list)
    woken = list(range(len(precedes)))
    backwards = []
    while True:
        for vertex in woken:
            if successors := precedes[vertex] & unplaced:
                waiting[lowest(successors)].append(vertex)
            else:
                heappush(ready, -vertex)
        if not ready:
            break
        last = -heappop(ready)
        backwards.append(last)
        unplaced ^= 1 << last
        woken = waiting.pop(last, [])
    if unplaced:
        cycle = " → ".join(str(names[vertex]) for vertex in _cycle(precedes, unplaced))
        raise MechanismError(
            f"The precedence digraph has a cycle: {cycle}. Each of these pairs would give a right "
            "lobe to the next and get a left lobe back, which graft sizes alone never produce."
        )
    return backwards[::-1]


def _cycle(precedes: Sequence[int], stuck: int) -> list[int]:
    position: dict[int, int] = {}
    vertex = lowest(stuck)
    while vertex not in position:
        position[vertex] = len(position)
        vertex = lowest(precedes[vertex] & stuck)
    return [*list(position)[position[vertex] :], vertex]
