import random
from collections import Counter
from fractions import Fraction
from itertools import accumulate, combinations
from math import sqrt

import pytest
from hypothesis import given

from mechanisms.egalitarian import egalitarian
from mechanisms.rounding import seeded_rand_below
from mechanisms.search import maximum_matching
from tests.mechanisms.two_way_oracles import (
    classes_by_definition,
    graph_of,
    graphs,
    largest,
    lumpy_graph,
    partners,
    random_graph,
    without_compatible_swaps,
)

RINGS = [(6, 7), (7, 8), (6, 8), (9, 10), (10, 11), (9, 11)]
RINGS += [(12, 13), (13, 14), (14, 15), (15, 16), (12, 16)]
EXAMPLE_2 = graph_of(
    range(1, 17), [(1, 3), (1, 4), (1, 5), (2, 5), (2, 6), (2, 9), (2, 12), *RINGS]
)


def exact_chances(lottery, graph):
    """Follow every sequence of random numbers; return the chances and the sizes drawn."""
    chances, sizes = dict.fromkeys(graph, Fraction(0)), set()
    scripts = [()]
    while scripts:
        rolls, sides = list(scripts.pop()), []

        def below(n, rolls=rolls, sides=sides):
            if len(sides) == len(rolls):
                scripts.extend((*rolls, other) for other in range(1, n))
                rolls.append(0)
            sides.append(n)
            return rolls[len(sides) - 1]

        served = partners(lottery.draw_with(below), graph)
        sizes.add(len(served))
        weight = Fraction(1)
        for n in sides:
            weight /= n
        for pair in served:
            chances[pair] += weight
    return chances, sizes


@given(graphs(most=11, loops=0.05))
def test_draws_are_maximum_and_meet_the_probabilities_exactly(graph):
    allowed = without_compatible_swaps(graph)
    lottery = egalitarian(graph)
    chances, sizes = exact_chances(lottery, allowed)
    assert chances == lottery.probabilities
    assert sizes == {len(largest(allowed)[0])}


@given(graphs(most=12, loops=0.05))
def test_probabilities_are_lorenz_dominant(graph):
    """No lottery gives any set of pairs more than the most of them that one matching serves.

    So if the pairs up to each level get just that, no lottery's t worst off get more, for any t
    at the end of a level; and the bound between those ends follows, as Lorenz curves are convex.
    """
    allowed = without_compatible_swaps(graph)
    efficient = largest(allowed)
    lottery = egalitarian(graph)
    for level in set(lottery.probabilities.values()):
        worst_off = {pair for pair, chance in lottery.probabilities.items() if chance <= level}
        most = max(len(worst_off & matching.keys()) for matching in efficient)
        assert sum(lottery.probabilities[pair] for pair in worst_off) == most

    even_odds = [Fraction(sum(v in it for it in efficient), len(efficient)) for v in graph]
    curves = (accumulate(sorted(it)) for it in (lottery.probabilities.values(), even_odds))
    assert all(ours >= theirs for ours, theirs in zip(*curves, strict=True))
    assert lottery.structure.classes == classes_by_definition(allowed, efficient)


@pytest.mark.parametrize("seed", range(40))
def test_groups_are_those_that_trying_every_subset_finds(seed):
    lottery = egalitarian(lumpy_graph(random.Random(seed), 24))
    rest = {at: it for at, it in enumerate(lottery.structure.components) if it.dependent}
    taken = set()

    def next_to(chosen):
        return {pair for at in chosen for pair in rest[at].competes_for} - taken

    def utility(chosen):
        pairs = sum(len(rest[at].pairs) for at in chosen)
        return Fraction(pairs - len(chosen) + len(next_to(chosen)), pairs)

    for group in lottery.groups:
        subsets = (it for size in range(len(rest), 0, -1) for it in combinations(rest, size))
        worst_off = min(subsets, key=utility)
        assert (group.components, group.probability) == (worst_off, utility(worst_off))
        assert set(group.overdemanded) == next_to(worst_off)
        taken |= next_to(worst_off)
        rest = {at: it for at, it in rest.items() if at not in worst_off}
    assert not rest


@pytest.mark.parametrize("seed", range(10))
def test_large_pools_are_drawn_in_full_and_every_level_is_tight(seed):
    rng = random.Random(seed)
    graph = lumpy_graph(rng, 300) if seed % 2 else random_graph(rng, 300, 2)
    lottery = egalitarian(graph)
    most = len(partners(maximum_matching(graph), graph))
    assert len(partners(lottery.draw(seed), graph)) == most == sum(lottery.probabilities.values())
    order = sorted(graph, key=lottery.probabilities.get)
    served = partners(maximum_matching(graph, order), graph)
    for group in lottery.groups:
        level = [pair for pair in graph if lottery.probabilities[pair] == group.probability]
        assert sum(pair in served for pair in level) == group.probability * len(level)


def worst_deviation(lottery, below_for, draws=2000):
    """The largest gap between a pair's frequency and its probability, in standard errors."""
    served = Counter(
        pair for seed in range(draws) for it in lottery.draw_with(below_for(seed)) for pair in it
    )
    return max(
        abs(served[pair] - draws * chance) / sqrt(draws * chance * (1 - chance))
        for pair, chance in lottery.probabilities.items()
        if 0 < chance < 1
    )


def test_seeded_draws_follow_the_probabilities_and_biased_ones_are_caught():
    def biased_below(seed):
        fair = seeded_rand_below(seed)
        return lambda sides: 0 if fair(5) == 0 else fair(sides)

    lottery = egalitarian(EXAMPLE_2)
    assert worst_deviation(lottery, seeded_rand_below) < 4 < worst_deviation(lottery, biased_below)


def test_a_seed_keeps_its_draw_from_release_to_release():
    # printf 7:0 | sha256sum, and 7:1, each modulo 1000.
    below = seeded_rand_below(7)
    assert [below(1000), below(1000)] == [427, 741]
    lottery = egalitarian(EXAMPLE_2)
    left_out = [EXAMPLE_2.keys() - partners(lottery.draw(seed), EXAMPLE_2) for seed in range(3)]
    assert left_out == [{4, 6, 11, 13}, {4, 7, 11, 13}, {3, 6, 11, 14}]


def test_example_3():
    lottery = egalitarian({1: [2, 3], 2: [1], 3: [1]})
    assert lottery.probabilities == {1: 1, 2: Fraction(1, 2), 3: Fraction(1, 2)}
    assert {tuple(lottery.draw(seed)) for seed in range(20)} == {((1, 2),), ((1, 3),)}
