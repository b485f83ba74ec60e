"""Random maximum two-way matchings.

Each pair's weight is perturbed by less than could ever cost a transplant. The sets of pairs that
can be matched together form a matroid, so the heaviest is found by serving pairs in the order of
their perturbations: a random order. Any maximum matching can come out, but not equally often.
"""

from collections.abc import Collection, Sequence
from random import Random

from mechanisms.bitsets import members
from mechanisms.hospitals.market import Cycle, Digraph, Floors
from mechanisms.search import NOBODY, Matcher
from mechanisms.stopping import stoppable


def draw_swaps(
    arcs: Digraph, pairs: Sequence[str], rng: Random, first: Collection[str] = ()
) -> list[Cycle]:
    """A maximum matching of `pairs` that covers as many of `first` as any matching can."""
    order, matcher = _serve_at_random(arcs, pairs, rng, first)
    return matcher.exchanges(order)


def draw_swaps_with_floors(
    arcs: Digraph, pairs: Sequence[str], rng: Random, floors: Floors
) -> list[Cycle] | None:
    """A maximum matching that meets the floors, or None if no matching does.

    A group gets a stand-in partner for each pair that it may leave out, and every pair of the
    group must then be covered. Paths to stand-ins change who is matched but never how many.
    """
    order, drawn = _serve_at_random(arcs, pairs, rng, ())
    number = {pair: at for at, pair in enumerate(order)}
    neighbours = drawn.neighbours.copy()
    couples = [(one, other) for one, other in enumerate(drawn.mate) if one < other]
    required = 0
    for group, floor in floors.items():
        if not floor:
            continue
        inside = sum(1 << number[pair] for pair in group if pair in number)
        spare = inside.bit_count() - floor
        if spare < 0:
            return None
        stand_ins = range(len(neighbours), len(neighbours) + spare)
        for vertex in members(inside):
            neighbours[vertex] |= ((1 << spare) - 1) << stand_ins.start
        neighbours += [inside] * spare
        left_out = reversed(list(members(inside & drawn.free)))
        couples += zip(left_out, stand_ins, strict=False)
        required |= inside

    matcher = Matcher(neighbours)
    for couple in couples:
        matcher.match(*couple)
    matcher.bound = required
    if any(matcher.mate[v] == NOBODY and matcher.cover(v) for v in stoppable(members(required))):
        return None
    return matcher.exchanges(order)


def _serve_at_random(
    arcs: Digraph, pairs: Sequence[str], rng: Random, first: Collection[str]
) -> tuple[list[str], Matcher]:
    """The pairs that have a partner, in the order drawn, and their matching by place in it."""
    present = frozenset(pairs)
    partners = {
        pair: [other for other in arcs[pair] & present if pair in arcs[other]]
        for pair in stoppable(pairs)
    }
    order = [pair for pair in pairs if partners[pair]]
    rng.shuffle(order)
    if first:
        order.sort(key=lambda pair: pair not in first)
    bit = {pair: 1 << at for at, pair in enumerate(order)}
    matcher = Matcher([sum(map(bit.__getitem__, partners[pair])) for pair in order])
    matcher.serve(matcher.everyone)
    return order, matcher
