import random

import networkx as nx
import pytest
from hypothesis import given

from mechanisms.altruistic import altruistic
from mechanisms.priority import priority
from tests.mechanisms.two_way_oracles import (
    classes_by_definition,
    first_by_priority,
    graphs,
    matchings,
    partners,
    random_graph,
)


class Case:
    """A graph whose looped vertices are cast as compatible pairs, decliners and donors."""

    def __init__(self, graph):
        rng = random.Random(str(graph))
        role = {v: rng.choice("cccddx") for v in graph if v in graph[v]}
        self.incompatible = graph.keys() - role
        self.compatible = {v for v in role if role[v] != "d"}
        self.donors = role.keys() - self.compatible
        self.pairs = {
            v: [w for w in graph[v] if w not in self.donors] for v in graph if v not in self.donors
        }
        self.order = rng.sample(list(self.pairs), len(self.pairs))
        may_meet = [{None}, {None, "c"}, {None, "d"}]
        self.feasible = {
            v: [w for w in graph[v] if {role.get(v), role.get(w)} in may_meet] for v in graph
        }
        self.result = altruistic(
            self.pairs,
            self.order,
            {v: [w for w in graph[v] if w not in self.donors] for v in sorted(self.donors)},
            [v for v in role if role[v] == "x"],
        )
        swaps = [it for it in self.result.exchanges if len(it) == 2]
        self.matching = partners([*swaps, *self.result.donations.items()], self.feasible)

    def served(self, matching):
        return frozenset(self.incompatible & matching.keys())

    def help_used(self, matching):
        return len(self.compatible & matching.keys()), len(self.donors & matching.keys())

    def efficient(self):
        every = matchings(self.feasible)
        sets = set(map(self.served, every))
        maximal = {one for one in sets if not any(one < other for other in sets)}
        return [matching for matching in every if self.served(matching) in maximal]


cases = graphs(loops=0.3).map(Case)


@given(cases)
def test_serves_by_priority_and_no_compatible_pair_goes_without(case):
    best = first_by_priority(map(case.served, matchings(case.feasible)), case.order)
    assert case.served(case.matching) == best
    assert case.compatible <= partners(case.result.exchanges, case.pairs).keys()


@given(cases)
def test_proposition_1_every_efficient_matching_serves_as_many(case):
    sizes = {len(case.served(matching)) for matching in case.efficient()}
    assert sizes == {len(case.served(case.matching))}


@given(cases)
def test_proposition_2_our_patients_go_with_any_helpers_and_our_helpers_with_any_patients(case):
    covered = {frozenset(matching) for matching in case.efficient()}
    ours = frozenset(case.matching)
    for other in covered:
        assert (ours & case.incompatible) | (other - case.incompatible) in covered
        assert (other & case.incompatible) | (ours - case.incompatible) in covered


@given(cases)
def test_corollary_1_fewest_compatible_pairs_and_then_fewest_donors(case):
    assert case.help_used(case.matching) == min(map(case.help_used, case.efficient()))
    assert set(case.result.helpers) == case.compatible & case.matching.keys()


@given(cases)
def test_needed_pairs_and_the_gain(case):
    needed = {v for v in case.compatible if all(v in it for it in case.efficient())}
    assert set(case.result.needed) == needed
    alone = partners(priority(case.pairs).exchanges, case.pairs)
    gain = len(case.served(case.matching)) - len(case.served(alone))
    assert case.result.gain_over_priority == gain


@given(cases)
def test_proposition_4_the_structure_holds_in_every_efficient_matching(case):
    efficient, structure = case.efficient(), case.result.structure
    looped = {v: [*it, *({v} - case.incompatible)] for v, it in case.feasible.items()}
    classes = classes_by_definition(looped, efficient)
    over = {v for v in classes if classes[v] == "overdemanded"}
    assert structure.classes == {v: classes[v] for v in case.pairs}
    assert set(case.result.overdemanded_donors) == over & case.donors
    assert all(classes[it[v]] == "underdemanded" for it in efficient for v in over)

    parts = nx.connected_components(nx.Graph(case.feasible).subgraph(classes.keys() - over))
    part_of = {tuple(v for v in case.order if v in part): part for part in parts}
    assert {it.pairs for it in structure.components} == part_of.keys() - {()}
    for component in structure.components:
        part = part_of[component.pairs]
        assert component.dependent == (part <= case.incompatible and len(part) % 2 == 1)
        kind = "underdemanded" if component.dependent else "perfectly-matched"
        assert {classes[v] for v in part} == {kind}
        apart = [{v for v in part & case.incompatible if it.get(v) not in part} for it in efficient]
        assert {len(it) for it in apart} == {int(component.dependent)}
        assert set().union(*apart) == (part if component.dependent else set())


@pytest.mark.parametrize("seed", range(8))
def test_agrees_with_a_weighted_matching_on_larger_pools(seed):
    case = Case(random_graph(random.Random(seed), 120, 2 + seed / 4, loops=0.25))
    worth = {v: 1000 * (200 - at) for at, v in enumerate(case.order) if v in case.incompatible}
    worth = {
        v: 1000 * worth[v] if v in worth else -1 - 200 * (v in case.pairs) for v in case.feasible
    }
    weighted = nx.Graph()
    weighted.add_weighted_edges_from(
        (v, w, worth[v] + worth[w]) for v in case.feasible for w in case.feasible[v]
    )
    expected = partners(nx.max_weight_matching(weighted), case.feasible)
    assert case.served(case.matching) == case.served(expected)
    assert case.help_used(case.matching) == case.help_used(expected)


def test_a_donor_may_share_an_id_with_a_pair():
    result = altruistic({"1": [], "2": []}, non_directed={"1": ["2"]})
    assert (result.exchanges, result.donations) == ([], {"1": "2"})
